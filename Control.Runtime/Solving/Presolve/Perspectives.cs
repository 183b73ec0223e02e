using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// Writes a p² as a (p − q z)² + 2 a q p − a q² z, where p is zero while z is. That is the same at both values of z, and between them
/// close to the perspective a p² / z, if q is the output at which the unit's cost for each unit of output is least.
/// </summary>
internal static class Perspectives
{
    public static void Take(Formulation formulation, Alternatives[] choices, Intervals intervals, SignalSizes sizes)
    {
        Dictionary<int, Indicator> switches = FindSwitches(choices, intervals);
        Dictionary<int, double> prices = formulation.Costs.Where(cost => cost.Kind == CostKind.Linear).SelectMany(cost => cost.Left)
            .Where(term => term is { Parameter: < 0, Variable: >= 0 }).GroupBy(term => term.Variable)
            .ToDictionary(group => group.Key, group => group.Sum(term => term.Coefficient));
        foreach ((int index, CostTerm cost) in formulation.Costs.ToArray().Index())
        {
            if (cost is not { Kind: CostKind.Square, Parameter: < 0, Weight: > 0, Left: [{ Parameter: < 0 } only] }
                || !switches.TryGetValue(only.Variable, out Indicator on))
            {
                continue;
            }

            double curvature = cost.Weight * only.Coefficient * only.Coefficient;
            double price = prices.GetValueOrDefault(on.Variable) * (on.Value - on.Other);
            double best = Math.Min(Math.Sqrt(price / curvature), intervals.Upper(only.Variable));
            if (best > 0 && best <= Hulls.LongestReach * sizes.OfVariable[only.Variable])
            {
                formulation.Costs[index] = cost with
                {
                    Weight = curvature,
                    Left = Indicator.Merged([new Term(1, -1, only.Variable), .. on.Times(-best)]),
                };
                Term[] linear =
                    Indicator.Merged([new Term(2 * curvature * best, -1, only.Variable), .. on.Times(-curvature * best * best)]);
                formulation.Costs.Add(new CostTerm(CostKind.Linear, 1, -1, linear, [], cost.Stage));
            }
        }
    }

    /// <summary>
    /// For each variable that is never negative and that a mode's being off holds at zero, the indicator of its being on.
    /// </summary>
    private static Dictionary<int, Indicator> FindSwitches(Alternatives[] choices, Intervals intervals)
    {
        var switches = new Dictionary<int, Indicator>();
        foreach (Alternatives choice in choices.Where(choice => choice.Values.Length == 2))
        {
            foreach ((int off, Limit limit) in choice.Limits.Index().SelectMany(each => each.Item.Select(limit => (each.Index, limit))))
            {
                if (limit.Terms is [{ Parameter: < 0, Variable: >= 0 } only] && (limit.IsEquality || only.Coefficient > 0)
                    && intervals.Lower(only.Variable) >= 0)
                {
                    switches.TryAdd(only.Variable, Indicator.Of(choice, 1 - off));
                }
            }
        }

        return switches;
    }
}
