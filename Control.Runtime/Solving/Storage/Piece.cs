using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Storage;

/// <summary>A convex quadratic on a range of the storage's levels, given by its value and slope at the lower end.</summary>
internal record struct Piece(double Low, double High, double Value, double Slope, double Curvature)
{
    public readonly double EndValue => ValueAt(High);

    public readonly double EndSlope => SlopeAt(High);

    public readonly double Steepness => double.MaxNative(-Slope, EndSlope);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double ValueAt(double x) => Value + (x - Low) * (Slope + 0.5 * Curvature * (x - Low));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double SlopeAt(double x) => Slope + Curvature * (x - Low);

    /// <summary>The same quadratic on another range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Piece On(double low, double high) => new(low, high, ValueAt(low), SlopeAt(low), Curvature);

    /// <summary>
    /// The piece within a range that <see cref="ChainValues"/> has clipped. A point, which may lie just outside, is flat.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Piece Clipped(double low, double high) =>
        low < high ? On(low, high) : new Piece(low, low, ValueAt(double.MinNative(double.MaxNative(low, Low), High)), 0, 0);

    public readonly double Minimiser() => Slope >= 0 ? Low : EndSlope <= 0 ? High : Low - Slope / Curvature;
}

/// <summary>How a piece was reached: by an option, from an earlier piece at the level From + Rate × (x − Low).</summary>
internal record struct Origin(int Parent, int Option, double Low, double From, double Rate);

/// <summary>A piece of the cost of reaching a node, with its origin's place in the trail.</summary>
internal record struct Label(Piece Piece, int Trail)
{
    public Piece Piece = Piece;
}

/// <summary>A piece that may become a label of the next step. It comes from a state of this step, along an arc to a node.</summary>
internal record struct Candidate(Piece Piece, Origin Origin, int Source, int Target)
{
    public Piece Piece = Piece;
}
