using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using Control.Simulation.Diagnosis;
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
        RunDiagnosis diagnosis = summary.Diagnosis;
        Html dots = Html.Paragraph("Each dot is a sample, joined by straight lines. Red dots are outside a limit.");
        Html sources = charts.Sources("darker where more frequent", history, run.RealTime is null ? null : timing);
        return Html.Page(
            run.Name,
            $"{run.SolverName} solver, {summary.Mode}",
            [
                Verdict(summary, RunTables.Violations(summary, charts.Timeline).ToHtml()),
                Html.Section("States and inputs", charts.OfRun(history, diagnosis.Setup.Signals, diagnosis.Guides)),
                path == Html.None ? path : Html.Section("Path among the obstacles", Html.Columns(path, dots)),
                Html.Section("Cost", Html.Columns(RunTables.Costs(summary).ToHtml(), RunTables.Modes(summary).ToHtml())),
                Html.Section(
                    "Source of each step",
                    sources,
                    Gaps(summary, history, charts.Steps),
                    Html.Columns(RunTables.Sources(summary).ToHtml(), Html.None)),
                Latency(summary, timing, charts.Steps),
                Html.Section("Statistics", summary.Statistics.Select(group => Html.Join(
                    Html.Element("h3", Show.Words(group.Key)),
                    Html.Figures(group.Values.Select(entry => (Show.Words(entry.Key), Show.Number(entry.Value))))))),
                new PlanPages(diagnosis.Plans, run.Facts.Label).ToHtml(),
            ]);
    }

    private static Html Verdict(RunSummary summary, Html violations)
    {
        LoopTotals totals = summary.Totals;
        bool isRealTime = summary.Run.RealTime is not null;
        long relaxed = totals.Count(PlanStatus.Relaxed);
        long fallbacks = FallbackAdvice.Fallbacks(totals);
        string broken = summary.Diagnosis.Broken.ToArray() switch
        {
            [{ Name: not RunDiagnosis.Unnamed } only] => $"the limit “{only.Name}”",
            { Length: > 1 } several => $"one of {several.Length} limits",
            _ => "a limit",
        };
        string limits = totals.Steps == 0 ? "No step was run."
            : totals.Violations == 0 ? "The plant stayed within its limits."
            : $"The plant was outside {broken} at {Show.Count(totals.Violations, "step")}, first at step {totals.FirstViolation}.";
        string deadlines = !isRealTime || totals.Steps == 0 ? ""
            : totals.DeadlineMisses == 0 ? " No deadline was missed."
            : totals.LateOutputs == 0
                ? $" The solver was late at {Show.Count(totals.DeadlineMisses, "step")}, and a fallback went out on time."
            : $" No input went out on time at {Show.Count(totals.LateOutputs, "step")}.";
        (string, string)[] misses = isRealTime
            ? [("solver late", Show.Number(summary.SolverLate)), ("no input on time", Show.Number(totals.LateOutputs))]
            : [];
        Html warning = summary.Warning is { } text ? Html.Element("section class=\"verdict bad\"", Html.Element("h2", text)) : Html.None;
        return Html.Join(warning, Html.Verdict(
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
            summary.Notes,
            violations));
    }

    /// <summary>A chart only where some plan was not proven optimal.</summary>
    private static Html Gaps(RunSummary summary, RunHistory history, Axis steps) => Html.Join(
        summary.Totals.BoundedSteps > Math.Max(summary.Totals.Count(PlanStatus.Optimal), 1)
            ? SignalChart.Draw(
                steps,
                "proven gap",
                [new SignalLook("", SignalLook.Output) { Unit = "%", IsHeld = true }],
                [new Curve("s3", "", history.Gaps)],
                null)
            : Html.None,
        Html.Paragraph($"The proven gap, by which a plan can be dearer than the optimum: {summary.Gaps}."));

    private static Html Latency(RunSummary summary, TimingHistory history, Axis steps)
    {
        TimingAnalysis timing = history.Analysis;
        return timing.Response.Count == 0 ? Html.None : Html.Section(
            "Latency against the deadline",
            summary.Run.RealTime is null
                ? Html.Paragraph(
                    "The simulated plant waited for every answer, so no deadline could be missed. "
                    + "These are the times that the answers took.")
                : Html.None,
            Html.Columns(TimingCharts.Tail(timing), TimingText.Percentiles(timing).ToHtml()),
            TimingCharts.Course(history, steps));
    }
}
