using MathNet.Numerics.LinearAlgebra;

namespace Control.Runtime.Modeling;

/// <summary>
/// Writes regions as choices: a state's next value is its usual one plus helpers, and each cell says what the helpers equal. Regions that
/// move different states get a choice each, and states whose departures are proportional, as with a flow between tanks, share a helper.
/// </summary>
internal sealed class RegionWriter(ModelBuilder builder, StageDescription stage)
{
    /// <summary>The share of a coefficient below which a difference from it is rounding.</summary>
    private const double Rounding = 1e-13;

    private readonly Dictionary<Symbol, Law> usualLaws = builder.UsualLaws();
    private readonly Dictionary<Symbol, Expr> usual = new(stage.Next);
    private readonly Discretizer discretizer = builder.Discretizer();

    public void Write()
    {
        foreach ((List<Region> regions, HashSet<Symbol> moved) in Groups())
        {
            Symbol[] states = [.. builder.AllStates().Select(state => state.Symbol).Where(moved.Contains)];
            Symbol[] lawless = [.. states.Where(state => !builder.Laws.ContainsKey(state))];
            List<Cell> cells = Cell.Partition(regions.Select(CellOf), withRest: lawless.Length == 0)
                ?? throw builder.Declarations.Refuse(
                    $"the regions of '{states[0].Name}' cut its signals into more than {Cell.Most} pieces.");
            if (lawless.FirstOrDefault(state => cells.Exists(cell => !cell.Laws.ContainsKey(state))) is { } still)
            {
                throw builder.Declarations.Refuse($"state '{still.Name}' has no dynamics in some of the regions, and none of its own.");
            }

            Write(cells, states, isConfined: lawless.Length > 0);
        }
    }

    private static Expr Difference(Expr value, Expr from)
    {
        var before = from.Linear.ToDictionary(term => (term.Data, term.Unknown), term => Math.Abs(term.Coefficient));
        bool IsReal(Monomial term) => Math.Abs(term.Coefficient) > Rounding * before.GetValueOrDefault((term.Data, term.Unknown));
        return new Expr([.. (value - from).Linear.Where(IsReal)], []);
    }

    /// <summary>The value of one mode that each cell stands for, if the cells are just that and cover all its values.</summary>
    private static Condition[]? ModeValues(List<Cell> cells)
    {
        if (cells.SelectMany(cell => cell.Sides).SelectMany(side => side.Excess.Symbols()).Distinct().ToArray()
            is not [{ Moment: Moment.Now, Declaration: { IsDiscrete: true } declared } mode])
        {
            return null;
        }

        double count = declared.Values?.Length ?? declared.Max - declared.Min + 1;
        Interval[] ranges = [.. cells.Select(cell => cell.Range(mode))];
        bool IsValue(Interval range) => range.Min == range.Max && (declared.Values?.Contains(range.Min) ?? double.IsInteger(range.Min));
        return count == cells.Count && ranges.All(IsValue) ? [.. ranges.Select(range => new Variable(mode).Is(range.Min))] : null;
    }

    private Cell CellOf(Region region)
    {
        if (region.Where.SelectMany(side => side.Excess.Symbols())
            .FirstOrDefault(symbol => !double.IsInteger(builder.Delays.GetValueOrDefault(symbol.Declaration))) is { } late)
        {
            throw builder.Declarations.Refuse($"a region depends on '{late.Name}', so its dead time must be a whole number of steps.");
        }

        return new Cell(
            [.. region.Where.Select(side => Side.Of(discretizer.Delay(side.Excess, Math.Ceiling), side.IsStrict))], region.Laws);
    }

    /// <summary>The regions that move some of the same states within a step, and those states.</summary>
    private List<(List<Region> Regions, HashSet<Symbol> Moved)> Groups()
    {
        ILookup<Symbol, Symbol> followers = builder.Laws.Concat(builder.Regions.SelectMany(region => region.Laws))
            .Where(law => law.Value.IsDerivative)
            .SelectMany(law => law.Value.Value.Symbols().Select(used => (Used: used, State: law.Key)))
            .ToLookup(pair => pair.Used, pair => pair.State);
        List<(List<Region> Regions, HashSet<Symbol> Moved)> groups = [];
        foreach (Region region in builder.Regions)
        {
            HashSet<Symbol> moved = [.. region.Laws.Keys];
            var pending = new Queue<Symbol>(moved.Where(state => region.Laws[state].IsDerivative || usualLaws[state].IsDerivative));
            while (pending.TryDequeue(out Symbol? state))
            {
                followers[state].Where(moved.Add).ToList().ForEach(pending.Enqueue);
            }

            var joined = groups.FindAll(group => group.Moved.Overlaps(moved));
            groups.RemoveAll(joined.Contains);
            groups.Add((
                [.. joined.SelectMany(group => group.Regions).Append(region).OrderBy(builder.Regions.IndexOf)],
                [.. moved, .. joined.SelectMany(group => group.Moved)]));
        }

        return groups;
    }

