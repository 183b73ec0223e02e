using System.Text.Json.Nodes;
using Control.Runtime;
using Control.Runtime.Timing;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What a timing trace shows, as text, JSON and a page.</summary>
public sealed class AnalysisReport
{
    private const int Version = 1;

    internal AnalysisReport(string name, TimingHistory history, IReadOnlyList<string> notes)
    {
        Name = name;
        History = history;
        Notes = notes;
    }

    internal string Name { get; }

    internal TimingHistory History { get; }

    /// <summary>How the trace was read.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Whether every requirement held throughout.</summary>
    public bool MeetsRequirements => Timing.MeetsRequirements;

    private TimingAnalysis Timing => History.Analysis;

    private string Rate =>
        $"{Show.Percent(Timing.Rate)}, at most {Show.Percent(Timing.RateBound)} with {Show.Percent(MissRate.Confidence)} "
        + "confidence if misses are independent";

    private string LongestBurst => Timing.IsOrdered ? Show.Number(Timing.LongestBurst) : "not known";

    private Table[] Tables =>
    [
        TimingText.Requirements(Timing),
        TimingText.Percentiles(Timing),
        TimingText.Worst(Timing),
        TimingText.ByDeadline(Timing),
        TimingText.Strictest(Timing),
    ];

    /// <summary>Writes it as text.</summary>
    public void Print(TextWriter output)
    {
        output.WriteLine($"{Name}: {Show.Count(Timing.Steps, "step")}, deadline {Show.Time(Timing.Deadline)}");
        output.WriteLine(
            "  misses          "
            + $"{TimingText.Misses(Timing.SolverLate, Timing.OutputLate)}{(Timing.Skipped > 0 ? $" ({Timing.Skipped} skipped)" : "")}");
        output.WriteLine($"  miss rate       {Rate}");
        output.WriteLine($"  longest burst   {LongestBurst}");
        Array.ForEach(Tables, table => table.Print(output));
    }

    /// <summary>Every figure, as JSON.</summary>
    public string ToJson()
    {
        var json = new JsonObject
        {
            ["version"] = Version,
            ["steps"] = Timing.Steps,
            ["deadline_us"] = Timing.Deadline,
            ["misses"] = Timing.Misses,
            ["solver_late"] = Timing.SolverLate,
            ["output_late"] = Timing.OutputLate,
            ["skipped"] = Timing.Skipped,
            ["miss_rate"] = Timing.Rate,
            ["miss_rate_bound"] = Timing.RateBound,
            ["confidence"] = MissRate.Confidence,
            ["longest_burst"] = Timing.IsOrdered ? Timing.LongestBurst : null,
            ["worst_window"] = Json.Object(Timing.Windows.Select(window => ($"{window.Length}", (JsonNode?)window.Misses))),
            ["requirements"] = Json.Array(Timing.Requirements.Select(check => new JsonObject
            {
                ["constraint"] = $"{check.Constraint}",
                ["holds"] = check.FirstBreak is null,
                ["first_break"] = Timing.IsOrdered ? check.FirstBreak : null,
            })),
            ["strictest"] = Json.Array(
                Timing.Strictest.Select(
                    found => new JsonObject { ["constraint"] = $"{found.Met}", ["stricter_breaks_at"] = found.StricterBreaks })),
            ["worst_steps"] = Json.Array(
                Timing.Worst.Select(step => new JsonObject
                {
                    ["step"] = step.Step,
                    ["response_us"] = TimingText.Microseconds(step.Response),
                    ["wake_up_us"] = TimingText.Microseconds(step.WakeUp),
                })),
            ["misses_by_deadline"] = Json.Array(
                Timing.MissesByDeadline.Select(
                    at => new JsonObject { ["deadline_us"] = TimingText.Microseconds(at.Deadline), ["misses"] = at.Misses })),
            ["notes"] = Json.Array(Notes.Select(note => (JsonNode)note)),
        };
        TimingText.AddPercentiles(json, Timing);
        return Json.Text(json);
    }

    /// <summary>Writes report.html into a folder.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public void Save(string folder)
    {
        AtomicFile.WriteText(Path.Combine(folder, "report.html"), ToHtml());
    }

    internal string ToHtml()
    {
        Axis steps = Axis.OfSteps(Math.Max(History.Steps, 1), null);
        string headline = Timing.Requirements.FirstOrDefault(check => check.FirstBreak is not null) is { } broken
            ? $"{broken.Constraint} is broken{(Timing.IsOrdered ? $" at step {broken.FirstBreak}" : "")}."
            : (Timing.Requirements.Count > 0 ? "Every requirement holds. " : "")
                + (Timing.Misses == 0 ? "No deadline was missed." : $"{Show.Count(Timing.Misses, "deadline")} missed.");
        return Html.Page(
            Name,
            $"deadline {Show.Time(Timing.Deadline)}",
            Html.Verdict(
                !Timing.MeetsRequirements ? "bad" : Timing.Misses > 0 ? "warn" : "good",
                headline,
                [("steps", Show.Number(Timing.Steps)), ("solver late", Show.Number(Timing.SolverLate)),
                    ("no input on time", Show.Number(Timing.OutputLate)), ("longest burst", LongestBurst)],
                [$"The miss rate is {Rate}.", .. Notes]),
            Html.Section(
                "Latency against the deadline",
                Html.Columns(TimingCharts.Tail(Timing), TimingText.Percentiles(Timing).ToHtml()),
                Timing.Response.Count == 0 || !Timing.IsOrdered ? Html.None : TimingCharts.Course(History, steps),
                Timing.IsOrdered ? Lanes.Figure("misses", steps, TimingCharts.Misses(History)) : Html.None),
            Html.Section(
                "Patterns",
                Html.Columns(
                    Html.Join(TimingText.Requirements(Timing).ToHtml(), TimingText.Strictest(Timing).ToHtml()),
                    Html.Join(TimingText.ByDeadline(Timing).ToHtml(), TimingText.Worst(Timing).ToHtml()))));
    }
}
