using System.Numerics;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Sparse;

/// <summary>One column of the tableau: how every dependent quantity changes when one position's independent one rises by 1.</summary>
internal sealed unsafe class Response(int positions, int mostUpdates)
{
    /// <summary>An entry below this, or below this share of the largest, is rounding.</summary>
    private const double Negligible = 1e-15;

    private readonly AlignedArray<double> rates = new(positions);
    private readonly AlignedArray<double> tail = new(mostUpdates);

    public int Position { get; set; }

    /// <summary>By position. Zero outside <see cref="Start"/> to <see cref="End"/>, which are whole cache lines.</summary>
    public double* Rates => rates;

    /// <summary>By the update that made the quantity dependent.</summary>
    public double* Tail => tail;

    public int Start { get; private set; }

    public int End { get; private set; } = AlignedArray<double>.Padded(positions);

    public double Largest { get; private set; }

    public void Clear()
    {
        rates.Span[Math.Min(Start, End)..End].Clear();
        tail.Span.Clear();
        Start = int.MaxValue & -8;
        End = 0;
    }

    /// <summary>Widens the stretch to include the positions from first to last.</summary>
    public void Cover(int first, int last)
    {
        Start = Math.Min(Start, first & -8);
        End = Math.Max(End, (last + 8) & -8);
    }

    /// <summary>Drops the rounding, and narrows the stretch to what is left.</summary>
    public void Trim()
    {
        double* values = rates;
        int start = Start, end = End;
        Vector<double> peak = default, other = default;
        for (int at = start; at < end; at += 8)
        {
            for (int lane = 0; lane < 8; lane += Vector<double>.Count)
            {
                (peak, other) = (other, Vector.MaxNative(peak, Vector.Abs(Vector.Load(values + at + lane))));
            }
        }

        Largest = Vectors.Largest(Vector.MaxNative(peak, other));
        var floor = new Vector<double>(Negligible * Math.Min(Largest, 1));
        for (int at = start; at < end; at += Vector<double>.Count)
        {
            Vector<double> block = Vector.Load(values + at);
            (block & Vector.GreaterThan(Vector.Abs(block), floor).As<long, double>()).Store(values + at);
        }

        var kept = new ReadOnlySpan<long>(values + Math.Min(start, end), Math.Max(end - start, 0));
        int first = kept.IndexOfAnyExcept(0);
        Start = first < 0 ? 0 : (start + first) & -8;
        End = first < 0 ? 0 : (start + kept.LastIndexOfAnyExcept(0) + 8) & -8;
    }
}
