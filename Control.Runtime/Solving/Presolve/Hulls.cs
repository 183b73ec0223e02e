using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// Makes an undecided choice count in the relaxation. Each conditional limit of a mode gets the row that lets it be exceeded only as far
/// as the mode's other value reaches, weighted by that value's share. So a unit cannot run without paying for being on, and a valve that is
/// half open passes about half its flow. No plan is lost, and none changes its cost.
/// </summary>
internal sealed class Hulls
{
    /// <summary>A row that reaches this many times its own size would only spoil the arithmetic.</summary>
    public const double LongestReach = 1e5;

    private readonly Model model;
    private readonly Formulation given;
    private readonly Formulation result;
    private readonly Alternatives[] choices;
    private readonly SignalSizes sizes;
    private readonly ILookup<string, Term[]> commonSides;
    private readonly List<ReachQuery> queries = [];

    private Hulls(Model model, Formulation given)
    {
        this.model = model;
        this.given = given;
        result = given.Copy();
        choices = Alternatives.Of(given);
        sizes = SignalSizes.Of(model);
        commonSides = given.Limits.Where(limit => !limit.IsSoft).SelectMany(Intervals.Sides).ToLookup(Shape);
    }

    /// <summary>The same formulation if there is nothing to add, and what it needs worked out for each solve, if anything.</summary>
    public static (Formulation Formulation, Reaches? Reaches) Add(Model model, Formulation given)
    {
        if (given.Conditionals.Count + given.Disjunctions.Count == 0)
        {
            return (given, null);
        }

        var hulls = new Hulls(model, given);
        Intervals intervals = hulls.JoinFixedRanges();
        hulls.JoinPairs(intervals);
        hulls.JoinMovingRanges();
        Perspectives.Take(hulls.result, hulls.choices, intervals, hulls.sizes);
        return hulls.result.Limits.Count == given.Limits.Count ? (given, null)
            : (hulls.result, hulls.queries.Count == 0 ? null : new Reaches(given, [.. hulls.queries]));
    }

    private static bool IsNumber(Term term) => term is { Parameter: < 0, Variable: < 0 };

    private static double Number(Term[] terms) => terms.Where(IsNumber).Sum(term => term.Coefficient);

    /// <summary>Equal for sums that differ in their plain constant alone.</summary>
    private static string Shape(Term[] terms) =>
        string.Join(' ', terms.Where(term => !IsNumber(term)).Select(term => (term.Variable, term.Parameter, term.Coefficient)).Order());

    /// <summary>Each side of each limit of a choice, with its alternative.</summary>
    private static IEnumerable<(int Alternative, Limit Limit, Term[] Side)> SidesOf(Alternatives choice) =>
        from alternative in choice.Limits.Index()
        from limit in alternative.Item
        from side in Intervals.Sides(limit)
        where side.All(term => term.Variable < 0 || term.Variable != choice.Variable)
        select (alternative.Index, limit, side);

    private bool IsState(Term term) => term.Variable >= 0 && given.Variables[term.Variable].Definition is not null;

    private bool IsInput(Term term) => term.Variable >= 0 && given.Variables[term.Variable] is { Definition: null, IsDiscrete: false };

    /// <summary>Whether how far a choice's limits reach depends on the state or the parameters.</summary>
    private bool Moves(Alternatives choice) => SidesOf(choice).Any(each => each.Side.Any(term => term.Parameter >= 0 || IsState(term)));

    /// <summary>
    /// Whether a mode that the controller is free to set makes an input a function of the state. Where the state decides the mode, as with
    /// regions, each branch narrows the state so much that a hull would only slow the nodes down.
    /// </summary>
    private bool SwitchesDynamics(Alternatives choice) =>
        choice.Limits.SelectMany(limits => limits).Where(limit => limit.Terms.Any(IsState)).ToArray() is [_, ..] onStates
        && onStates.All(limit => limit.Terms.Any(IsInput));

