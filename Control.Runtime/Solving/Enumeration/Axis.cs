using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// The knots of one state at one stage. They are closest at a focus, and their spacing grows in proportion to the distance from it: they
/// are evenly spaced in log₂(1 + distance / spread), with the logarithm drawn straight between powers of two, as a double's bits give it.
/// </summary>
internal sealed class Axis(int mostKnots)
{
    private const long One = 0x3FF0000000000000;
    private const double Octave = 1L << 52;

    private readonly double[] knots = new double[mostKnots];
    private double focus;
    private double spread;
    private double perSpread;
    private double first;
    private double density;

    public double Low { get; set; }

    public double High { get; set; }

    /// <summary>The intervals between its knots.</summary>
    public int Intervals { get; private set; }

    /// <summary>Its length, if every interval were as short as at the focus.</summary>
    public double Length => spread * (Warp(High) - Warp(Low));

    public double this[int knot] => knots[knot];

    public void Focus(double centre, double width)
    {
        focus = Math.Clamp(centre, Low, High);
        spread = Math.Max(width, 1e-9 * (High - Low)) + 1 / Ledger.Largest;
        perSpread = 1 / spread;
    }

    public void Divide(int intervals)
    {
        Intervals = intervals;
        first = Warp(Low);
        double step = (Warp(High) - first) / intervals;
        density = step > 0 ? 1 / step : 0;
        for (int knot = 1; knot < intervals; knot++)
        {
            double warped = first + knot * step;
            knots[knot] =
                focus + Math.CopySign(spread * (BitConverter.Int64BitsToDouble(One + (long)(Math.Abs(warped) * Octave)) - 1), warped);
        }

        knots[0] = Low;
        knots[intervals] = High;
    }

    /// <summary>The interval of a value, its share of the way along, and the variance of rounding it to either end without bias.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Locate(double value, out double share, out double variance)
    {
        int interval = Math.Min(Math.Max(double.ConvertToIntegerNative<int>((Warp(value) - first) * density), 0), Intervals - 1);
        double after = double.MaxNative(value - knots[interval], 1 / Ledger.Largest);
        double before = double.MaxNative(knots[interval + 1] - value, 1 / Ledger.Largest);
        share = after / (after + before);
        variance = after * before;
        return interval;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Warp(double value) =>
        Math.CopySign((BitConverter.DoubleToInt64Bits(1 + Math.Abs(value - focus) * perSpread) - One) * (1 / Octave), value - focus);
}
