using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

/// <summary>
/// An interval for each variable that every plan keeps: from the hard limits and the alternatives of the choices, spread forward through
/// the dynamics. A parameter that is NaN may be anything. Its declared range is not used, as nothing makes a user keep it.
/// </summary>
internal sealed class Intervals
{
    /// <summary>Bounds must cross by this share of their size before an alternative is ruled out.</summary>
    private const double Crossing = 1e-6;

    private readonly Unknown[] variables;
    private readonly double[] sizes;
    private readonly LinearForms sums;
    private readonly Stage[] stages;
    private readonly ReachQuery[] queries;
    private readonly double[] lower;
    private readonly double[] upper;

    /// <summary>For the variables of one choice: their intervals before it, and the union over its alternatives.</summary>
    private readonly (double Lower, double Upper)[] before;
    private readonly (double Lower, double Upper)[] union;

    public Intervals(Formulation formulation, double[] sizes, ReachQuery[] queries)
    {
        variables = [.. formulation.Variables];
        this.sizes = sizes;
        this.queries = queries;
        var forms = new List<Term[]>(queries.Select(query => query.Sum));
        Range Add(IEnumerable<Term[]> sides)
        {
            int first = forms.Count;
            forms.AddRange(sides);
            return first..forms.Count;
        }

        ILookup<(int, int), int> asked =
            queries.Index().ToLookup(entry => (entry.Item.Choice, entry.Item.Alternative), entry => entry.Index);
        ILookup<int, Group> groups = Alternatives.Of(formulation).Index().ToLookup(entry => entry.Item.Stage, entry => new Group(
            [.. entry.Item.Limits.Select(limits => Add(limits.SelectMany(Sides)))],
            [.. Enumerable.Range(0, entry.Item.Limits.Length).Select(alternative => asked[(entry.Index, alternative)].ToArray())],
            [.. entry.Item.Limits.SelectMany(limits => limits).SelectMany(limit => limit.Terms).Select(term => term.Variable)
                .Where(index => index >= 0).Distinct()]));
        ILookup<int, Term[]> common = variables.Index().Where(entry => entry.Item.Definition is not null)
            .Select(entry => (entry.Item.Stage, Sum: entry.Item.Definition!.Append(new Term(-1, -1, entry.Index)).ToArray()))
            .SelectMany(each => new[] { each, (each.Stage, Sum: Scaled(each.Sum, -1)) })
            .Concat(
                formulation.Limits.Where(limit => !limit.IsSoft).SelectMany(limit => Sides(limit).Select(side => (limit.Stage, Sum: side))))
            .ToLookup(each => each.Stage, each => each.Sum);
        stages =
        [
            .. common.Select(stage => stage.Key)
                .Union(groups.Select(stage => stage.Key))
                .Order()
                .Select(stage => new Stage(Add(common[stage]), [.. groups[stage]])),
        ];
        sums = new LinearForms(forms);
        lower = new double[variables.Length];
        upper = new double[variables.Length];
        int most = stages.SelectMany(stage => stage.Groups).Select(group => group.Variables.Length).DefaultIfEmpty().Max();
        before = new (double, double)[most];
        union = new (double, double)[most];
    }

    /// <summary>About the nanoseconds of a run.</summary>
    public int Work => 25 * sums.Terms;

    /// <summary>The intervals that hold whatever the parameters are, and the answers that do.</summary>
    public static Intervals Static(Model model, Formulation formulation, ReachQuery[] queries, Span<double> answers)
    {
        var intervals = new Intervals(formulation, SignalSizes.Of(model).OfVariable, queries);
        intervals.Run([.. Enumerable.Repeat(double.NaN, model.ParameterCount)], answers);
        return intervals;
    }

    /// <summary>A limit as one or two sums that must be at most zero.</summary>
    public static Term[][] Sides(Limit limit) => limit.IsEquality ? [limit.Terms, Scaled(limit.Terms, -1)] : [limit.Terms];

    public static Term[] Scaled(IEnumerable<Term> terms, double factor) =>
        [.. terms.Select(term => term with { Coefficient = factor * term.Coefficient })];

    public double Lower(int variable) => lower[variable];

    public double Upper(int variable) => upper[variable];

    /// <summary>The most that a sum can be; +∞ if it has a parameter.</summary>
    public double Largest(IEnumerable<Term> terms) =>
        -terms.Sum(term => Least(term.Parameter < 0 ? -term.Coefficient : double.NaN, term.Variable));

