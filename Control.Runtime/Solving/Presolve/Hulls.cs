using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// Makes an undecided choice count in the relaxation. Each conditional limit of a mode that costs something gets the row that joins it to
/// the limit's range, so a unit cannot run without paying for being on. No plan is lost, and none changes its cost.
/// </summary>
internal sealed class Hulls
{
    /// <summary>A row that reaches this many times its own size would only spoil the arithmetic.</summary>
    private const double LongestReach = 1e5;

    private readonly Formulation given;
    private readonly Formulation result;
    private readonly Intervals intervals;
    private readonly Func<Term[], double> sizeOf;
    private readonly ILookup<string, Term[]> commonSides;

    /// <summary>For each variable that a mode's being off holds at zero, the indicator of its being on.</summary>
    private readonly Dictionary<int, Indicator> switchedBy = [];

    private Hulls(Formulation given, Func<Term[], double> sizeOf)
    {
        this.given = given;
        this.sizeOf = sizeOf;
        result = given.Copy();
        intervals = new Intervals(given);
        commonSides = given.Limits.Where(limit => !limit.IsSoft).SelectMany(Intervals.Sides).ToLookup(Shape);
    }

    /// <summary>The same formulation if there is nothing to add.</summary>
    public static Formulation Add(Formulation given, Func<Term[], double> sizeOf)
    {
        if (given.Conditionals.Count == 0 && !given.Disjunctions.Exists(IsPair))
        {
            return given;
        }

        var hulls = new Hulls(given, sizeOf);
        hulls.JoinModes();
        hulls.JoinPairs();
        hulls.TakePerspectives();
        return hulls.result.Limits.Count > given.Limits.Count ? hulls.result : given;
    }

    private static bool IsPair(Disjunction disjunction) => disjunction.Alternatives is [[{ IsEquality: false }], [{ IsEquality: false }]];

    private static bool IsNumber(Term term) => term is { Parameter: < 0, Variable: < 0 };

    private static double Number(Term[] terms) => terms.Where(IsNumber).Sum(term => term.Coefficient);

    /// <summary>Equal for sums that differ in their plain constant alone.</summary>
    private static string Shape(Term[] terms) =>
        string.Join(' ', terms.Where(term => !IsNumber(term)).Select(term => (term.Variable, term.Parameter, term.Coefficient)).Order());

    private void JoinModes()
    {
        // A mode that nothing else mentions is free to take whichever value suits, and is better left out of the QP.
        HashSet<int> mentioned = [.. given.Costs.SelectMany(cost => cost.Left.Concat(cost.Right))
            .Concat(given.Limits.Where(limit => limit.Terms.Count(term => term.Variable >= 0) > 1).SelectMany(limit => limit.Terms))
            .Concat(given.Variables.SelectMany(variable => variable.Definition ?? []))
            .Select(term => term.Variable)];
        foreach (IGrouping<int, Conditional> mode in given.Conditionals.GroupBy(conditional => conditional.Variable))
        {
            if (mentioned.Contains(mode.Key) && Indicator.Of(given, mode.Key) is { } high)
            {
                Limit[] At(double value) => [.. mode.Where(conditional => conditional.Value == value).SelectMany(conditional => conditional.Limits)];
                Join(high, At(high.Value), At(high.Other));
                Join(high.Opposite, At(high.Other), At(high.Value));
            }
        }
    }

    private void Join(Indicator holds, Limit[] limits, Limit[] otherwise)
    {
        foreach (Limit limit in limits)
        {
            foreach (Term[] side in Intervals.Sides(limit).Where(side => side.All(term => term.Variable != holds.Variable)))
            {
                if (Joined(holds, side, otherwise) is { } row)
                {
                    result.Limits.Add(limit with { Terms = Indicator.Merged(row), IsEquality = false });
                }
            }

            if (limit.Terms is [{ Parameter: < 0, Variable: >= 0 } only]
                && (limit.IsEquality || (only.Coefficient > 0 ? intervals.Lower(only.Variable) : intervals.Upper(only.Variable)) == 0))
            {
                switchedBy.TryAdd(only.Variable, holds.Opposite);
            }
        }
    }

