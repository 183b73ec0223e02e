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
    private readonly AlignedArray<int> lists = new(2 * AlignedArray<double>.Padded(positions) + 2);
    private int freeCount;
    private int heldCount;

    public int Position { get; set; }

    /// <summary>By position. Zero outside <see cref="Start"/> to <see cref="End"/>, which are whole cache lines.</summary>
    public double* Rates => rates;

    /// <summary>By the update that made the quantity dependent.</summary>
    public double* Tail => tail;

    public int Start { get; private set; }

    public int End { get; private set; } = AlignedArray<double>.Padded(positions);

    public double Largest { get; private set; }

    /// <summary>The held or the free positions whose rate is not zero.</summary>
    public ReadOnlySpan<int> Of(bool held) => held ? new(lists.Pointer + rates.Length + 1, heldCount) : new(lists.Pointer, freeCount);

    public void Clear()
    {
        rates.Span[Math.Min(Start, End)..End].Clear();
        tail.Span.Clear();
        (Start, End) = (int.MaxValue & -8, 0);
    }

    /// <summary>Widens the stretch to include the positions from first to last.</summary>
    public void Cover(int first, int last)
    {
        Start = Math.Min(Start, first & -8);
        End = Math.Max(End, (last + 8) & -8);
    }

    /// <summary>Drops the rounding, narrows the stretch and lists what is left.</summary>
    public void Index(int* segments)
    {
        double* values = rates;
        Vector<double> peak = default;
        for (int at = Start; at < End; at += Vector<double>.Count)
        {
            peak = Vector.MaxNative(peak, Vector.Abs(Vector.Load(values + at)));
        }

        Largest = 0;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            Largest = double.MaxNative(Largest, peak[lane]);
        }

        var floor = new Vector<double>(Negligible * Math.Min(Largest, 1));
        int* free = lists, held = free + rates.Length + 1;
        int frees = 0, helds = 0, first = int.MaxValue, last = -1;
        for (int at = Start; at < End; at += Vector<double>.Count)
        {
            Vector<double> block = Vector.Load(values + at);
            Vector<long> kept = Vector.GreaterThan(Vector.Abs(block), floor);
            (block & kept.As<long, double>()).Store(values + at);
            if (kept == Vector<long>.Zero)
            {
                continue;
            }

            first = Math.Min(first, at);
            last = at;
            for (int i = at; i < at + Vector<double>.Count; i++)
            {
                int isKept = ((long*)values)[i] != 0 ? 1 : 0, isHeld = segments[i] >>> 31;
                free[frees] = held[helds] = i;
                helds += isKept & isHeld;
                frees += isKept & ~isHeld;
            }
        }

        (freeCount, heldCount) = (frees, helds);
        (Start, End) = last < 0 ? (0, 0) : (first & -8, (last + 8) & -8);
    }
}
