using System.Globalization;
using System.Text.Json.Nodes;

namespace Control.Simulation.Reports;

/// <summary>How the steps of a run lie in time.</summary>
/// <param name="Steps">Their number.</param>
/// <param name="Period">The time from one to the next, if it is known.</param>
/// <param name="Start">The clock at step 0, if the run has one. A time of day without a date is in the year 1.</param>
internal sealed record Timeline(long Steps, TimeSpan? Period, DateTime? Start = null)
{
    private const int Ticks = 8;
    private const double Day = 86400;

    /// <summary>The distances between ticks on a clock, in seconds.</summary>
    private static readonly double[] RoundTimes =
        [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, Day, 2 * Day, 7 * Day, 14 * Day,
            28 * Day, 91 * Day];

    private bool HasDate => Start?.Year > 1;

    private double Seconds => Steps * (Period?.TotalSeconds ?? 0);

    /// <summary>The steps, labelled by the clock, by the time since the start, or by their numbers.</summary>
    public Axis ToAxis() => new(0, Math.Max(Steps, 1), [.. HasClockTicks ? ClockTicks() : ElapsedTicks()]) { Timeline = this };

    /// <summary>A step's number, with its time where that is known.</summary>
    public string Describe(long step)
    {
        if (!HasClockTicks)
        {
            return $"{step}";
        }

        double period = Period!.Value.TotalSeconds;
        DateTime time = At(step * period);
        return $"{step} ({DayLabel(time)}, {time.ToString(TimeFormat(period), CultureInfo.InvariantCulture)})";
    }

    /// <summary>What report.js labels a zoomed axis from.</summary>
    public JsonObject ToJson() => new()
    {
        ["steps"] = Math.Max(Steps, 1),
        ["period"] = Period?.TotalSeconds,
        ["start"] = HasClockTicks ? (Start!.Value - (HasDate ? DateTime.UnixEpoch : Start.Value.Date)).TotalSeconds : null,
        ["hasDate"] = HasDate,
        ["roundTimes"] = Json.Array(RoundTimes.Select(time => (JsonNode?)time)),
    };

    private bool HasClockTicks => Start is { } start && Seconds >= Ticks / 2 && Seconds < (DateTime.MaxValue - start).TotalSeconds - Day;

    private static string TimeFormat(double spacing) => spacing % 60 == 0 ? "HH:mm" : "HH:mm:ss";

    private DateTime At(double seconds) => Start!.Value.AddSeconds(seconds);

    private string DayLabel(DateTime time) =>
        HasDate
            ? time.ToString(Seconds > 300 * Day ? "d MMM yy" : "d MMM", CultureInfo.InvariantCulture)
            : $"day {(time - Start!.Value.Date).Days + 1}";

    private IEnumerable<(double, string)> ClockTicks()
    {
        double spacing = RoundTimes.FirstOrDefault(time => time >= Seconds / Ticks, Math.Ceiling(Seconds / Ticks / Day) * Day);
        double sinceMidnight = Start!.Value.TimeOfDay.TotalSeconds;
        for (double tick = Math.Ceiling(sinceMidnight / spacing) * spacing; tick <= sinceMidnight + Seconds; tick += spacing)
        {
            DateTime time = Start.Value.Date.AddSeconds(tick);
            string label = tick % Day == 0 ? DayLabel(time) : time.ToString(TimeFormat(spacing), CultureInfo.InvariantCulture);
            yield return ((tick - sinceMidnight) / Period!.Value.TotalSeconds, label);
        }
    }

    private IEnumerable<(double, string)> ElapsedTicks()
    {
        (double size, string unit) =
            Seconds switch { < 1 => (1e-3, " ms"), < 7200 => (1, " s"), < 5 * Day => (3600, " h"), _ => (Day, " d") };
        double perStep = Period is { } known ? known.TotalSeconds / size : 1;
        Axis time = Axis.Linear(0, Math.Max(Steps, 1) * perStep, Ticks, Period is null ? "" : unit, perStep);
        return time.Ticks.Select(tick => (tick.Value / perStep, tick.Label));
    }
}
