using System.Text.Json.Nodes;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using Control.Simulation.Diagnosis;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What a run came to.</summary>
public sealed class RunSummary
{
    internal const int Version = 1;

    private const int MostLimitsPrinted = 5;
    private const int MostModesPrinted = 10;

    internal RunSummary(
        RecordedRun run,
        string folder,
        LoopTotals totals,
        TimingAnalysis timing,
        RunDiagnosis diagnosis,
        IReadOnlyList<Statistics> statistics,
        IReadOnlyList<string> remarks)
    {
        Run = run;
        Folder = folder;
        Totals = totals;
        Timing = timing;
        Diagnosis = diagnosis;
        Statistics = statistics;
        Remarks = remarks;
    }

    internal RecordedRun Run { get; }

    internal string Folder { get; }

    /// <summary>The totals over every step.</summary>
    public LoopTotals Totals { get; }

    /// <summary>A sentence on each of the run's files that is incomplete, missing or under another name; empty if all is well.</summary>
    public IReadOnlyList<string> FileFaults { get; internal init; } = [];

    /// <summary>If the controller fell back at more than a few steps: how often, why, and what to try.</summary>
    public string? Warning => FallbackAdvice.Of(Totals, Run.SolverName);

    /// <summary>Over the steps that were recorded.</summary>
    internal RunDiagnosis Diagnosis { get; }

    /// <summary>The model's terms, and whatever the plant's own account of the cost has beyond them.</summary>
    internal IEnumerable<(string Name, double Total)> CostByTerm
    {
        get
        {
            double[] known = [.. Diagnosis.Costs.Select(term => term.Total).Where(double.IsFinite)];
            double rest = Totals.Cost - known.Sum();
            bool isRounding = Math.Abs(rest) <= 1e-7 * known.Sum(Math.Abs);
            string name = Totals.Steps > Timing.Steps ? "steps that were not recorded"
                : known.Length < Diagnosis.Costs.Count() ? "terms that cannot be told apart"
                : "the plant's departure from the model";
            return isRounding ? Diagnosis.Costs : Diagnosis.Costs.Append((name, rest));
        }
    }

    /// <summary>A large gap mostly tells of a weak bound or a cost near zero, so those steps are counted and not measured.</summary>
    internal string Gaps
    {
        get
        {
            long steps = Totals.Steps - Totals.Count(StepFault.Stopped);
            return Totals.BoundedSteps == 0 ? "none proven"
                : Totals.CloseSteps == steps ? $"at most {Show.Percent(Totals.LargestGap)}"
                : $"within 1% at {Show.Number(Totals.CloseSteps)} of {Show.Count(steps, "step")}, and not proven so at the others";
        }
    }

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

    internal (string Name, long Count)[] Reasons =>
        Counted<NoPlanReason>(reason => (reason.Name(), reason == NoPlanReason.None ? 0 : Totals.Count(reason)));

    internal long SolverLate => Totals.DeadlineMisses - Totals.LateOutputs;

    internal string Mode => Run.RealTime is not { } options ? "simulated time"
        : $"real time, {(Run.IsPacedByPlant ? "paced by the plant" : $"every {Show.Time(options.Period)}")}, "
            + $"deadline {Show.Time(Run.Deadline)}";

