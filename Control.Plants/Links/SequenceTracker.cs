namespace Control.Plants.Links;

internal enum Arrival
{
    Fresh,
    Restart,
    Duplicate,
    Reordered,
    Stale,
    Malformed,
}

/// <summary>
/// Judges sequence numbers. An old number is a straggler while fresh ones keep coming, and a restart of the rig when they have stopped,
/// when it comes from a new sender, or when it is back at the beginning.
/// </summary>
/// <param name="modulus">The count after which the numbers repeat, or 0.</param>
/// <param name="canReorder">Whether the link can deliver a message after a later one. If not, every old number is a restart.</param>
/// <param name="clock">Times the silences.</param>
internal sealed class SequenceTracker(double modulus, bool canReorder, TimeProvider clock)
{
    /// <summary>How far behind a number can be through reordering alone.</summary>
    private const int ReorderWindow = 16;

    /// <summary>So many old numbers in a row, with no fresh one for a short while, are a restart too.</summary>
    private const int OldInARow = 3;

    /// <summary>
    /// A number further off than this, either way, is noise or belongs to another count. It is believed only when the next one bears it
    /// out.
    /// </summary>
    private const int Leap = 65_536;

    private const double LargestExact = 9007199254740992;

    private static readonly TimeSpan Silence = TimeSpan.FromMilliseconds(500), ShortWhile = TimeSpan.FromMilliseconds(20);

    private double last = double.NaN, doubted = double.NaN;
    private long lastTime;
    private TimeSpan interval;
    private int old;

    /// <summary>After a fresh number or a restart: how many were skipped before it.</summary>
    public long Skipped { get; private set; }

    public Arrival Judge(double number, bool isNewSender)
    {
        if (!double.IsInteger(number) || Math.Abs(number) > LargestExact)
        {
            return Arrival.Malformed;
        }

        bool isFirst = double.IsNaN(last);
        double ahead = isFirst ? 1 : modulus == 0 ? number - last : Math.IEEERemainder(number - last, modulus);
        long now = clock.GetTimestamp();
        TimeSpan quiet = isFirst ? TimeSpan.Zero : clock.GetElapsedTime(lastTime, now);
        if (ahead == 0 && !isNewSender)
        {
            return Arrival.Duplicate;
        }

        bool isDoubted = Math.Abs(ahead) > Leap && number is not (0 or 1) && number - doubted is not (>= 0 and <= ReorderWindow);
        doubted = isDoubted ? number : double.NaN;
        if (isDoubted)
        {
            return Arrival.Stale;
        }

        if (ahead is < 0 and >= -Leap && canReorder && !isNewSender && !IsRestart(number, -ahead, quiet))
        {
            return -ahead <= ReorderWindow ? Arrival.Reordered : Arrival.Stale;
        }

        bool isFresh = ahead is > 0 and <= Leap;
        (last, lastTime, old, Skipped) = (number, now, 0, isFresh ? (long)ahead - 1 : 0);

        // One pause of the rig must not pass for its period.
        interval = !isFresh ? interval : interval == TimeSpan.Zero || quiet / ahead < 2 * interval ? quiet / ahead : 2 * interval;
        return isFresh ? Arrival.Fresh : Arrival.Restart;
    }

    private bool IsRestart(double number, double behind, TimeSpan quiet) =>
        (number is 0 or 1 && behind > ReorderWindow) || (quiet > Silence && quiet > 3 * interval)
        || (++old >= OldInARow && quiet > ShortWhile && quiet > 2 * interval);
}
