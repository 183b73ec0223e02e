using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Storage;

/// <summary>A convex function of one unknown u on [Min, Max]: linear × u + Curvature × (u − centre)² / 2 + kinks.</summary>
internal sealed class ScalarCost(int mostKinks)
{
    private readonly Kink[] kinks = new Kink[mostKinks];
    private int kinkCount;
    private double linear;
    private double centre;

    public double Min { get; set; }

    public double Max { get; set; }

    /// <summary>How far rounding may have moved the limits.</summary>
    public double Doubt { get; private set; }

    public double Curvature { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reset(double min, double max)
    {
        Min = min;
        Max = max;
        Doubt = Curvature = linear = centre = 0;
        kinkCount = 0;
    }

    public void AtLeast(double limit, double doubt)
    {
        if (limit > Min)
        {
            Min = limit;
            Doubt = Math.Max(Doubt, doubt);
        }
    }

    public void AtMost(double limit, double doubt)
    {
        if (limit < Max)
        {
            Max = limit;
            Doubt = Math.Max(Doubt, doubt);
        }
    }

    public void AddLinear(double slope) => linear += slope;

    /// <summary>Adds curvature × (u − at)² / 2, and returns the constant that is left over.</summary>
    public double AddSquare(double curvature, double at)
    {
        double share = curvature / (Curvature + curvature), distance = at - centre;
        double constant = 0.5 * Curvature * share * distance * distance;
        centre += share * distance;
        Curvature += curvature;
        return constant;
    }

    /// <summary>Adds max(slope × (u − at), 0).</summary>
    public void AddKink(double slope, double at) => kinks[kinkCount++] = new Kink(at, Math.Min(slope, 0), Math.Max(slope, 0));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(double u)
    {
        double value = linear * u + 0.5 * Curvature * (u - centre) * (u - centre);
        for (int i = 0; i < kinkCount; i++)
        {
            value += (u > kinks[i].At ? kinks[i].Right : kinks[i].Left) * (u - kinks[i].At);
        }

        return value;
    }

    /// <summary>The slope just to the right (side 1) or the left (side −1) of u; infinite out of the range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Slope(double u, int side)
    {
        if (side > 0 ? u >= Max : u <= Min)
        {
            return side * double.PositiveInfinity;
        }

        double slope = linear + Curvature * (u - centre);
        for (int i = 0; i < kinkCount; i++)
        {
            slope += u > kinks[i].At || (u == kinks[i].At && side > 0) ? kinks[i].Right : kinks[i].Left;
        }

        return slope;
    }

    /// <summary>The next kink or limit on one side of u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Corner(double u, int side)
    {
        double corner = side > 0 ? Max : Min;
        for (int i = 0; i < kinkCount; i++)
        {
            double at = kinks[i].At;
            corner = side * (at - u) > 0 && side * (corner - at) > 0 ? at : corner;
        }

        return corner;
    }

    /// <summary>The minimiser nearest to zero, which may be infinite.</summary>
    public double Minimiser()
    {
        double u = Min > 0 ? Min : Max < 0 ? Max : 0;
        int side = Slope(u, 1) < 0 ? 1 : -1;
        while (double.IsFinite(u) && side * Slope(u, side) < 0)
        {
            double corner = Corner(u, side), stationary = u - Slope(u, side) / Curvature;
            if (side * (corner - stationary) > 0)
            {
                return stationary;
            }

            u = corner;
        }

        return u;
    }

    private readonly record struct Kink(double At, double Left, double Right);
}
