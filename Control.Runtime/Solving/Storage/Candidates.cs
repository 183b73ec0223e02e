using System.Runtime.CompilerServices;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>The candidates of one stage, handed out by rising estimate. It knows the least estimate of all that was turned away.</summary>
internal sealed class Candidates(int capacity, WorkMeter meter)
{
    private readonly Candidate[] items = GC.AllocateUninitializedArray<Candidate>(capacity);
    private readonly (double Estimate, int Index)[] heap = GC.AllocateUninitializedArray<(double, int)>(capacity);
    private int room;

    public int Count { get; private set; }

    /// <summary>Only an estimate below this is taken. It falls when the room runs out.</summary>
    public double Threshold { get; private set; }

    /// <summary>The least estimate that has been dropped.</summary>
    public double Dropped { get; set; }

    /// <summary>The least estimate that is waiting, once they are ordered.</summary>
    public double Least => heap[0].Estimate;

    public ref Candidate this[int index] => ref items[index];

    public void Clear(int most, double threshold)
    {
        room = Math.Min(most, capacity);
        Threshold = threshold;
        Count = 0;
    }

    /// <summary>Whether an estimate is worth keeping. If not, it counts as dropped; one that is not a number voids the bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Admits(double estimate)
    {
        if (estimate < Threshold)
        {
            return true;
        }

        Drop(estimate);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Drop(double estimate) =>
        Dropped = estimate >= Dropped ? Dropped : double.IsNaN(estimate) ? double.NegativeInfinity : estimate;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Candidate candidate, double estimate)
    {
        items[Count] = candidate;
        heap[Count] = (estimate, Count);
        if (++Count == room)
        {
            Halve();
        }
    }

    public void Order()
    {
        for (int i = Count / 2 - 1; i >= 0; i--)
        {
            Sink(i);
        }

        meter.SpendSmall(6 * Count);
    }

    /// <summary>Removes the candidate with the least estimate, and returns its index.</summary>
    public int Take()
    {
        int index = heap[0].Index;
        heap[0] = heap[--Count];
        Sink(0);
        return index;
    }

    private void Sink(int at)
    {
        (double Estimate, int Index) moving = heap[at];
        for (int child = 2 * at + 1; child < Count; child = 2 * at + 1)
        {
            child += child + 1 < Count && heap[child + 1].Estimate < heap[child].Estimate ? 1 : 0;
            if (heap[child].Estimate >= moving.Estimate)
            {
                break;
            }

            heap[at] = heap[child];
            at = child;
        }

        heap[at] = moving;
    }

    /// <summary>Drops about the worse half.</summary>
    private void Halve()
    {
        Threshold = Median(MedianAt(0), MedianAt(1), MedianAt(2));
        Drop(Threshold);
        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            double estimate = heap[i].Estimate;
            if (estimate < Threshold || (estimate == Threshold && kept < room / 4))
            {
                items[kept] = items[i];
                heap[kept] = (estimate, kept);
                kept++;
            }
        }

        meter.SpendSmall(100 + 5 * Count);
        Count = kept;
    }

    private double MedianAt(int ninth) =>
        Median(heap[ninth * Count / 9].Estimate, heap[(ninth + 3) * Count / 9].Estimate, heap[(ninth + 6) * Count / 9].Estimate);

    private static double Median(double a, double b, double c) =>
        double.MaxNative(double.MinNative(a, b), double.MinNative(double.MaxNative(a, b), c));
}