    private void Write(List<Cell> cells, Symbol[] states, bool isConfined)
    {
        Dictionary<Symbol, Expr>[] next =
            [.. cells.Select(cell => discretizer.Next(cell.Laws.UnionBy(usualLaws, law => law.Key).ToDictionary()))];
        List<(Variable Helper, Expr[] Values)> helpers = AddHelpers(
            cells,
            [.. states.Select(state => (state, next.Select(values => Difference(values[state], usual[state])).ToArray()))]);
        if (helpers.Count == 0 && !isConfined)
        {
            return;
        }

        Condition[]? modes = ModeValues(cells);
        Variable? choice = modes is null ? Declare("region", new Interval(0, cells.Count - 1), isInteger: true) : null;
        string name = $"the regions of {string.Join(", ", states.Take(3).Select(state => state.Name))}";
        foreach ((int index, Cell cell) in cells.Index())
        {
            Constraint[] rows =
            [
                .. cell.Sides.Where(_ => modes is null).Select(side => side.ToConstraint(name)),
                .. helpers.Select(each => each.Helper.EqualTo(each.Values[index]).Named(name)),
            ];
            stage.Requirements.Add(Requirement.When(modes?[index] ?? choice!.Is(index), rows));
        }
    }

    /// <summary>Gives a helper to each state whose departures from its usual value are no combination of those before it.</summary>
    private List<(Variable Helper, Expr[] Values)> AddHelpers(List<Cell> cells, (Symbol State, Expr[] Departures)[] states)
    {
        static IEnumerable<((int, Symbol?, Symbol?) Key, double Value)> Entries(Expr[] departures) =>
            departures.SelectMany((value, cell) => value.Linear.Select(term => ((cell, term.Data, term.Unknown), term.Coefficient)));
        var columns = states.SelectMany(each => Entries(each.Departures)).Select(entry => entry.Key).Distinct().Index()
            .ToDictionary(entry => entry.Item, entry => entry.Index);
        List<(Variable Helper, Expr[] Values)> helpers = [];
        List<Vector<double>> basis = [];
        foreach ((Symbol state, Expr[] departures) in states.Where(each => Entries(each.Departures).Any()))
        {
            var vector =
                Vector<double>.Build.DenseOfIndexed(columns.Count, Entries(departures).Select(entry => (columns[entry.Key], entry.Value)));
            Matrix<double>? known =
                basis.Count == 0 || basis.Count > columns.Count ? null : Matrix<double>.Build.DenseOfColumnVectors(basis);
            if (known?.QR().Solve(vector) is { } shares
                && IsRounding(known * shares - vector, known.PointwiseAbs() * shares.PointwiseAbs()))
            {
                stage.Next[state] += Expr.Sum(helpers.Select((each, index) => shares[index] * each.Helper));
                continue;
            }

            Interval range =
                departures.Select((value, cell) => Interval.Of(value, cells[cell].Range)).Aggregate((all, one) => all.Hull(one));
            Variable helper = Declare($"{state.Name}_by_region", range, isInteger: false);
            stage.Next[state] += helper;
            helpers.Add((helper, departures));
            basis.Add(vector);
        }

        return helpers;
    }

    private static bool IsRounding(Vector<double> error, Vector<double> size) =>
        error.Zip(size).All(entry => Math.Abs(entry.First) <= 100 * Rounding * entry.Second);

    private Variable Declare(string name, Interval range, bool isInteger)
    {
        string free = Enumerable.Range(1, int.MaxValue - 1).Select(count => count == 1 ? name : $"{name}_{count}")
            .First(candidate => !builder.Declarations.Has(candidate) && !stage.Declared.Exists(other => other.Name == candidate));
        stage.Declared.Add(new Declaration(builder.Declarations, free, DeclarationKind.Decision, [], range.Min, range.Max)
        {
            IsInteger = isInteger,
            IsHelper = true,
            IsGenerated = true,
        });
        return stage.Declared[^1].Variables()[0];
    }
}
