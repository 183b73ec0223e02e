using System.Numerics;
using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Verification;

/// <summary>
/// Most limits are a fixed number on one variable, and hold. This finds the few variables that are outside such a limit or their own
/// range, so that only those are judged.
/// </summary>
internal sealed class RangeScreen
{
    private readonly double[] lowest;
    private readonly double[] highest;
    private readonly Limit[][] limits;

    public RangeScreen(Formulation formulation)
    {
        lowest = [.. formulation.Variables.Select(variable => variable.Min)];
        highest = [.. formulation.Variables.Select(variable => variable.Max)];
        ILookup<int, Limit> byVariable = formulation.Limits.ToLookup(Screened);
        limits = [.. formulation.Variables.Select((_, variable) => byVariable[variable].ToArray())];
        Others = [.. byVariable[-1]];
        Discrete = [.. Enumerable.Range(0, limits.Length).Where(variable => formulation.Variables[variable].IsDiscrete)];
        foreach ((int variable, Limit limit) in limits.SelectMany((own, variable) => own.Select(limit => (variable, limit))))
        {
            double constant = limit.Terms.Where(term => term.Variable < 0).Sum(term => term.Coefficient);
            if (limit.Terms.Any(term => term is { Variable: >= 0, Coefficient: > 0 }))
            {
                highest[variable] = Math.Min(highest[variable], -constant);
            }
            else
            {
                lowest[variable] = Math.Max(lowest[variable], constant);
            }
        }
    }

    /// <summary>The limits that are not screened.</summary>
    public Limit[] Others { get; }

    /// <summary>The variables for which a range is not all.</summary>
    public int[] Discrete { get; }

    public Limit[] LimitsOn(int variable) => limits[variable];

    /// <summary>The first variable from one on that is outside or NaN, or −1. The values come after a leading 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int FindOutside(double[] values, int from)
    {
        for (; from + Vector<double>.Count <= lowest.Length; from += Vector<double>.Count)
        {
            var some = new Vector<double>(values, from + 1);
            if (!Vector.GreaterThanOrEqualAll(some, new(lowest, from)) || !Vector.LessThanOrEqualAll(some, new(highest, from)))
            {
                break;
            }
        }

        for (; from < lowest.Length; from++)
        {
            if (!(values[from + 1] >= lowest[from] && values[from + 1] <= highest[from]))
            {
                return from;
            }
        }

        return -1;
    }

    /// <summary>The variable of a limit ±variable + number ≤ 0, for which a comparison is exactly the same test; otherwise −1.</summary>
    private static int Screened(Limit limit) =>
        !limit.IsEquality && limit.Terms.Length <= 2 && limit.Terms.All(term => term.Parameter < 0)
        && Array.FindAll(limit.Terms, term => term.Variable >= 0) is [{ Coefficient: 1 or -1 } only]
            ? only.Variable
            : -1;
}
