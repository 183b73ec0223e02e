using System.Runtime.CompilerServices;
using Control.Runtime.Problems;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// One piece of the staircase that a position's bounds and kinks make in the plane of its value and multiplier. A held position stands on
/// a riser: its value is the target, and its multiplier ranges from low to high. A free one lies on a tread, with the roles swapped.
/// </summary>
/// <param name="Segment">The segment of a free position's cost, or −1 for a held one.</param>
/// <param name="Target">The quantity that is constant along the piece.</param>
/// <param name="Low">Where the other quantity begins.</param>
/// <param name="High">Where it ends.</param>
internal readonly record struct Piece(int Segment, double Target, double Low, double High)
{
    public double End(bool upper) => upper ? High : Low;
}

/// <summary>The piece on which each position lies, and its two quantities, scaled. Laid out so that saving it is one copy.</summary>
internal sealed unsafe class WorkingSet
{
    private const int PositionArrays = 8;

    private readonly KktMatrix matrix;
    private readonly Instance instance;
    private readonly AlignedArray<double> storage;

    /// <summary>How far each value and each multiplier may be outside its piece.</summary>
    private readonly AlignedArray<double> valueTolerance;
    private double multiplierTolerance;
    private double valueShare;
    private double valueNoise;

    public WorkingSet(Instance instance, KktMatrix matrix)
    {
        this.instance = instance;
        this.matrix = matrix;
        Width = AlignedArray<double>.Padded(matrix.Count);
        storage = new(PositionArrays * Width + 2 * instance.Structure.RowStride);
        valueTolerance = new(Width);
        Dependent = storage;
        Independent = Dependent + Width;
        Target = Independent + Width;
        Low = Target + Width;
        High = Low + Width;
        FreeTolerance = High + Width;
        HeldTolerance = FreeTolerance + Width;
        Segment = (int*)(HeldTolerance + Width);
        Lower = HeldTolerance + 2 * Width;
        Upper = Lower + instance.Structure.RowStride;
    }

    public int Width { get; }

    /// <summary>A free position's value, or a held one's multiplier. It should lie from <see cref="Low"/> to <see cref="High"/>.</summary>
    public double* Dependent { get; }

    /// <summary>The other quantity. It should be the <see cref="Target"/>.</summary>
    public double* Independent { get; }

    public double* Target { get; }

    public double* Low { get; }

    public double* High { get; }

    /// <summary>The tolerance of each free position's value, and +∞ for a held one.</summary>
    public double* FreeTolerance { get; }

    /// <summary>The tolerance of each held position's multiplier, and +∞ for a free one.</summary>
    public double* HeldTolerance { get; }

    public int* Segment { get; }

    /// <summary>The bounds, by row and in the model's units.</summary>
    public double* Lower { get; }

    public double* Upper { get; }

    public Span<double> Storage => storage.Span;

    public bool IsHeld(int position) => Segment[position] < 0;

    /// <summary>A held position's is one array further on, and choosing by arithmetic spares a branch that cannot be predicted.</summary>
    public double Value(int position) => Dependent[position + (Width & (Segment[position] >> 31))];

    public double Multiplier(int position) => IsHeld(position) ? Dependent[position] : Independent[position];

    public double* Tolerances(bool held) => held ? HeldTolerance : FreeTolerance;

    /// <summary>The tolerance of a position's multiplier or value, whichever side it is on.</summary>
    public double Tolerance(int position, bool ofMultiplier) =>
        ofMultiplier ? multiplierTolerance : double.MaxNative(valueShare * valueTolerance[position], valueNoise);

    /// <summary>Works out the usual tolerances, after the matrix has been loaded.</summary>
    public void Load()
    {
        RowScales scales = instance.Structure.Scales;
        for (int position = 0; position < matrix.Count; position++)
        {
            int row = matrix.Positions[position].Row;
            valueTolerance[position] = row < 0 ? 1e-11 : double.MinNative(scales.Tolerance[row] * scales.InverseSize[row], 1e-9);
        }

        // Beyond a steep kink, even a small excess costs much.
        foreach (int row in instance.Costs.Rows)
        {
            int position = matrix.OfRow[row];
            double rise = Slope(position, instance.Costs.KinkCount(row)) - Slope(position, 0);
            valueTolerance[position] = Math.Min(valueTolerance[position], 1e-8 * matrix.SmallestCost / rise);
        }
    }

