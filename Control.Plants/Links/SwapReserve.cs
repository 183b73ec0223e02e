using System.Diagnostics;
using System.Runtime;

namespace Control.Plants.Links;

/// <summary>
/// Memory for loading new policies without a garbage collection, which would stop the control thread at any moment. The control thread
/// renews it itself, after an output, when there is time before the next step:
/// <code>
/// patrol   |load the policy .....|swap
/// control  |step    |step    |step    |step, collect    |step
/// </code>
/// Where a collection never fits between two steps, it is put off until the reserve is nearly used up.
/// </summary>
internal sealed class SwapReserve(LinkCounts counts)
{
    /// <summary>A longer deadline has room for a collection at any moment.</summary>
    public static readonly TimeSpan NeededBelow = TimeSpan.FromMilliseconds(250);

    private const int Bytes = 192 << 20;

    /// <summary>
    /// A no-GC region does not cover pinned arrays, of which a solver is made. The collector allows new ones in proportion to those that
    /// are alive, so this one widens that allowance. It is never touched, and so takes address space only.
    /// </summary>
    private byte[]? ballast;
    private TimeSpan pause;
    private long allocated;
    private int collections;
    private volatile bool isLoading, hasGarbage;

    public void Begin()
    {
        try
        {
            ballast = GC.AllocateUninitializedArray<byte>(Bytes, pinned: true);
        }
        catch (OutOfMemoryException)
        {
            // The heap is limited to less, so collections come when they must.
            return;
        }

        // The least of a few, because the first also collects what starting up left behind.
        pause = Enumerable.Range(0, 3).Min(_ => Renew());
    }

    /// <summary>Loads a policy, on another thread than the control thread.</summary>
    public void Load(Action load)
    {
        isLoading = true;
        try
        {
            load();
        }
        finally
        {
            hasGarbage = true;
            isLoading = false;
        }
    }

    /// <summary>Collects, if that is due and fits into the time until the next step.</summary>
    public void Rest(TimeSpan left)
    {
        if (ballast is null || isLoading)
        {
            return;
        }

        bool isLow = GC.GetTotalAllocatedBytes() - allocated > Bytes / 4 * 3 || (hasGarbage && GC.CollectionCount(0) != collections);
        bool fits = left > 2 * pause;
        if (isLow || (hasGarbage && fits))
        {
            counts.Add(LinkEvent.UntimelyCollections, GC.CollectionCount(0) - collections + (fits ? 0 : 1));
            hasGarbage = false;
            Renew();
        }
    }

    public void End()
    {
        if (Interlocked.Exchange(ref ballast, null) is not null)
        {
            counts.Add(LinkEvent.UntimelyCollections, GC.CollectionCount(0) - collections);
            LeaveRegion();
        }
    }

    private static void LeaveRegion()
    {
        try
        {
            if (GCSettings.LatencyMode == GCLatencyMode.NoGCRegion)
            {
                GC.EndNoGCRegion();
            }
        }
        catch (InvalidOperationException)
        {
            // It ran out just now.
        }
    }

    /// <summary>
    /// Returns how long it takes when nothing else wants the processor. Windows counts processor time in whole ticks, which is too coarse.
    /// </summary>
    private TimeSpan Renew()
    {
        long started = Stopwatch.GetTimestamp();
        TimeSpan busy = Environment.CpuUsage.TotalTime;
        LeaveRegion();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: true, compacting: false);
        try
        {
            GC.TryStartNoGCRegion(Bytes, disallowFullBlockingGC: true);
        }
        catch (Exception refusal) when (refusal is ArgumentOutOfRangeException or InvalidOperationException)
        {
            // The heap is limited to less, or the program has a region of its own.
        }

        allocated = GC.GetTotalAllocatedBytes();
        collections = GC.CollectionCount(0);
        return OperatingSystem.IsWindows() ? Stopwatch.GetElapsedTime(started) : Environment.CpuUsage.TotalTime - busy;
    }
}