    /// <summary>Finds the intervals, and answers the queries. It allocates nothing.</summary>
    public void Run(ReadOnlySpan<double> parameters, Span<double> answers)
    {
        sums.Load(parameters);
        for (int variable = 0; variable < variables.Length; variable++)
        {
            lower[variable] = variables[variable].Min;
            upper[variable] = variables[variable].Max;
        }

        // The second round takes what the choices have said about the inputs on to the states.
        foreach ((Range common, Group[] groups) in stages)
        {
            for (int round = 0; round < 2; round++)
            {
                Narrow(common);
                foreach (Group group in groups)
                {
                    Unite(group, round == 0 ? [] : answers);
                }
            }
        }
    }

    private void Unite(Group group, Span<double> answers)
    {
        int[] touched = group.Variables;
        for (int i = 0; i < touched.Length; i++)
        {
            before[i] = (lower[touched[i]], upper[touched[i]]);
            union[i] = (double.PositiveInfinity, double.NegativeInfinity);
        }

        bool anyHolds = false;
        for (int alternative = 0; alternative < group.Sides.Length; alternative++)
        {
            Narrow(group.Sides[alternative]);
            bool canHold = true;
            foreach (int variable in touched)
            {
                canHold &= !(lower[variable] - upper[variable] > Crossing * (sizes[variable] + Math.Abs(upper[variable])));
            }

            Answer(group.Queries[alternative], answers);
            anyHolds |= canHold;
            for (int i = 0; i < touched.Length; i++)
            {
                int variable = touched[i];
                union[i] = canHold ? (Math.Min(union[i].Lower, lower[variable]), Math.Max(union[i].Upper, upper[variable])) : union[i];
                (lower[variable], upper[variable]) = before[i];
            }
        }

        for (int i = 0; anyHolds && i < touched.Length; i++)
        {
            (lower[touched[i]], upper[touched[i]]) = union[i];
        }
    }

    private void Answer(int[] asked, Span<double> answers)
    {
        foreach (int query in answers.IsEmpty ? [] : asked)
        {
            double largest = 0, magnitude = 0;
            for (int term = sums.Start(query); term < sums.Start(query + 1); term++)
            {
                double most = -Least(-sums.Coefficient(term), sums.Variable(term));
                largest += most;
                magnitude += Math.Abs(most);
            }

            double rounding = sums.Start(query + 1) - sums.Start(query) > 2 ? 1e-15 * magnitude : 0;
            answers[query] = largest + rounding < queries[query].Ceiling ? largest + rounding : queries[query].Ceiling;
        }
    }

    private double Least(double coefficient, int variable) =>
        coefficient == 0 ? 0
        : double.IsNaN(coefficient) ? double.NegativeInfinity
        : variable < 0 ? coefficient
        : coefficient * (coefficient > 0 ? lower[variable] : upper[variable]);

    private void Narrow(Range sides)
    {
        for (int side = sides.Start.Value; side < sides.End.Value; side++)
        {
            Narrow(sums.Start(side), sums.Start(side + 1));
        }
    }

    /// <summary>Each term can be no more than the least of the others leaves room for.</summary>
    private void Narrow(int first, int end)
    {
        int open = 0, unknowns = 0;
        double total = 0, constant = 0, magnitude = 0;
        for (int term = first; term < end; term++)
        {
            double least = Least(sums.Coefficient(term), sums.Variable(term));
            unknowns += sums.Variable(term) >= 0 ? 1 : 0;
            constant += sums.Variable(term) >= 0 ? 0 : least;
            open += double.IsFinite(least) ? 0 : 1;
            total += double.IsFinite(least) ? least : 0;
            magnitude += double.IsFinite(least) ? Math.Abs(least) : 0;
        }

        for (int term = first; term < end && open <= 1; term++)
        {
            int variable = sums.Variable(term);
            double coefficient = sums.Coefficient(term), least = Least(coefficient, variable);
            if (variable < 0 || !(Math.Abs(coefficient) > 0) || (open == 1 && double.IsFinite(least)))
            {
                continue;
            }

            double others = unknowns == 1 ? constant : total - (open == 1 ? 0 : least) - 1e-15 * (end - first) * magnitude;
            double edge = -others / coefficient;
            upper[variable] = coefficient > 0 && edge < upper[variable] ? edge : upper[variable];
            lower[variable] = coefficient < 0 && edge > lower[variable] ? edge : lower[variable];
        }
    }

    private sealed record Stage(Range Common, Group[] Groups);

    /// <summary>A choice: the sides of each alternative, the queries on each, and the variables in it.</summary>
    private sealed record Group(Range[] Sides, int[][] Queries, int[] Variables);
}
