namespace Control.Runtime.Modeling;

/// <summary>Intersections and differences of sets that are given by their sides.</summary>
internal static class Polyhedra
{
    private const double Rounding = 1e-12;

    /// <summary>Past this many rows a set is taken to have room. A needless cell costs time, and changes no answer.</summary>
    private const int MostRows = 2_000;

    /// <summary>Disjoint pieces that together make up one set without another.</summary>
    public static IEnumerable<Side[]> Without(Side[] whole, Side[] removed) => !HasRoom([.. whole, .. removed])
        ? [whole]
        : removed.Select((side, index) => (Side[])[.. whole, .. removed[..index], side.Opposite()]).Where(HasRoom);

    /// <summary>Whether a set is more than a boundary of continuous signals, by Fourier–Motzkin elimination.</summary>
    public static bool HasRoom(Side[] sides)
    {
        IEnumerable<Side> domains = sides.SelectMany(side => side.Excess.Symbols()).Distinct()
            .Where(symbol => symbol.Declaration.IsDiscrete)
            .SelectMany(symbol => new[] { new Variable(symbol) - symbol.Declaration.Max, symbol.Declaration.Min - new Variable(symbol) })
            .Where(excess => excess.Linear.All(term => double.IsFinite(term.Coefficient)))
            .Select(excess => new Side(excess, IsStrict: false));
        Side[] all = [.. sides, .. domains];
        List<(Symbol?, Symbol?)> columns = [.. all.SelectMany(side => side.Excess.Linear)
            .Select(term => (term.Data, term.Unknown)).Prepend((null, null)).Distinct()];
        List<(double[] Entries, bool IsStrict)> rows = [];
        foreach (Side side in all)
        {
            rows.Add((new double[columns.Count], side.IsStrict || !side.IsSharp));
            Array.ForEach(side.Excess.Linear, term => rows[^1].Entries[columns.IndexOf((term.Data, term.Unknown))] = term.Coefficient);
        }

        for (int column = 1; column < columns.Count; column++)
        {
            rows = Eliminate(rows, column);
            if (rows.Count > MostRows)
            {
                return true;
            }
        }

        return rows.TrueForAll(row => row.IsStrict ? row.Entries[0] < 0 : row.Entries[0] <= 0);
    }

    private static List<(double[] Entries, bool IsStrict)> Eliminate(List<(double[] Entries, bool IsStrict)> rows, int column)
    {
        static double Sum(double first, double second) => Math.Abs(first + second) <= Rounding * Math.Abs(first) ? 0 : first + second;
        IEnumerable<(double[], bool)> combined =
            from upper in rows
            where upper.Entries[column] > 0
            from lower in rows
            where lower.Entries[column] < 0
            let entries = upper.Entries.Zip(
                lower.Entries, (above, below) => Sum(above / upper.Entries[column], -below / lower.Entries[column]))
            select (entries.ToArray(), upper.IsStrict || lower.IsStrict);
        return [.. rows.Where(row => row.Entries[column] == 0), .. combined.Take(MostRows + 1)];
    }
}
