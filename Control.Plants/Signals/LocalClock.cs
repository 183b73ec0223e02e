using System.Text.RegularExpressions;
using NodaTime;
using NodaTime.TimeZones;

namespace Control.Plants.Signals;

/// <summary>A change of the clocks, among the rows of a file.</summary>
/// <param name="Row">The first row after it.</param>
/// <param name="Shift">How far the clocks go forward.</param>
/// <param name="Skipped">The rows just before <paramref name="Row"/> whose times the clocks never showed.</param>
internal readonly record struct ClockChange(int Row, TimeSpan Shift, int Skipped);

/// <summary>Finds where the clocks changed in a series of local times.</summary>
internal sealed partial class LocalClock
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly DateTime[] times;
    private readonly TimeSpan usual;

    /// <param name="times">The times as the clock showed them, oldest first.</param>
    public LocalClock(DateTime[] times)
    {
        this.times = times;
        TimeSpan[] steps = [.. Steps().Where(step => step > TimeSpan.Zero).Order()];
        usual = steps.Length > 0 ? steps[(steps.Length - 1) / 2] : Hour;
    }

    /// <summary>The zone with a name such as Europe/Berlin, or null.</summary>
    public static DateTimeZone? ZoneNamed(string name) =>
        DateTimeZoneProviders.Tzdb.Ids.FirstOrDefault(id => id.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found
            ? DateTimeZoneProviders.Tzdb[found]
            : null;

    /// <summary>The zone that a column's title names. "CET" alone names none: it is written both with and without summer time.</summary>
    public static DateTimeZone? ZoneOf(Column column) => Pair().Match(column.Title).Value.ToUpperInvariant() switch
    {
        "" => column.Mentions("utc", "gmt") ? DateTimeZone.Utc : null,
        "CET/CEST" or "MEZ/MESZ" => ZoneNamed("Europe/Berlin"),
        "EET/EEST" => ZoneNamed("Europe/Helsinki"),
        "WET/WEST" or "GMT/BST" => ZoneNamed("Europe/London"),
        string name => ZoneNamed(name),
    };

    /// <summary>A zone's offset from UTC shortly before the first row, and its changes from then on.</summary>
    public (TimeSpan Offset, ClockChange[] Changes) In(DateTimeZone zone)
    {
        Instant Near(DateTime time, int days) =>
            Instant.FromDateTimeUtc(DateTime.SpecifyKind(time, DateTimeKind.Utc)) + Duration.FromDays(days);
        ZoneInterval[] spans = [.. zone.GetZoneIntervals(Near(times[0], -1), Near(times[^1] > times[0] ? times[^1] : times[0], 1))];
        ClockChange[] changes = [.. spans.Zip(spans.Skip(1), (before, after) =>
            Place(before.IsoLocalEnd.ToDateTimeUnspecified(), (after.WallOffset - before.WallOffset).ToTimeSpan()))];
        return (spans[0].WallOffset.ToTimeSpan(), changes);
    }

    /// <summary>
    /// The different sets of changes that the times themselves show. The clock must jump just where that of a real zone did, by just as
    /// much, and may not run evenly through another of that zone's changes.
    /// </summary>
    public ClockChange[][] Shown()
    {
        if (!Steps().Any(step => step <= TimeSpan.Zero || (step - usual).Duration() >= Hour / 4))
        {
            return [];
        }

        ClockChange[][] fitting = [.. TzdbDateTimeZoneSource.Default.CanonicalIdMap.Values.Distinct()
            .Select(id => In(DateTimeZoneProviders.Tzdb[id]).Changes)
            .Where(changes => changes.All(change => change.Skipped == 0))
            .Select(changes => Array.FindAll(changes, change => change.Row > 0 && change.Row < times.Length))
            .Where(changes => changes.Any(IsShown) && changes.All(change => IsShown(change) || !IsUsual(StepTo(change.Row))))];
        int most = fitting.Select(changes => changes.Count(IsShown)).DefaultIfEmpty().Max();
        return [.. fitting.Where(changes => changes.Count(IsShown) == most).DistinctBy(changes => string.Join(' ', changes))];
    }

    private IEnumerable<TimeSpan> Steps() => Enumerable.Range(1, times.Length - 1).Select(StepTo);

    private TimeSpan StepTo(int row) => times[row] - times[row - 1];

    private bool IsUsual(TimeSpan step) => (step - usual).Duration() <= TimeSpan.FromMinutes(Math.Min(usual.TotalMinutes / 2, 5));

    /// <summary>Whether the change makes the spacing even, or accounts for a clock that ran backwards by most of it.</summary>
    private bool IsShown(ClockChange change)
    {
        TimeSpan written = StepTo(change.Row), elapsed = written - change.Shift;
        return !IsUsual(written) && (IsUsual(elapsed) || (elapsed > TimeSpan.Zero && elapsed < -written));
    }

    /// <param name="moment">When the change came, by the clock before it.</param>
    /// <param name="shift">How far the clocks went forward.</param>
    private ClockChange Place(DateTime moment, TimeSpan shift)
    {
        // The rows from start to end have times that were skipped, or shown twice.
        int start = FirstFrom(shift > TimeSpan.Zero ? moment : moment + shift);
        int end = start;
        while (end < times.Length && times[end] < (shift > TimeSpan.Zero ? moment + shift : moment))
        {
            end++;
        }

        if (shift >= TimeSpan.Zero)
        {
            return new ClockChange(end, shift, end - start);
        }

        for (int row = start + 1; row < end; row++)
        {
            if (StepTo(row) < TimeSpan.Zero || (StepTo(row) == TimeSpan.Zero && usual > -shift / 2))
            {
                return new ClockChange(row, shift, 0);
            }
        }

        // The hour was logged once: the second time, if the file starts with it or that keeps the spacing.
        bool isSecond = start == 0 || (start < end && !IsUsual(StepTo(start)) && IsUsual(StepTo(start) - shift));
        return new ClockChange(isSecond ? start : end, shift, 0);
    }

    private int FirstFrom(DateTime time)
    {
        int low = 0, high = times.Length;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (times[middle] < time)
            {
                low = middle + 1;
            }
            else
            {
                high = middle;
            }
        }

        return low;
    }

    [GeneratedRegex("[A-Za-z]{3,}/[A-Za-z_]{3,}(?:/[A-Za-z_]+)?")]
    private static partial Regex Pair();
}
