using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

internal enum ChoiceKind
{
    /// <summary>The value of a mode, integer or finite set. An alternative is the integer itself, or an index into the set.</summary>
    Value,

    /// <summary>Which alternative of an either/or constraint holds.</summary>
    Either,

    /// <summary>Whether a variable under a cardinality limit is zero (0) or free (1).</summary>
    Member,
}

/// <summary>
/// A discrete decision. Each alternative, from <c>First</c> to <c>Last</c>, tightens row bounds and may add a constant cost.
/// </summary>
/// <param name="Kind">What it decides.</param>
/// <param name="Variable">The formulation's variable, or −1 for an either/or constraint.</param>
/// <param name="Row">The row of a discrete variable that the QP contains, or −1.</param>
/// <param name="First">The lowest alternative.</param>
/// <param name="Last">The highest alternative.</param>
/// <param name="Values">The values of a finite set.</param>
/// <param name="Spans">Where its alternatives begin in <see cref="Structure.AlternativeStart"/>, or −1 if they have no bounds.</param>
/// <param name="Stage">The step that it belongs to.</param>
internal readonly record struct Choice(ChoiceKind Kind, int Variable, int Row, int First, int Last, double[]? Values, int Spans, int Stage)
{
    /// <summary>The alternative that stands for "no limit" in an unbounded integer's range.</summary>
    public const int Unlimited = 1_000_000_000;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(int alternative) => Values is null ? alternative : Values[alternative];

    /// <summary>The value as a bound on the variable's row.</summary>
    public double Edge(int alternative) => Math.Abs(alternative) == Unlimited ? alternative * double.PositiveInfinity : Value(alternative);

    /// <summary>The highest alternative whose value is at most this, or <c>First − 1</c>.</summary>
    public int Floor(double value)
    {
        if (Values is null)
        {
            return (int)Math.Clamp(Math.Floor(value), First - 1, Last);
        }

        int found = Array.BinarySearch(Values, value);
        return found >= 0 ? found : ~found - 1;
    }

    public int Nearest(double value)
    {
        int below = Math.Max(Floor(value), First);
        return below < Last && Value(below + 1) - value < value - Value(below) ? below + 1 : below;
    }
}

/// <summary>The choices of one input or either/or constraint in time order, with the rule on its switches if it has one.</summary>
internal sealed record Chain(int[] Choices, SwitchRule? Rule);

/// <summary>At most <c>Max</c> of the <c>Count</c> choices from <c>First</c> on take alternative 1.</summary>
internal sealed record MemberSet(int First, int Count, int Max);

/// <summary>
/// At least one of some choices takes the alternative given with it, or exactly one. Their other alternative, 1 − that, is free.
/// </summary>
internal sealed record ChoiceCover((int Choice, int Alternative)[] Members, bool IsExact);

/// <summary>
/// A limit as a bound on a row, at Σ <c>Position</c>. The limit is <c>Scale</c> times the row, so a positive scale bounds it from above.
/// </summary>
internal sealed record RowLimit(int Row, Term[] Position, double Scale, bool IsEquality)
{
    public bool BoundsBelow => IsEquality || Scale < 0;

    public bool BoundsAbove => IsEquality || Scale > 0;
}

/// <summary>The cost weight × parameter × max(excess over the limit, 0).</summary>
internal sealed record Hinge(RowLimit Limit, double Weight, int Parameter);
