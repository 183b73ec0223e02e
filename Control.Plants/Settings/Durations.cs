using System.Globalization;
using Control.Runtime;
using Control.Runtime.Solving;

namespace Control.Plants;

/// <summary>Reads lengths of time and budgets as users write them: <c>250us</c>, <c>1ms</c>, <c>15 min</c>.</summary>
public static class Durations
{
    internal const string Expected = "a time above zero with its unit (us, ms, s, min, h or d), such as 1ms";
    internal const string ExpectedBudget = "a time such as 1ms, a whole count of work such as 2000, or none";

    /// <summary>The seconds in one of a unit of time, or null for any other word.</summary>
    internal static double? Seconds(string unit) => unit.ToLowerInvariant() switch
    {
        "ns" or "nanoseconds" => 1e-9,
        "us" or "µs" or "μs" or "usec" or "microseconds" => 1e-6,
        "ms" or "msec" or "millis" or "milliseconds" => 1e-3,
        "s" or "sec" or "secs" or "second" or "seconds" => 1,
        "min" or "mins" or "minute" or "minutes" => 60,
        "h" or "hr" or "hrs" or "hour" or "hours" => 3600,
        "d" or "day" or "days" => 86400,
        _ => null,
    };

    /// <summary>Reads the value of a command-line option.</summary>
    public static TimeSpan Parse(string text, string option) =>
        TryParse(text) ?? throw new InputException($"{option} {text}: expected {Expected}.");

    /// <summary>Reads the value of a command-line option.</summary>
    public static Budget ParseBudget(string text, string option) =>
        TryParseBudget(text) ?? throw new InputException($"{option} {text}: expected {ExpectedBudget}.");

    internal static TimeSpan? TryParse(string text)
    {
        text = text.Trim();
        int unit = text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        return double.TryParse(text.AsSpan(0, unit), NumberStyles.Float, CultureInfo.InvariantCulture, out double count)
            && Seconds(text[unit..].Trim()) is { } seconds
            ? OfSeconds(count * seconds)
            : null;
    }

    internal static TimeSpan? OfSeconds(double seconds) =>
        seconds is >= 1e-7 and <= 1e9 ? TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond)) : null;

    internal static Budget? TryParseBudget(string text) =>
        text == "none" ? default(Budget)
        : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long work) && work > 0 ? Budget.OfWork(work)
        : TryParse(text) is { } time ? Budget.OfTime(time)
        : null;
}
