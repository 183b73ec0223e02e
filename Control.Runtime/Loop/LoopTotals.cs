using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>The totals of a run. They are counted on the control thread, so they include steps that a subscriber never saw.</summary>
public sealed class LoopTotals
{
    private readonly long[] sources = new long[Enum.GetValues<PlanSource>().Length];
    private readonly long[] statuses = new long[Enum.GetValues<PlanStatus>().Length];
    private readonly long[] faults = new long[Enum.GetValues<StepFault>().Length];
    private readonly long[] reasons = new long[Enum.GetValues<NoPlanReason>().Length];
    private readonly long[] timings = new long[Enum.GetValues<StepTiming>().Length];

    internal LoopTotals()
    {
    }

    /// <summary>The number of steps.</summary>
    public long Steps { get; private set; }

    /// <summary>The sum of the steps' costs.</summary>
    public double Cost { get; private set; }

    /// <summary>The steps at which the plant was outside a limit.</summary>
    public long Violations { get; private set; }

    /// <summary>The most by which it was outside one.</summary>
    public double PeakViolation { get; private set; }

    /// <summary>The steps whose own answer did not go out by the deadline, for any reason.</summary>
    public long DeadlineMisses { get; private set; }

    /// <summary>Those of the misses at which not even a fallback went out by the deadline.</summary>
    public long LateOutputs { get; private set; }

    /// <summary>The records that subscribers did not get because their buffers were full, summed over the subscribers.</summary>
    public long Dropped { get; internal set; }

    /// <summary>What subscribers threw. Each got no further step.</summary>
    public IReadOnlyList<Exception> SubscriberFailures { get; internal set; } = [];

    /// <summary>What came of each request for priority, affinity or locked memory, one sentence each.</summary>
    public IReadOnlyList<string> ThreadSettings { get; internal set; } = [];

    /// <summary>The steps whose plan has a proven gap.</summary>
    public long BoundedSteps { get; private set; }

    /// <summary>The largest <see cref="StepResult.Gap"/> among <see cref="BoundedSteps"/>; 0 if there are none.</summary>
    public double LargestGap { get; private set; }

    /// <summary>The steps whose plan is proven within 1% of the optimum.</summary>
    internal long CloseSteps { get; private set; }

    internal double GapSum { get; private set; }

    internal long? FirstViolation { get; private set; }

    internal TimeSpan GcPause { get; private set; }

    /// <summary>The steps whose input came from this source.</summary>
    public long Count(PlanSource source) => sources[(int)source];

    /// <summary>The steps with this status.</summary>
    public long Count(PlanStatus status) => statuses[(int)status];

    /// <summary>The steps with this fault.</summary>
    public long Count(StepFault fault) => faults[(int)fault];

    /// <summary>The steps with this timing.</summary>
    public long Count(StepTiming timing) => timings[(int)timing];

    /// <summary>The steps that had no plan for this reason.</summary>
    public long Count(NoPlanReason reason) => reasons[(int)reason];

    internal void Add(StepRecord record)
    {
        Steps++;
        Cost += record.Outcome.Cost;
        GcPause += record.GcPause;
        DeadlineMisses += record.IsMiss ? 1 : 0;
        LateOutputs += record.IsOutputLate ? 1 : 0;
        sources[(int)record.Result.Source]++;
        statuses[(int)record.Result.Status]++;
        faults[(int)record.Result.Fault]++;
        timings[(int)record.Timing]++;
        reasons[(int)record.Result.Reason]++;
        if (double.IsFinite(record.Result.Gap))
        {
            BoundedSteps++;
            CloseSteps += record.Result.Gap <= 0.01 ? 1 : 0;
            GapSum += record.Result.Gap;
            LargestGap = Math.Max(LargestGap, record.Result.Gap);
        }

        if (!(record.Outcome.Violation <= 0))
        {
            Violations++;
            FirstViolation ??= record.Step;
            PeakViolation = Math.Max(PeakViolation, record.Outcome.Violation);
        }
    }
}
