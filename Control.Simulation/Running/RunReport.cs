using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>The report.html of a run.</summary>
internal static class RunReport
{
    public static string Page(RunSummary summary, RunHistory history, TimingHistory timing)
    {
        RecordedRun run = summary.Run;
        var charts = new SignalCharts(run.Facts, summary.Totals.Steps);
        Html path = charts.Path([("s0", "", history)]);
        var sources = new Table("Sources and statuses", ["", "steps", "share"], [.. Shares("source", summary.Sources), .. Shares("status", summary.Statuses), .. Shares("fault", summary.Faults)]);
        IEnumerable<string[]> Shares(string kind, (string Name, long Count)[] counts) =>
            counts.Select(counted => new[] { $"{kind}: {counted.Name}", Show.Number(counted.Count), Show.Percent((double)counted.Count / summary.Totals.Steps) });

        return Html.Page(
            run.Name,
            $"{run.SolverName} solver, {summary.Mode}",
            [
                Verdict(summary),
                Html.Section("States and inputs", charts.OfRun(history)),
                path == Html.None ? path : Html.Section("Path among the obstacles", Html.Columns(path, Html.Paragraph("Each dot is a sample, joined by straight lines. Red dots are outside a limit."))),
                Html.Section("Source of each step", charts.Sources("darker where more frequent", history, run.RealTime is null ? null : timing), Html.Columns(sources.ToHtml(), Html.None)),
                Latency(summary, timing, charts.Steps),
                Html.Section("Statistics", summary.Statistics.Select(group => Html.Join(
                    Html.Element("figcaption", Show.Words(group.Key)),
                    Html.Figures(group.Values.Select(entry => (Show.Words(entry.Key), Show.Number(entry.Value))))))),
            ]);
    }

    private static Html Verdict(RunSummary summary)
    {
        LoopTotals totals = summary.Totals;
        bool isRealTime = summary.Run.RealTime is not null;
        long relaxed = totals.Count(PlanStatus.Relaxed);
        long fallbacks = totals.Count(PlanSource.LastPlan) + totals.Count(PlanSource.Hold) + totals.Count(PlanSource.SafeLaw) - totals.Count(StepFault.Stopped);
        string limits = totals.Steps == 0 ? "No step was run."
            : totals.Violations == 0 ? "The plant stayed within its limits."
            : $"The plant was outside a limit at {Show.Count(totals.Violations, "step")}, first at step {totals.FirstViolation}.";
        string deadlines = !isRealTime || totals.Steps == 0 ? ""
            : totals.DeadlineMisses == 0 ? " No deadline was missed."
            : totals.LateOutputs == 0 ? $" The solver was late at {Show.Count(totals.DeadlineMisses, "step")}, and a fallback went out on time."
            : $" No input went out on time at {Show.Count(totals.LateOutputs, "step")}.";
        (string, string)[] misses = isRealTime ? [("solver late", Show.Number(summary.SolverLate)), ("no input on time", Show.Number(totals.LateOutputs))] : [];
        return Html.Verdict(
            totals.Violations > 0 ? "bad" : totals.Steps == 0 || totals.DeadlineMisses + relaxed + fallbacks > 0 ? "warn" : "good",
            limits + deadlines,
            [
                ("steps", Show.Number(totals.Steps)),
                ("total cost", Show.Number(totals.Cost)),
                ("violations", Show.Number(totals.Violations)),
                .. totals.Violations > 0 ? [("largest violation", Show.Number(totals.PeakViolation))] : Array.Empty<(string, string)>(),
                ("relaxed", Show.Number(relaxed)),
                ("fallbacks", Show.Number(fallbacks)),
                .. misses,
                ("median response", Show.Time(summary.Timing.Response.At(50))),
            ],
            summary.Notes);
    }

    private static Html Latency(RunSummary summary, TimingHistory history, Axis steps)
    {
        TimingAnalysis timing = history.Analysis;
        return timing.Response.Count == 0 ? Html.None : Html.Section(
            "Latency against the deadline",
            summary.Run.RealTime is null ? Html.Paragraph("The simulated plant waited for every answer, so no deadline could be missed. These are the times that the answers took.") : Html.None,
            Html.Columns(TimingCharts.Tail(timing), TimingText.Percentiles(timing).ToHtml()),
            TimingCharts.Course(history, steps));
    }
}
