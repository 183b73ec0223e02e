using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Control.Runtime.Solving.Storage;

/// <summary>One number for each slope μ of a grid. As a bound on a cost to go, it says V(x) ≥ cut − μx for each of them.</summary>
[InlineArray(SlopeGrid.Size)]
internal struct Cuts
{
    private const int Vectors = SlopeGrid.Size / 8;

    private double first;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fill(ref Cuts cuts, double value)
    {
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) = Vector512.Create(value);
        }
    }

    /// <summary>Lowers each cut to the least of piece(x) − μx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void LowerToPiece(ref Cuts cuts, in Cuts slopes, in Piece piece)
    {
        var conjugate = new Conjugate(piece);
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) = Vector512.MinNative(At(cuts, i), conjugate.Of(At(slopes, i)));
        }
    }

    /// <summary>Lowers each cut to the sum of two others and a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void LowerToSum(ref Cuts cuts, in Cuts first, in Cuts second, double constant)
    {
        var added = Vector512.Create(constant);
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) = Vector512.MinNative(At(cuts, i), At(first, i) + At(second, i) + added);
        }
    }

    /// <summary>Adds constant + factor × μ − doubt × |μ|.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Shift(ref Cuts cuts, in Cuts slopes, double constant, double factor, double doubt)
    {
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) += Vector512.Create(constant) + factor * At(slopes, i) - doubt * Vector512.Abs(At(slopes, i));
        }
    }

    /// <summary>A lower bound on the least of piece(x) + V(x).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Estimate(in Cuts toGo, in Cuts slopes, in Piece piece)
    {
        var conjugate = new Conjugate(piece);
        var most = Vector512.Create(double.NegativeInfinity);
        for (int i = 0; i < Vectors; i++)
        {
            most = Vector512.MaxNative(most, At(toGo, i) + conjugate.Of(At(slopes, i)));
        }

        return Largest(most);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double LargestSum(in Cuts first, in Cuts second, in Cuts third)
    {
        var most = Vector512.Create(double.NegativeInfinity);
        for (int i = 0; i < Vectors; i++)
        {
            most = Vector512.MaxNative(most, At(first, i) + At(second, i) + At(third, i));
        }

        return Largest(most);
    }

    /// <summary>Uses that x stays in a range: a slope steeper than V has at an end gives a cut through V's value there.</summary>
    public static void Confine(ref Cuts cuts, in Cuts slopes, double low, double high)
    {
        Vector512<double> atLow = Vector512.Create(double.NegativeInfinity), atHigh = atLow;
        for (int i = 0; i < Vectors; i++)
        {
            atLow = Vector512.MaxNative(atLow, At(cuts, i) - low * At(slopes, i));
            atHigh = Vector512.MaxNative(atHigh, At(cuts, i) - high * At(slopes, i));
        }

        atLow = Vector512.Create(Largest(atLow));
        atHigh = Vector512.Create(Largest(atHigh));
        Vector512<double> none = Vector512.Create(double.NegativeInfinity), steepestAtLow = none, flattestAtHigh = none;
        for (int i = 0; i < Vectors; i++)
        {
            Vector512<double> cut = At(cuts, i), slope = At(slopes, i);
            steepestAtLow =
                Vector512.MaxNative(steepestAtLow, Vector512.ConditionalSelect(Vector512.Equals(cut - low * slope, atLow), -slope, none));
            flattestAtHigh =
                Vector512.MaxNative(flattestAtHigh, Vector512.ConditionalSelect(Vector512.Equals(cut - high * slope, atHigh), slope, none));
        }

        Vector512<double> above = Vector512.Create(-Largest(steepestAtLow)), below = Vector512.Create(Largest(flattestAtHigh));
        for (int i = 0; i < Vectors; i++)
        {
            Vector512<double> slope = At(slopes, i);
            Vector512<double> cut = Vector512.ConditionalSelect(Vector512.GreaterThan(slope, above), atLow + low * slope, At(cuts, i));
            At(cuts, i) = Vector512.ConditionalSelect(Vector512.LessThan(slope, below), atHigh + high * slope, cut);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Vector512<double> At(in Cuts cuts, int index) =>
        ref Unsafe.Add(ref Unsafe.As<Cuts, Vector512<double>>(ref Unsafe.AsRef(in cuts)), index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Largest(Vector512<double> values)
    {
        Vector256<double> half = Vector256.MaxNative(values.GetLower(), values.GetUpper());
        Vector128<double> quarter = Vector128.MaxNative(half.GetLower(), half.GetUpper());
        return double.MaxNative(quarter[0], quarter[1]);
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Conjugate(in Piece piece)
    {
        private readonly Vector512<double> low = Vector512.Create(piece.Low);
        private readonly Vector512<double> width = Vector512.Create(piece.High - piece.Low);
        private readonly Vector512<double> value = Vector512.Create(piece.Value);
        private readonly Vector512<double> slope = Vector512.Create(piece.Slope);
        private readonly Vector512<double> half = Vector512.Create(0.5 * piece.Curvature);
        private readonly Vector512<double> softness = Vector512.Create(piece.Curvature > 1e-300 ? 1 / piece.Curvature : 1e300);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector512<double> Of(Vector512<double> slopes)
        {
            Vector512<double> excess = slopes - slope;
            Vector512<double> distance = Vector512.MinNative(Vector512.MaxNative(excess * softness, Vector512<double>.Zero), width);
            return value - slopes * low + distance * (half * distance - excess);
        }
    }
}