    /// <summary>Sets the tolerances as a share of the usual ones, but no finer than the rounding in the values and multipliers.</summary>
    public void Calibrate(double share, double values, double multipliers)
    {
        valueShare = share;
        valueNoise = values;
        multiplierTolerance = Math.Max(share * 1e-9 * Math.Clamp(matrix.SmallestCost, 1e-3, 1), multipliers);
        for (int position = 0; position < matrix.Count; position++)
        {
            SetTolerances(position);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Lower, double Upper) Bounds(int position)
    {
        ref readonly Position at = ref matrix.Positions[position];
        if (at.Row < 0)
        {
            return at.IsEquation ? default : (double.NegativeInfinity, double.PositiveInfinity);
        }

        // Bounds that cross by rounding are taken to be equal.
        double inverse = instance.Structure.Scales.InverseSize[at.Row];
        return (double.MinNative(Lower[at.Row], Upper[at.Row]) * inverse, Upper[at.Row] * inverse);
    }

    /// <summary>The piece that holds a position at a value, or at the nearest one within its bounds.</summary>
    public Piece Held(int position, double value)
    {
        (double lower, double upper) = Bounds(position);
        value = double.MinNative(double.MaxNative(value, lower), upper);
        double low = value <= lower ? double.NegativeInfinity : Slope(position, SegmentBeside(position, value, upper: false));
        double high = value >= upper ? double.PositiveInfinity : Slope(position, SegmentBeside(position, value, upper: true));
        return new Piece(-1, value, low, high);
    }

    /// <summary>The piece on which a position is free in a segment, or in the nearest one that its bounds reach.</summary>
    public Piece Free(int position, int segment)
    {
        (double low, double high) = Bounds(position);
        ref readonly Position at = ref matrix.Positions[position];
        int kinks = at.Row < 0 ? 0 : instance.Costs.KinkCount(at.Row);
        if (kinks == 0)
        {
            return new Piece(0, 0, low, high);
        }

        segment = Math.Min(Math.Max(segment, SegmentBeside(position, low, upper: true)), SegmentBeside(position, high, upper: false));
        low = segment > 0 ? Math.Max(low, instance.Costs.Kink(at.Row, segment - 1) / at.Size) : low;
        high = segment < kinks ? Math.Min(high, instance.Costs.Kink(at.Row, segment) / at.Size) : high;
        return new Piece(segment, Slope(position, segment), low, high);
    }

    /// <summary>The position's present piece, worked out anew.</summary>
    public Piece PieceOf(int position) => IsHeld(position) ? Held(position, Target[position]) : Free(position, Segment[position]);

    /// <summary>The piece that follows at one end of another, which must be finite.</summary>
    public Piece Beyond(int position, in Piece piece, bool upper) =>
        piece.Segment < 0 ? Free(position, SegmentBeside(position, piece.Target, upper)) : Held(position, piece.End(upper));

    /// <summary>Puts a position on a piece, and keeps its value and multiplier as they are.</summary>
    public void Place(int position, in Piece piece)
    {
        if (piece.Segment < 0 != IsHeld(position))
        {
            (Dependent[position], Independent[position]) = (Independent[position], Dependent[position]);
        }

        Segment[position] = piece.Segment;
        Low[position] = piece.Low;
        High[position] = piece.High;

        // A free position whose bounds are equal may have any multiplier.
        Target[position] = piece.Segment >= 0 && piece.Low == piece.High ? Independent[position] : piece.Target;
        SetTolerances(position);
    }

    /// <summary>Holds a free position where it is, or frees a held one.</summary>
    public void ChangeSide(int position)
    {
        double value = double.IsFinite(Value(position)) ? Value(position) : 0;
        Place(position, IsHeld(position) ? Free(position, SegmentBeside(position, value, upper: false)) : Held(position, value));
        Independent[position] = Target[position];
    }

    public int SegmentBeside(int position, double value, bool upper)
    {
        ref readonly Position at = ref matrix.Positions[position];
        return at.Row < 0 ? 0 : upper ? instance.Costs.Above(at.Row, value * at.Size) : instance.Costs.Below(at.Row, value * at.Size);
    }

    private double Slope(int position, int segment)
    {
        ref readonly Position at = ref matrix.Positions[position];
        return at.Row < 0 || instance.Costs.KinkCount(at.Row) == 0 ? 0 : instance.Costs.Slope(at.Row, segment) * at.Size / matrix.CostUnit;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetTolerances(int position)
    {
        bool isHeld = IsHeld(position);
        FreeTolerance[position] = isHeld ? double.PositiveInfinity : Tolerance(position, ofMultiplier: false);
        HeldTolerance[position] = isHeld ? multiplierTolerance : double.PositiveInfinity;
    }
}
