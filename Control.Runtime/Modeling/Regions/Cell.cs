namespace Control.Runtime.Modeling;

/// <summary>A convex set in which the same laws hold throughout. The laws are those that replace the states' own.</summary>
internal sealed record Cell(Side[] Sides, Dictionary<Symbol, Law> Laws)
{
    public const int Most = 256;

    /// <summary>
    /// Cuts regions into cells that do not overlap. Where regions do, each state follows the first that has a law for it. Regions that
    /// only touch stay whole. Null if there would be too many.
    /// </summary>
    /// <param name="regions">In the order of declaration.</param>
    /// <param name="withRest">Whether what lies in no region makes cells too.</param>
    public static List<Cell>? Partition(IEnumerable<Cell> regions, bool withRest)
    {
        List<Cell> cells = [];
        List<Side[]> rest = withRest ? [[]] : [];
        foreach (Cell region in regions)
        {
            List<Side[]> fresh = [region.Sides];
            foreach (Cell earlier in cells.TakeWhile(_ => fresh.Count <= Most))
            {
                fresh = [.. fresh.SelectMany(piece => Polyhedra.Without(piece, earlier.Sides))];
            }

            cells = [.. cells.SelectMany(cell => cell.Split(region)), .. fresh.Select(piece => region with { Sides = piece })];
            rest = [.. rest.SelectMany(piece => Polyhedra.Without(piece, region.Sides))];
            if (cells.Count + rest.Count > Most)
            {
                return null;
            }
        }

        return [.. cells, .. rest.Select(piece => new Cell(piece, []))];
    }

    /// <summary>The values that a signal can have in this cell, from step 1 on.</summary>
    public Interval Range(Symbol symbol)
    {
        (double min, double max) = Interval.Promised(symbol);
        foreach (Side side in Sides)
        {
            if (side.Excess.Linear.Where(term => (term.Data ?? term.Unknown) is not null).ToArray() is [{ Data: null } only]
                && only.Unknown == symbol)
            {
                double edge = Math.Clamp(-side.Excess.Linear.Except([only]).Sum(term => term.Coefficient) / only.Coefficient, min, max);
                min = only.Coefficient < 0 ? edge : min;
                max = only.Coefficient > 0 ? edge : max;
            }
        }

        return new Interval(min, max);
    }

    private IEnumerable<Cell> Split(Cell later)
    {
        Side[] both = [.. Sides, .. later.Sides];
        return later.Laws.Keys.All(Laws.ContainsKey) || !Polyhedra.HasRoom(both)
            ? [this]
            : Polyhedra.Without(Sides, later.Sides).Select(piece => this with { Sides = piece })
                .Prepend(new Cell(both, Laws.UnionBy(later.Laws, law => law.Key).ToDictionary()));
    }
}
