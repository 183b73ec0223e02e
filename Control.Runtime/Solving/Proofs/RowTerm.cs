using System.Runtime.CompilerServices;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Proofs;

/// <summary>One row's part of a Lagrangian bound: φ(y) − Slope × (y − Value) + Curvature × (y − Value)².</summary>
internal readonly record struct RowTerm(double Value, double Slope, double Curvature)
{
    /// <summary>The least that it is for y from lower to upper, with the row's piecewise-linear cost as φ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Least(RowCosts costs, int row, double lower, double upper) =>
        costs.KinkCount(row) == 0 ? Least(0, lower, upper) : LeastOverSegments(costs, row, lower, upper);

    /// <summary>The least that it is for y from lower to upper, with φ(y) = rise × (y − Value).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Least(double rise, double lower, double upper)
    {
        double move = Best(rise, lower, upper) - Value;
        return Curvature == 0 ? (rise - Slope) * move : (rise - Slope + Curvature * move) * move;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Best(double rise, double lower, double upper)
    {
        double pull = Slope - rise;
        double free = pull == 0 ? Value : Value + pull / (2 * Curvature);
        return double.MinNative(double.MaxNative(free, lower), upper);
    }

    /// <summary>The function is convex, so its minimum is in the first segment whose own minimum is not at its upper end.</summary>
    private double LeastOverSegments(RowCosts costs, int row, double lower, double upper)
    {
        int segment = costs.Below(row, lower), kinks = costs.KinkCount(row);
        while (true)
        {
            bool isLast = segment == kinks || costs.Kink(row, segment) >= upper;
            double end = isLast ? upper : costs.Kink(row, segment);
            double best = Best(costs.Slope(row, segment), lower, end), move = best - Value;
            if (best < end || isLast)
            {
                return double.IsInfinity(best)
                    ? double.NegativeInfinity
                    : costs.OnSegment(row, segment, best) + (Curvature * move - Slope) * move;
            }

            lower = end;
            segment++;
        }
    }
}
