using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Control.Runtime.Solving.Storage;

/// <summary>One number for each slope μ of a grid. As a bound on a cost to go, it says V(x) ≥ cut − μx for each of them.</summary>
[InlineArray(SlopeGrid.Size)]
internal struct Cuts
{
    private double first;

    private static int Vectors => SlopeGrid.Size / Vector<double>.Count;

    public static void Fill(ref Cuts cuts, double value)
    {
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) = new Vector<double>(value);
        }
    }

    /// <summary>Lowers each cut to the least of piece(x) − μx.</summary>
    public static void LowerToPiece(ref Cuts cuts, in Cuts slopes, in Piece piece)
    {
        var conjugate = new Conjugate(piece);
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) = Vector.MinNative(At(cuts, i), conjugate.Of(At(slopes, i)));
        }
    }

    /// <summary>Lowers each cut to the sum of two others and a constant.</summary>
    public static void LowerToSum(ref Cuts cuts, in Cuts first, in Cuts second, double constant)
    {
        var added = new Vector<double>(constant);
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) = Vector.MinNative(At(cuts, i), At(first, i) + At(second, i) + added);
        }
    }

    /// <summary>Adds constant + factor × μ − doubt × |μ|.</summary>
    public static void Shift(ref Cuts cuts, in Cuts slopes, double constant, double factor, double doubt)
    {
        for (int i = 0; i < Vectors; i++)
        {
            At(cuts, i) += new Vector<double>(constant) + factor * At(slopes, i) - doubt * Vector.Abs(At(slopes, i));
        }
    }

    /// <summary>A lower bound on the least of piece(x) + V(x).</summary>
    public static double Estimate(in Cuts toGo, in Cuts slopes, in Piece piece)
    {
        var conjugate = new Conjugate(piece);
        var most = new Vector<double>(double.NegativeInfinity);
        for (int i = 0; i < Vectors; i++)
        {
            most = Vector.MaxNative(most, At(toGo, i) + conjugate.Of(At(slopes, i)));
        }

        return Largest(most);
    }

    public static double LargestSum(in Cuts first, in Cuts second, in Cuts third)
    {
        var most = new Vector<double>(double.NegativeInfinity);
        for (int i = 0; i < Vectors; i++)
        {
            most = Vector.MaxNative(most, At(first, i) + At(second, i) + At(third, i));
        }

        return Largest(most);
    }

    /// <summary>Uses that x stays in a range: a slope steeper than V has at an end gives a cut through V's value there.</summary>
    public static void Confine(ref Cuts cuts, in Cuts slopes, double low, double high)
    {
        Vector<double> atLow = new(double.NegativeInfinity), atHigh = atLow;
        for (int i = 0; i < Vectors; i++)
        {
            atLow = Vector.MaxNative(atLow, At(cuts, i) - low * At(slopes, i));
            atHigh = Vector.MaxNative(atHigh, At(cuts, i) - high * At(slopes, i));
        }

        atLow = new Vector<double>(Largest(atLow));
        atHigh = new Vector<double>(Largest(atHigh));
        Vector<double> none = new(double.NegativeInfinity), steepestAtLow = none, flattestAtHigh = none;
        for (int i = 0; i < Vectors; i++)
        {
            Vector<double> cut = At(cuts, i), slope = At(slopes, i);
            steepestAtLow = Vector.MaxNative(steepestAtLow, Vector.ConditionalSelect(Vector.Equals(cut - low * slope, atLow), -slope, none));
            flattestAtHigh = Vector.MaxNative(flattestAtHigh, Vector.ConditionalSelect(Vector.Equals(cut - high * slope, atHigh), slope, none));
        }

        Vector<double> above = new(-Largest(steepestAtLow)), below = new(Largest(flattestAtHigh));
        for (int i = 0; i < Vectors; i++)
        {
            Vector<double> slope = At(slopes, i);
            Vector<double> cut = Vector.ConditionalSelect(Vector.GreaterThan(slope, above), atLow + low * slope, At(cuts, i));
            At(cuts, i) = Vector.ConditionalSelect(Vector.LessThan(slope, below), atHigh + high * slope, cut);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Vector<double> At(in Cuts cuts, int index) =>
        ref Unsafe.Add(ref Unsafe.As<Cuts, Vector<double>>(ref Unsafe.AsRef(in cuts)), index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Largest(Vector<double> values)
    {
        double most = values[0];
        for (int i = 1; i < Vector<double>.Count; i++)
        {
            most = double.MaxNative(most, values[i]);
        }

        return most;
    }

    [StructLayout(LayoutKind.Auto)]
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Conjugate(in Piece piece)
    {
        private readonly Vector<double> low = new(piece.Low);
        private readonly Vector<double> width = new(piece.High - piece.Low);
        private readonly Vector<double> value = new(piece.Value);
        private readonly Vector<double> slope = new(piece.Slope);
        private readonly Vector<double> half = new(0.5 * piece.Curvature);
        private readonly Vector<double> softness = new(piece.Curvature > 1e-300 ? 1 / piece.Curvature : 1e300);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Of(Vector<double> slopes)
        {
            Vector<double> excess = slopes - slope;
            Vector<double> distance = Vector.MinNative(Vector.MaxNative(excess * softness, Vector<double>.Zero), width);
            return value - slopes * low + distance * (half * distance - excess);
        }
    }
}
