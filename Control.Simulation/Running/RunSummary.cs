using System.Text.Json.Nodes;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What a run came to.</summary>
public sealed class RunSummary
{
    internal const int Version = 1;

    internal RunSummary(
        RecordedRun run,
        string folder,
        LoopTotals totals,
        TimingAnalysis timing,
        IReadOnlyList<Statistics> statistics,
        IReadOnlyList<string> remarks)
    {
        Run = run;
        Folder = folder;
        Totals = totals;
        Timing = timing;
        Statistics = statistics;
        Remarks = remarks;
    }

    internal RecordedRun Run { get; }

    internal string Folder { get; }

    /// <summary>The totals over every step.</summary>
    public LoopTotals Totals { get; }

    /// <summary>A sentence on each of the run's files that is incomplete, missing or under another name; empty if all is well.</summary>
    public IReadOnlyList<string> FileFaults { get; internal init; } = [];

    /// <summary>Over the steps that were recorded.</summary>
    internal TimingAnalysis Timing { get; }

    /// <summary>What the plant and its link add.</summary>
    internal IReadOnlyList<Statistics> Statistics { get; }

    /// <summary>Sentences about this run, beside the plant's own notes.</summary>
    internal IReadOnlyList<string> Remarks { get; }

    internal IEnumerable<string> Notes => Run.Facts.Notes.Concat(Remarks).Concat(FileFaults);

    internal (string Name, long Count)[] Sources => Counted<PlanSource>(source => (source.Name(), Totals.Count(source)));

    internal (string Name, long Count)[] Statuses => Counted<PlanStatus>(status => (status.Name(), Totals.Count(status)));

    internal (string Name, long Count)[] Faults =>
        Counted<StepFault>(fault => (fault.Name(), fault == StepFault.None ? 0 : Totals.Count(fault)));

    internal long SolverLate => Totals.DeadlineMisses - Totals.LateOutputs;

    internal string Mode => Run.RealTime is not { } options ? "simulated time"
        : $"real time, {(Run.IsPacedByPlant ? "paced by the plant" : $"every {Show.Time(options.Period)}")}, deadline {Show.Time(Run.Deadline)}";

    /// <summary>Every figure, as JSON.</summary>
    public string ToJson()
    {
        var json = new JsonObject
        {
            ["version"] = Version,
            ["scenario"] = Run.Name,
            ["solver"] = Run.SolverName,
            ["work_budget"] = Run.Controller.Options.Budget.Work,
            ["time_budget_us"] = Run.Controller.Options.Budget.Time?.TotalMicroseconds,
            ["steps"] = Totals.Steps,
            ["total_cost"] = Json.Finite(Totals.Cost),
            ["violations"] = Totals.Violations,
            ["peak_violation"] = Json.Finite(Totals.PeakViolation),
            ["first_violation"] = Totals.FirstViolation,
            ["deadline_misses"] = Totals.DeadlineMisses,
            ["solver_late"] = SolverLate,
            ["output_late"] = Totals.LateOutputs,
            ["sources"] = Counts(Sources),
            ["statuses"] = Counts(Statuses),
            ["faults"] = Counts(Faults),
            ["stopped"] = Totals.Count(StepFault.Stopped) > 0,
            ["dropped_records"] = Totals.Dropped,
            ["gc_pause_us"] = Totals.GcPause.TotalMicroseconds,
            ["realtime"] = Run.RealTime is not { } options ? null : new JsonObject
            {
                ["period_us"] = options.Period.TotalMicroseconds,
                ["deadline_us"] = Run.Deadline.TotalMicroseconds,
                ["margin_us"] = options.MarginOrDefault.TotalMicroseconds,
                ["overrun"] = LoopSettings.Overruns[(int)options.Overrun],
                ["fallback"] = LoopSettings.Fallbacks[(int)options.Fallback],
            },
        };
        TimingText.AddPercentiles(json, Timing);
        foreach (Statistics group in Statistics)
        {
            json[group.Key] = Json.Object(group.Values.Select(entry => (entry.Key, Json.Finite(entry.Value))));
        }

        json["notes"] = Json.Array(Notes.Select(note => (JsonNode)note));
        return Json.Text(json);
    }

    /// <summary>Writes it as text.</summary>
    public void Print(TextWriter output)
    {
        void Line(string label, string text) => output.Write(text.Length == 0 ? "" : $"  {label,-16} {text}\n");
        output.WriteLine($"{Run.Name}: {Totals.Steps} steps, {Run.SolverName} solver, {Mode}");
        Line("total cost", $"{Totals.Cost:G7}");
        Line("violations", Totals.Violations == 0 ? "0" : $"{Totals.Violations}, the first at step {Totals.FirstViolation}, the largest {Show.Number(Totals.PeakViolation)}");
        Line("deadline misses", Run.RealTime is null ? "" : TimingText.Misses(SolverLate, Totals.LateOutputs));
        Line("sources", Listed(Sources));
        Line("statuses", Listed(Statuses));
        Line("faults", Listed(Faults));
        Line("response", Timing.Response.Count == 0 ? "" : $"median {Show.Time(Timing.Response.At(50))}, p99 {Show.Time(Timing.Response.At(99))}, max {Show.Time(Timing.Response.Max)}");
        foreach (Statistics group in Statistics)
        {
            Line(Show.Words(group.Key), string.Join(", ", group.Values.Select(entry => $"{Show.Words(entry.Key)} {Show.Number(entry.Value)}")));
        }

        Line("files", $"{Path.Combine(Folder, "report.html")}, trace.csv, summary.json, cases.jsonl");
        foreach (string remark in Remarks)
        {
            output.WriteLine(remark);
        }
    }

    private static (string Name, long Count)[] Counted<T>(Func<T, (string Name, long Count)> count)
        where T : struct, Enum => [.. Enum.GetValues<T>().Select(count).Where(counted => counted.Count > 0)];

    private static JsonObject Counts((string Name, long Count)[] counts) => Json.Object(counts.Select(counted => (counted.Name, (JsonNode?)counted.Count)));

    private static string Listed((string Name, long Count)[] counts) => string.Join(", ", counts.Select(counted => $"{counted.Name} {counted.Count}"));
}
