using System.Runtime;
using System.Runtime.ExceptionServices;
using Control.Plants.Links;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using Control.Simulation.Reports;
using Control.Training.Scip;

namespace Control.Simulation;

/// <summary>Named numbers for the summary and the report, such as those of a link.</summary>
/// <param name="Key">Its key in summary.json; with spaces for underscores, its heading.</param>
/// <param name="Values">The numbers, by their keys in summary.json.</param>
internal sealed record Statistics(string Key, IReadOnlyList<(string Key, double Value)> Values);

/// <summary>A closed loop that leaves trace.csv, cases.jsonl, summary.json and report.html in a folder.</summary>
/// <param name="controller">Goes on from the memory that it has.</param>
/// <param name="plant">Simulated or real.</param>
/// <param name="period">The plant's time from one step to the next.</param>
public sealed class RecordedRun(Controller controller, IPlant plant, TimeSpan period)
{
    private long stepsDone;

    /// <summary>The default of <see cref="ReplayMegabytes"/>.</summary>
    public static int DefaultReplayMegabytes => 256;

    /// <summary>The title of the results; by default the model's name.</summary>
    public string Name { get; set; } = controller.Model.Name;

    /// <summary>What the results call the solver.</summary>
    public string SolverName { get; set; } = controller.Solver switch
    {
        LearnedSolver solver => solver.HasPolicy ? "learned" : "search",
        ExactSolver => "exact",
        ScipSolver => "scip",
        _ => "external",
    };

    /// <summary>How to keep real time. By default the plant waits for every answer.</summary>
    public RealTimeOptions? RealTime { get; set; }

    /// <summary>The size limit of cases.jsonl: at least 0.</summary>
    public int ReplayMegabytes { get; set; } = DefaultReplayMegabytes;

    /// <summary>Sentences for the summary and the report.</summary>
    public IEnumerable<string> Notes { get; set; } = [];

    /// <summary>Called when the files are open, just before the loop starts.</summary>
    public Action? Ready { get; set; }

    /// <summary>How many steps the run will have, where that is known.</summary>
    public long? ExpectedSteps { get; internal set; }

    /// <summary>How many steps have been recorded. Any thread may ask, to show progress.</summary>
    public long StepsDone => Volatile.Read(ref stepsDone);

    internal PlantFacts Facts { get; init; } = new(controller.Model, period, null);

    internal Controller Controller => controller;

    internal TimeSpan Deadline => RealTime?.DeadlineOrPeriod ?? Facts.Period;

    internal bool IsPacedByPlant => (plant as IRemotePlant)?.PacesLoop ?? RealTime is { PacedByPlant: true };

    /// <summary>
    /// Runs the loop to its end. If the plant throws, the trace and the cases so far are kept. A file that cannot be written is one of
    /// the summary's <see cref="RunSummary.FileFaults"/>.
    /// </summary>
    /// <param name="folder">Is created if need be.</param>
    /// <param name="stop">Ends the run with one last step, which applies the safe law.</param>
    /// <exception cref="InputException">A setting is out of range, or the folder cannot be written.</exception>
    public RunSummary Execute(string folder, CancellationToken stop = default)
    {
        if (Facts.Period <= TimeSpan.Zero || ReplayMegabytes < 0)
        {
            throw new InputException("A recorded run needs a period above zero, and ReplayMegabytes of at least 0.");
        }

        ClosedLoop loop = RunHistory.Loop(Controller, plant, out TraceSignal[] signals);
        int capacity = Series.CapacityAmong(signals.Length);
        var history = new RunHistory(signals, Facts.Scene, capacity);
        var diagnosis = new RunDiagnosis(Facts, signals, capacity);
        var timing = new TimingHistory(new TimingAnalysis(Deadline.TotalMicroseconds, []));
        using var files = new RunFiles(folder, isRealTime: RealTime is not null);
        using var trace = new TraceWriter(files.Trace, signals, Facts.Period, Deadline);
        using var cases = new CaseWriter(files.Cases, Controller.Model, (long)ReplayMegabytes << 20);
        Precompiler.Prepare(typeof(TraceWriter), typeof(CaseWriter), typeof(SignalJson), typeof(RecordingFile));
        Precompiler.Prepare(typeof(RunDiagnosis), typeof(PlanLog));
        loop.Watch(record =>
        {
            trace.Write(record);
            history.Add(record);
            diagnosis.Add(record);
            Volatile.Write(ref stepsDone, record.Step + 1);
            timing.Add(TimingSample.Of(record));
        });
        loop.Watch(cases.Write);

        LoopTotals totals;
        try
        {
            totals = Run(loop, stop);
        }
        catch when (timing.Analysis.Steps > 0)
        {
            // The steps before a plant failed are what explains the failure.
            files.KeepRecordings();
            throw;
        }

        if (totals.SubscriberFailures is [var failure, ..])
        {
            ExceptionDispatchInfo.Throw(failure is TimeoutException ? new IOException($"{folder}: writing stalled.", failure) : failure);
        }

        files.KeepRecordings();
        var rig = plant as Rig;
        Statistics[] link = rig is null ? [] : [new Statistics("link", rig.Counts)];
        string[] remarks = [.. Notes, .. rig?.Notes ?? [], .. totals.ThreadSettings, .. Remarks(totals, timing.Analysis, cases)];
        var summary = new RunSummary(this, folder, totals, timing.Analysis, diagnosis, [.. history.Finals, .. link], remarks)
        {
            FileFaults = files.Faults,
        };
        files.Write("report.html", RunReport.Page(summary, history, timing));
        files.WriteSummary(summary.ToJson());
        return summary;
    }

    private LoopTotals Run(ClosedLoop loop, CancellationToken stop)
    {
        if (RealTime is null)
        {
            Ready?.Invoke();
            return loop.Run(stop);
        }

        // What training and loading left behind is collected now, and no blocking full collection starts later.
        GC.Collect();
        GCLatencyMode before = GCSettings.LatencyMode;
        GCSettings.LatencyMode = GCLatencyMode.SustainedLowLatency;
        try
        {
            loop.Ready = Ready;
            return loop.Run(RealTime, stop);
        }
        finally
        {
            GCSettings.LatencyMode = before;
        }
    }

    private IEnumerable<string> Remarks(LoopTotals totals, TimingAnalysis timing, CaseWriter cases) => new[]
    {
        totals.Count(StepFault.Stopped) > 0 ? "The run was stopped. Its last step applied the safe law." : null,
        totals.Dropped > 0
            ? $"Recording fell behind, and trace.csv lacks {totals.Steps - timing.Steps} steps. The totals count every step. "
                + "realtime.buffer sets how far it may lag."
            : null,
        Controller.LastFailure is { } failure
            ? $"The solver, the estimator or the safe law threw {failure.GetType().Name}: {failure.Message}"
            : null,
        cases.Note,
    }.OfType<string>();
}
