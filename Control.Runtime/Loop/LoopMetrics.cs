using System.Diagnostics.Metrics;
using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>
/// Publishes steps on the meter <c>Control.Runtime</c>. Listeners run on the thread that records, so this is a subscriber like any other.
/// </summary>
/// <param name="model">The model's name, which tags every measurement.</param>
/// <param name="dropped">Gives the records dropped so far.</param>
internal sealed class LoopMetrics(string model, Func<long> dropped)
{
    private static readonly Meter Meter = new("Control.Runtime");
    private static readonly InstrumentAdvice<double> Seconds = new()
    {
        HistogramBucketBoundaries = [1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.1, 1],
    };
    private static readonly Counter<long> Steps = Meter.CreateCounter<long>("mpc.steps", "{step}", "Steps, by source and status.");
    private static readonly Counter<long> Misses =
        Meter.CreateCounter<long>("mpc.deadline_misses", "{step}", "Steps whose own answer did not go out by the deadline, by timing.");
    private static readonly Counter<long> LateOutputs =
        Meter.CreateCounter<long>("mpc.late_outputs", "{step}", "Steps at which no input went out by the deadline.");
    private static readonly Counter<long> Violations =
        Meter.CreateCounter<long>("mpc.violations", "{step}", "Steps at which the plant was outside a limit.");
    private static readonly Counter<long> Faults = Meter.CreateCounter<long>("mpc.faults", "{step}", "Steps with a fault, by fault.");
    private static readonly Counter<long> Drops =
        Meter.CreateCounter<long>("mpc.dropped_records", "{record}", "Records that a subscriber was too slow for.");
    private static readonly Counter<double> GcPause =
        Meter.CreateCounter<double>("mpc.gc_pause", "s", "Time for which the garbage collector paused the loop.");
    private static readonly Histogram<double> WakeUp = Meter.CreateHistogram("mpc.wake_up", "s", "From release to start.", null, Seconds);
    private static readonly Histogram<double> Compute = Meter.CreateHistogram("mpc.compute", "s", "From start to output.", null, Seconds);
    private static readonly Histogram<double> Response =
        Meter.CreateHistogram("mpc.response", "s", "From release to output.", null, Seconds);

    private readonly KeyValuePair<string, object?> tag = new("model", model);
    private long reportedDrops;

    public void Record(StepRecord step)
    {
        Steps.Add(1, tag, new("source", step.Result.Source.Name()), new("status", step.Result.Status.Name()));
        CountIf(step.IsMiss, Misses, new("timing", step.Timing.Name()));
        CountIf(step.Result.Fault != StepFault.None, Faults, new("fault", step.Result.Fault.Name()));
        LateOutputs.Add(step.IsOutputLate ? 1 : 0, tag);
        Violations.Add(step.Outcome.Violation <= 0 ? 0 : 1, tag);
        GcPause.Add(step.GcPause.TotalSeconds, tag);
        if (step.Timing != StepTiming.Lost)
        {
            WakeUp.Record((step.Start - step.Release).TotalSeconds, tag);
            Compute.Record((step.Finish - step.Start).TotalSeconds, tag);
            Response.Record((step.Finish - step.Release).TotalSeconds, tag);
        }

        ReportDrops();
    }

    public void ReportDrops()
    {
        long now = dropped();
        Drops.Add(now - reportedDrops, tag);
        reportedDrops = now;
    }

    private void CountIf(bool happened, Counter<long> counter, KeyValuePair<string, object?> kind)
    {
        if (happened)
        {
            counter.Add(1, tag, kind);
        }
    }
}
