using System.Runtime;

namespace Control.Plants.Links;

/// <summary>
/// Memory for loading new policies without a garbage collection, which would stop the control thread too. It is best effort, and once it
/// is used up collections resume by themselves.
/// </summary>
internal static class SwapReserve
{
    /// <summary>A longer deadline has room for a collection.</summary>
    public static readonly TimeSpan NeededBelow = TimeSpan.FromMilliseconds(250);

    private const long Bytes = 192 << 20;

    public static void Begin()
    {
        try
        {
            GC.TryStartNoGCRegion(Bytes);
        }
        catch (Exception refusal) when (refusal is ArgumentOutOfRangeException or InvalidOperationException)
        {
            // The heap is limited to less.
        }
    }

    public static void End()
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
}