    /// <summary>The row that is the side where the indicator is 1, and the side's range where it is 0; null if that range is of no use.</summary>
    private Term[]? Joined(Indicator holds, Term[] side, Limit[] otherwise)
    {
        string shape = Shape(side);
        double longest = LongestReach * sizeOf(side);
        double reach = otherwise.SelectMany(Intervals.Sides).Where(other => Shape(other) == shape).Concat(commonSides[shape])
            .Select(other => Number(side) - Number(other)).Append(intervals.Largest(side)).Min();
        if (Math.Abs(reach) <= longest)
        {
            return reach == 0 ? null : [.. side, .. holds.Opposite.Times(-reach)];
        }

        Term[] unknown = [.. side.Where(term => term.Variable >= 0)];
        double top = intervals.Largest(unknown);
        return Math.Abs(top) <= longest && side.Any(term => term.Parameter >= 0)
            ? [.. unknown, .. side.Where(term => term.Variable < 0).SelectMany(term => holds.Times(term.Coefficient, term.Parameter)), .. holds.Opposite.Times(-top)]
            : null;
    }

    /// <summary>Where one of two limits holds, their excesses as shares of their reaches add up to at most 1.</summary>
    private void JoinPairs()
    {
        foreach (Disjunction pair in given.Disjunctions.Where(IsPair))
        {
            Limit first = pair.Alternatives[0][0], second = pair.Alternatives[1][0];
            double firstReach = intervals.Largest(first.Terms), secondReach = intervals.Largest(second.Terms);
            if (firstReach > 0 && secondReach > 0 && firstReach <= LongestReach * sizeOf(first.Terms) && secondReach <= LongestReach * sizeOf(second.Terms))
            {
                Term[] row = Indicator.Merged([.. first.Terms, .. Intervals.Scaled(second.Terms, firstReach / secondReach), new Term(-firstReach, -1, -1)]);
                if (row.Count(term => term.Variable >= 0) > 1 && first.Terms.All(term => term.Variable < 0 || second.Terms.All(other => other.Variable != term.Variable)))
                {
                    result.Limits.Add(first with { Terms = row });
                }
            }
        }
    }

    /// <summary>
    /// Writes a p² as a (p − q z)² + 2 a q p − a q² z, where p is zero while z is. That is the same at both values of z, and between them
    /// close to the perspective a p² / z, if q is the output at which the unit's cost for each unit of output is least.
    /// </summary>
    private void TakePerspectives()
    {
        Dictionary<int, double> prices = given.Costs.Where(cost => cost.Kind == CostKind.Linear).SelectMany(cost => cost.Left)
            .Where(term => term is { Parameter: < 0, Variable: >= 0 }).GroupBy(term => term.Variable)
            .ToDictionary(group => group.Key, group => group.Sum(term => term.Coefficient));
        foreach ((int index, CostTerm cost) in given.Costs.Index())
        {
            if (cost is not { Kind: CostKind.Square, Parameter: < 0, Weight: > 0, Left: [{ Parameter: < 0 } only] }
                || !switchedBy.TryGetValue(only.Variable, out Indicator on) || intervals.Lower(only.Variable) < 0)
            {
                continue;
            }

            double curvature = cost.Weight * only.Coefficient * only.Coefficient;
            double price = prices.GetValueOrDefault(on.Variable) * (on.Value - on.Other);
            double best = Math.Min(Math.Sqrt(price / curvature), intervals.Upper(only.Variable));
            if (best > 0 && best <= LongestReach * sizeOf([only with { Coefficient = 1 }]))
            {
                result.Costs[index] = cost with { Weight = curvature, Left = Indicator.Merged([new Term(1, -1, only.Variable), .. on.Times(-best)]) };
                Term[] linear = Indicator.Merged([new Term(2 * curvature * best, -1, only.Variable), .. on.Times(-curvature * best * best)]);
                result.Costs.Add(new CostTerm(CostKind.Linear, 1, -1, linear, [], cost.Stage));
            }
        }
    }
}
