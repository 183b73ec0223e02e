using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What a report draws of a run, in constant memory.</summary>
internal sealed class RunHistory
{
    /// <summary>The most signal elements to keep; the trace has them all.</summary>
    private const int MostSeries = 2100;

    private readonly (TraceSignal Signal, Series Series)[] signals;
    private readonly TraceSignal[] position;
    private bool wasViolation;

    public RunHistory(TraceSignal[] all, Scene? scene, int capacity)
    {
        Series New() => new(capacity);
        Sources = [.. Enum.GetValues<PlanSource>().Select(_ => New())];
        Relaxed = New();
        Violations = New();
        Gaps = New();

        // A noisy sensor's true value is what the limits apply to.
        TraceSignal Truth(TraceSignal signal) =>
            all.FirstOrDefault(other => other.Signal is null && other.Name == signal.Name + NoisyPlant.TrueSuffix) ?? signal;
        signals = [.. all.Where((signal, index) => index < MostSeries || signal.Signal is null).Select(signal => (signal, New()))];
        position = [.. all.Where(signal => scene is not null && signal.Signal?.Name == scene.Position).Select(Truth)];
    }

    public long Steps { get; private set; }

    public IReadOnlyList<(TraceSignal Signal, Series Series)> Signals => signals;

    /// <summary>For each source, a 1 at every step whose input came from it.</summary>
    public Series[] Sources { get; }

    public Series Relaxed { get; }

    public Series Violations { get; }

    /// <summary>The proven gap in percent, at the steps that have one.</summary>
    public Series Gaps { get; }

    public Route Route { get; } = new();

    /// <summary>What the plant's own indicators came to.</summary>
    public IEnumerable<Statistics> Finals => signals
        .Where(kept => kept.Signal.Signal is null && !kept.Signal.Name.EndsWith(NoisyPlant.TrueSuffix, StringComparison.Ordinal)
            && kept.Series.Whole.Count > 0)
        .Select(kept => new Statistics(
            kept.Signal.Name,
            [("last", kept.Series.Last), ("mean", kept.Series.Whole.Sum / kept.Series.Whole.Count), ("max", kept.Series.Whole.Max)]));

    /// <summary>Makes a loop that records the plant's indicators too, and says what its records hold.</summary>
    public static ClosedLoop Loop(Controller controller, IPlant plant, out TraceSignal[] signals)
    {
        var indicators = plant as IIndicators;
        signals = TraceSignal.Of(controller.Model, indicators?.IndicatorNames ?? []);
        return new ClosedLoop(controller, plant)
        {
            Extras = indicators is null ? default : (indicators.IndicatorNames.Count, extras => indicators.Indicators.CopyTo(extras)),
        };
    }

    public void Add(StepRecord record)
    {
        Steps = record.Step + 1;
        foreach ((TraceSignal signal, Series series) in signals)
        {
            series.Add(record.Step, signal.Value(record));
        }

        Sources[(int)record.Result.Source].Add(record.Step, 1);
        Relaxed.Add(record.Step, record.Result.Status == PlanStatus.Relaxed ? 1 : double.NaN);
        Gaps.Add(record.Step, 100 * record.Result.Gap);
        if (position is [var x, var y, ..])
        {
            // A step's violation is that of the state that it leads to.
            Route.Add(x.Value(record), y.Value(record), wasViolation);
        }

        wasViolation = !(record.Outcome.Violation <= 0);
        Violations.Add(record.Step, wasViolation ? 1 : double.NaN);
    }
}