    /// <summary>The two-valued modes that cost something or act elsewhere. Any other is free to take whichever value suits.</summary>
    private IEnumerable<int> ModesThatMatter()
    {
        HashSet<int> mentioned = [.. given.Costs.SelectMany(cost => cost.Left.Concat(cost.Right))
            .Concat(given.Limits.Where(limit => limit.Terms.Count(term => term.Variable >= 0) > 1).SelectMany(limit => limit.Terms))
            .Concat(given.Variables.SelectMany(variable => variable.Definition ?? []))
            .Select(term => term.Variable)];
        return Enumerable.Range(0, choices.Length)
            .Where(index => choices[index].Values.Length == 2 && mentioned.Contains(choices[index].Variable));
    }

    /// <summary>Where another limit has the same shape as a side, the difference of their constants is a ceiling on it.</summary>
    private ReachQuery Ask(int choice, int alternative, Term[] side)
    {
        string shape = Shape(side);
        IEnumerable<Term[]> twins = choices[choice].Limits[alternative].SelectMany(Intervals.Sides)
            .Where(other => Shape(other) == shape)
            .Concat(commonSides[shape]);
        double ceiling = twins.Select(other => Number(side) - Number(other)).Append(double.PositiveInfinity).Min();
        return new ReachQuery(choice, alternative, side, ceiling, LongestReach * sizes.OfRow(side));
    }

    private void AddRow(Limit limit, IEnumerable<Term> terms) =>
        result.Limits.Add(limit with { Terms = Indicator.Merged(terms), IsEquality = false });

    private Intervals JoinFixedRanges()
    {
        (Limit Limit, ReachQuery Query)[] sides = [.. from index in ModesThatMatter()
                                                      where !Moves(choices[index])
                                                      from each in SidesOf(choices[index])
                                                      select (each.Limit, Ask(index, 1 - each.Alternative, each.Side))];
        var reaches = new double[sides.Length];
        var intervals = Intervals.Static(model, given, [.. sides.Select(each => each.Query)], reaches);
        foreach (((Limit limit, ReachQuery query), double reach) in sides.Zip(reaches))
        {
            if (reach != 0 && Math.Abs(reach) <= query.Longest)
            {
                AddRow(limit, [.. query.Sum, .. Indicator.Of(choices[query.Choice], query.Alternative).Times(-reach)]);
            }
        }

        return intervals;
    }

    /// <summary>Where one of two limits holds, their excesses as shares of their reaches add up to at most 1.</summary>
    private void JoinPairs(Intervals intervals)
    {
        foreach (Disjunction pair in given.Disjunctions)
        {
            if (pair.Alternatives is not [[{ IsEquality: false } first], [{ IsEquality: false } second]]
                || first.Terms.Any(term => term.Variable >= 0 && second.Terms.Any(other => other.Variable == term.Variable)))
            {
                continue;
            }

            double firstReach = intervals.Largest(first.Terms), secondReach = intervals.Largest(second.Terms);
            bool IsUseful(double reach, Limit limit) =>
                reach > 0 && reach <= LongestReach * sizes.OfRow(limit.Terms) && limit.Terms.Any(IsInput);
            if (IsUseful(firstReach, first) && IsUseful(secondReach, second))
            {
                AddRow(first, [.. first.Terms, .. Intervals.Scaled(second.Terms, firstReach / secondReach), new Term(-firstReach, -1, -1)]);
            }
        }
    }

    /// <summary>Here the reaches are parameters, which each solve finds from what its state can get to.</summary>
    private void JoinMovingRanges()
    {
        HashSet<int> selectors = [.. given.Covers.SelectMany(cover => cover.Members).Select(member => member.Variable)];
        IEnumerable<int> switching = Enumerable.Range(0, choices.Length).Where(index =>
            choices[index].Values.Length == 2 && !selectors.Contains(choices[index].Variable) && SwitchesDynamics(choices[index]));
        foreach (int index in ModesThatMatter().Where(index => Moves(choices[index])).Union(switching))
        {
            Alternatives choice = choices[index];
            foreach ((int own, Limit limit, Term[] side) in SidesOf(choice))
            {
                int reach = model.ParameterCount + 2 * queries.Count;
                queries.Add(Ask(index, 1 - own, side));
                AddRow(limit, [.. side, .. Indicator.Of(choice, 1 - own).Times(-1, reach), new Term(-1, reach + 1, -1)]);
            }
        }
    }
}
