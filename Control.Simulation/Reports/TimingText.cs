using System.Text.Json.Nodes;
using Control.Runtime.Timing;

namespace Control.Simulation.Reports;

/// <summary>A timing analysis as tables and JSON.</summary>
internal static class TimingText
{
    public static string Misses(long solverLate, long outputLate) => solverLate + outputLate == 0
        ? "0"
        : $"{solverLate + outputLate}: {solverLate} with the solver late and a fallback on time, {outputLate} with no input on time";

    public static Table Percentiles(TimingAnalysis timing) => new(
        "Times",
        ["", .. timing.Distributions.Select(named => named.Name)],
        [
            .. Latencies.Percentiles.Select(percentile =>
                (string[])[$"p{percentile}", .. timing.Distributions.Select(named => Show.Time(named.Times.At(percentile)))]),
            ["max", .. timing.Distributions.Select(named => Show.Time(named.Times.Max))],
        ]);

    public static Table Worst(TimingAnalysis timing) => new(
        "The slowest steps",
        ["step", "response", "wake-up", "compute", "GC pause"],
        [.. timing.Worst.Select(step =>
            new[] { $"{step.Step}", Show.Time(step.Response), Show.Time(step.WakeUp), Show.Time(step.Compute), Show.Time(step.GcPause) })]);

    public static Table ByDeadline(TimingAnalysis timing) => new(
        "Misses against the deadline",
        ["deadline", "misses", "rate"],
        [.. timing.MissesByDeadline.Select(
            at => new[] { Show.Time(at.Deadline), Show.Number(at.Misses), Show.Percent((double)at.Misses / timing.Steps) })]);

    public static Table Strictest(TimingAnalysis timing) => new(
        "The strictest weakly-hard constraints that hold",
        ["constraint", "one stricter first breaks at step"],
        [.. timing.Strictest.Select(found =>
            new[] { $"{found.Met}", $"{found.StricterBreaks?.ToString(System.Globalization.CultureInfo.InvariantCulture) ?? "-"}" })]);

    public static Table Requirements(TimingAnalysis timing) => new(
        "Requirements",
        ["constraint", "verdict"],
        [.. timing.Requirements.Select(check => new[]
        {
            $"{check.Constraint}",
            check.FirstBreak is not { } step ? "holds" : timing.IsOrdered ? $"broken at step {step}" : "broken",
        })])
    {
        Tone = (column, cell) => column == 0 ? null : cell == "holds" ? "good" : "bad",
    };

    public static void AddPercentiles(JsonObject json, TimingAnalysis timing)
    {
        foreach ((string name, Latencies times) in timing.Distributions)
        {
            json[$"{name.Replace('-', '_')}_us"] = Json.Object(
                [
                    .. Latencies.Percentiles.Select(percentile => ($"p{percentile}", Microseconds(times.At(percentile)))),
                    ("max", Microseconds(times.Max)),
                ]);
        }
    }

    public static JsonNode? Microseconds(double time) => Json.Finite(Math.Round(time, 3));
}
