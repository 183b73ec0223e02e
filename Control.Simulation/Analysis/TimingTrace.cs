using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Timing;

namespace Control.Simulation;

/// <summary>
/// Reads the timing of each release from our trace.csv, or from anyone's table with response times, or release and finish times.
/// </summary>
internal sealed class TimingTrace : TimingSource
{
    /// <summary>A longer silence is more likely a wrong period or unit than so many skipped releases.</summary>
    private const double MostSkipped = 1e8;

    private readonly TableReader table;
    private readonly TimeColumn? response, release, start, finish, pause;
    private readonly int step = -1, timing = -1, version;
    private readonly double period;
    private decimal? origin;
    private bool hasRow;

    /// <param name="table">The file.</param>
    /// <param name="column">The column with the response times; null to find it.</param>
    /// <param name="period">With it, gaps between the releases count as skipped releases.</param>
    /// <param name="unit">The unit of time columns whose titles have none.</param>
    public TimingTrace(TableReader table, string? column, TimeSpan? period, Unit? unit)
    {
        this.table = table;
        this.period = period?.TotalMicroseconds ?? double.NaN;
        hasRow = table.Read();
        response = column is null ? TimeColumn.Find(table, unit, "response") : new TimeColumn(table, table.Named(column, "--column"), unit);
        if (response?.Column.Kind is CellKind.Timestamp or CellKind.Clock or CellKind.Date)
        {
            throw new InputException($"{table.Path}: column {response.Column} holds moments, and a response is a length of time.");
        }

        // Another column than the response says nothing about the other times, which are then needed only for the period.
        bool isResponse = column is null || response!.Column.Name.StartsWith("response", StringComparison.Ordinal);
        release = isResponse || period is not null ? TimeColumn.Find(table, unit, "release", "released") : null;
        start = isResponse ? TimeColumn.Find(table, unit, "start", "started") : null;
        finish = response is null ? TimeColumn.Find(table, unit, "finish", "finished", "end", "completion") : null;
        if (response is null && (release is null || finish is null))
        {
            throw new InputException($"{table.Path}: needs a response_us column, or release and finish times, "
                + $"but has {string.Join(", ", table.Columns.Take(12))}. "
                + "Name the response times with --column NAME (or its number, from 1).");
        }

        version = IndexOf("trace_version");
        if (version >= 0 && hasRow)
        {
            step = IndexOf("step");
            timing = isResponse ? IndexOf("timing") : -1;
            pause = TimeColumn.Find(table, unit, "gc");
            Deadline = table.Number(version) > TraceWriter.Version
                ? throw table.Error(version, $"is newer than this program, which reads version {TraceWriter.Version}.")
                : TimeColumn.Find(table, unit, "deadline")?.Duration();
        }

        Notes.Add(response is null
            ? $"The response is column {finish!.Column} minus column {release!.Column}."
            : $"The response is column {response.Column}.");
        Notes.AddRange(period is not null && release is null
            ? ["There are no release times, so only blank responses can show a skipped release."]
            : []);
    }

    /// <summary>Every release, skipped ones included. Steps count from 0, or are those of our own trace.</summary>
    public override IEnumerable<(TimingSample Sample, long Count)> Samples()
    {
        (long next, long unrecorded, double last, double shortest, double longest) = (0, 0, double.NaN, double.PositiveInfinity, 0);
        for (; hasRow; hasRow = table.Read())
        {
            if (version >= 0 && table.Text(version).IsEmpty)
            {
                LeaveOutLastRow();
                break;
            }

            double released = release?.Moment(ref origin) ?? double.NaN, gap = released - last;
            for (double skipped = step >= 0 ? 0 : Skipped(gap); skipped > 0; skipped--)
            {
                yield return (new TimingSample(next++, double.NaN), 1);
            }

            long number = step < 0 ? next
                : table.Number(step) is var own && own >= next && own < 1e15 ? (long)own
                : throw table.Error(step, "does not follow the step before.");
            (unrecorded, next) = (unrecorded + number - next, number + 1);
            last = double.IsNaN(released) ? last + period : released;
            shortest = double.MinNumber(shortest, gap);
            longest = double.MaxNumber(longest, gap);
            yield return (Sample(number, released), 1);
        }

        Notes.AddRange(unrecorded > 0 ? [$"{unrecorded} steps were not recorded, and are left out."] : []);
        Notes.AddRange(
            step < 0 && double.IsNaN(period) && longest > 1.5 * shortest
                ? ["The releases are unevenly spaced. Give --period to count the gaps as skipped releases."]
                : []);
    }

    public override void Dispose() => table.Dispose();

    /// <summary>Each row of our own trace ends with its version, so one without that was cut short by a crash.</summary>
    private void LeaveOutLastRow()
    {
        long line = table.Line;
        Notes.Add(table.Read()
            ? throw new InputException($"{table.Path}:{line}: the row is cut short.")
            : "The last row is cut short, and is left out.");
    }

    private int IndexOf(string name) => table.Columns.FirstOrDefault(column => Column.Normalize(column.Title) == name)?.Index ?? -1;

    private double Skipped(double gap) =>
        gap < 0 ? throw table.Error(release!.Column.Index, "is before the release above it. Sort the rows by release.")
        : gap / period > MostSkipped
            ? throw table.Error(release!.Column.Index, $"comes over {MostSkipped:N0} periods after the release above it. Check --period.")
        : Math.Round(gap / period) - 1;

    private TimingSample Sample(long number, double released)
    {
        double taken = response?.Duration() ?? Math.Round(finish!.Moment(ref origin) - released, 3);
        if (taken < 0 || (response is null && double.IsNaN(released) && !double.IsNaN(finish!.Moment(ref origin))))
        {
            throw table.Error(
                (response ?? finish!).Column.Index,
                response is not null ? "is negative." : taken < 0 ? "is before its release." : "has no release.");
        }

        return new TimingSample(number, taken)
        {
            WakeUp = start is null ? double.NaN : Math.Round(start.Moment(ref origin) - released, 3),
            GcPause = pause?.Duration() ?? double.NaN,
            IsSolverLate = timing >= 0 && !table.Text(timing).SequenceEqual(StepTiming.OnTime.Name()),
        };
    }
}