    /// <summary>Every figure, as JSON.</summary>
    public string ToJson()
    {
        var json = new JsonObject
        {
            ["version"] = Version,
            ["warning"] = Warning,
            ["scenario"] = Run.Name,
            ["solver"] = Run.SolverName,
            ["work_budget"] = Run.Controller.Options.Budget.Work,
            ["time_budget_us"] = Run.Controller.Options.Budget.Time?.TotalMicroseconds,
            ["steps"] = Totals.Steps,
            ["total_cost"] = Json.Finite(Totals.Cost),
            ["cost_by_term"] = Json.Object(CostByTerm.Select(term => (term.Name, Json.Finite(term.Total)))),
            ["modes"] = Json.Object(Diagnosis.Modes.Select(mode => (mode.Name, (JsonNode?)new JsonObject
            {
                ["starts"] = mode.Starts,
                ["steps_on"] = mode.StepsOn,
                ["run_time_s"] = mode.StepsOn * Run.Facts.Period.TotalSeconds,
            }))),
            ["violations"] = Totals.Violations,
            ["peak_violation"] = Json.Finite(Totals.PeakViolation),
            ["first_violation"] = Totals.FirstViolation,
            ["violations_by_limit"] = Json.Object(Diagnosis.Broken.Select(limit => (limit.Name, (JsonNode?)new JsonObject
            {
                ["steps"] = limit.Steps,
                ["first_step"] = limit.FirstStep,
                ["worst_step"] = limit.WorstStep,
                ["worst"] = Json.Finite(limit.Worst),
            }))),
            ["deadline_misses"] = Totals.DeadlineMisses,
            ["solver_late"] = SolverLate,
            ["output_late"] = Totals.LateOutputs,
            ["sources"] = Counts(Sources),
            ["statuses"] = Counts(Statuses),
            ["faults"] = Counts(Faults),
            ["no_plan_reasons"] = Counts(Reasons),
            ["proven_gap"] = new JsonObject
            {
                ["steps"] = Totals.BoundedSteps,
                ["within_1_percent"] = Totals.CloseSteps,
                ["mean"] = Json.Finite(Totals.GapSum / Totals.BoundedSteps),
                ["max"] = Totals.BoundedSteps == 0 ? null : Totals.LargestGap,
            },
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
        json.TryAdd("setup", Diagnosis.Setup.ToJson());
        return Json.Text(json);
    }

    /// <summary>Writes it as text.</summary>
    public void Print(TextWriter output)
    {
        void Line(string label, string text) => output.Write(text.Length == 0 ? "" : $"  {label,-16} {text}\n");
        output.Write(Warning is null ? "" : $"{Warning}\n");
        output.WriteLine($"{Run.Name}: {Totals.Steps} steps, {Run.SolverName} solver, {Mode}");
        Line("total cost", $"{Totals.Cost:G7}");
        Line(
            "violations",
            Totals.Violations == 0
                ? "0"
                : $"{Totals.Violations}, the first at step {Totals.FirstViolation}, the largest {Show.Number(Totals.PeakViolation)}");
        foreach (BrokenLimit limit in Diagnosis.Broken.Take(MostLimitsPrinted))
        {
            string worst = $"the worst {Show.Number(limit.Worst)} at step {limit.WorstStep}";
            Line("", $"{limit.Name}: {Show.Count(limit.Steps, "step")}, the first at step {limit.FirstStep}, {worst}");
        }

        Line("starts", string.Join(", ", Diagnosis.Modes.Take(MostModesPrinted).Select(mode => $"{mode.Name} {mode.Starts}")));
        Line("deadline misses", Run.RealTime is null ? "" : TimingText.Misses(SolverLate, Totals.LateOutputs));
        Line("sources", Listed(Sources));
        Line("statuses", Listed(Statuses));
        Line("proven gap", Totals.Steps == 0 ? "" : Gaps);
        Line("no plan", Listed(Reasons));
        Line("faults", Listed(Faults));
        Line(
            "response",
            Timing.Response.Count == 0
                ? ""
                : $"median {Show.Time(Timing.Response.At(50))}, p99 {Show.Time(Timing.Response.At(99))}, max "
                    + $"{Show.Time(Timing.Response.Max)}");
        foreach (Statistics group in Statistics)
        {
            Line(
                Show.Words(group.Key),
                string.Join(", ", group.Values.Select(entry => $"{Show.Words(entry.Key)} {Show.Number(entry.Value)}")));
        }

        Line("files", $"{Path.Combine(Folder, "report.html")}, trace.csv, summary.json, cases.jsonl");
        foreach (string remark in Remarks)
        {
            output.WriteLine(remark);
        }
    }

    private static (string Name, long Count)[] Counted<T>(Func<T, (string Name, long Count)> count)
        where T : struct, Enum => [.. Enum.GetValues<T>().Select(count).Where(counted => counted.Count > 0)];

    private static JsonObject Counts((string Name, long Count)[] counts) =>
        Json.Object(counts.Select(counted => (counted.Name, (JsonNode?)counted.Count)));

    private static string Listed((string Name, long Count)[] counts) =>
        string.Join(", ", counts.Select(counted => $"{counted.Name} {counted.Count}"));
}
