using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What to do about a late solve, and what goes out meanwhile.</summary>
internal sealed record MissPolicy(Overrun Overrun, Fallback Fallback)
{
    public static MissPolicy[] All { get; } =
    [
        .. Enum.GetValues<Overrun>().SelectMany(_ => Enum.GetValues<Fallback>(), (overrun, fallback) => new MissPolicy(overrun, fallback)),
    ];

    public string OverrunName => LoopSettings.Overruns[(int)Overrun];

    public string FallbackName => LoopSettings.Fallbacks[(int)Fallback];

    public override string ToString() => $"{OverrunName}, {FallbackName}";
}

/// <summary>One run under injected misses.</summary>
/// <param name="Policy">The policy that it ran under.</param>
/// <param name="Totals">Its cost, violations and misses.</param>
/// <param name="ExtraViolations">The steps outside a limit at which the run without misses was inside.</param>
/// <param name="Recovery">
/// The most steps after a burst until the plant was back inside its limits with a plan that meets them; null if the run ended first.
/// </param>
/// <param name="History">For a report, if it was asked for.</param>
internal sealed record StressRun(MissPolicy Policy, LoopTotals Totals, long ExtraViolations, long? Recovery, RunHistory? History);

/// <summary>Runs a scenario in virtual time with chosen steps missed, and compares it with the run that misses none.</summary>
internal sealed class StressRunner
{
    /// <summary>
    /// Only the pattern of misses matters in virtual time. A period this long keeps the real clock out of the solver's budget.
    /// </summary>
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(10);

    /// <summary>The places within one gap at which each length of burst is tried.</summary>
    private const int Phases = 3;

    /// <summary>About how many runs a report draws.</summary>
    private const int DrawnRuns = 12;

    private readonly Controller controller;
    private readonly Func<IPlant> plants;
    private readonly Scene? scene;
    private readonly List<(bool IsOutside, bool IsTroubled)> undisturbed = [];

    public StressRunner(Controller controller, Func<IPlant> plants, Scene? scene)
    {
        (this.controller, this.plants, this.scene) = (controller, plants, scene);
        Baseline =
            Simulate(MissPolicy.All[0], MissPattern.None, keepHistory: true, step => undisturbed.Add((IsOutside(step), IsTroubled(step))));
    }

    public StressRun Baseline { get; }

    public long Steps => undisturbed.Count;

    /// <summary>The good steps between two injected bursts: a horizon, so that one has passed before the next comes.</summary>
    private int Gap => Math.Max(controller.Model.Horizon, 10);

    public MissPattern Bursts(int length, int phase) => MissPattern.Bursts(length, Gap, 1 + phase * Gap / Phases);

    public StressRun Run(MissPolicy policy, MissPattern pattern, bool keepHistory = false)
    {
        (long extra, long lastMiss, long recovery, bool isTroubled) = (0, -1, 0, false);
        StressRun run = Simulate(policy, pattern, keepHistory, step =>
        {
            (bool wasOutside, bool wasTroubled) = undisturbed[(int)step.Step];
            extra += IsOutside(step) && !wasOutside ? 1 : 0;
            lastMiss = step.IsMiss ? step.Step : lastMiss;
            isTroubled = step.IsMiss ? IsOutside(step) && !wasOutside : IsTroubled(step) && !wasTroubled;
            recovery = isTroubled ? Math.Max(recovery, step.Step - lastMiss) : recovery;
        });
        return run with { ExtraViolations = extra, Recovery = isTroubled ? null : recovery };
    }

    /// <summary>
    /// The longest burst, up to the most, that caused no violation wherever it was tried. It doubles the length and then bisects.
    /// </summary>
    public int LongestBurstSurvived(MissPolicy policy, int most)
    {
        bool Survives(int length) => Enumerable.Range(0, Phases).All(phase => Run(policy, Bursts(length, phase)).ExtraViolations == 0);
        (int survived, int failed) = (0, most + 1);
        while (survived + 1 < failed)
        {
            int length = failed > most ? Math.Clamp(2 * survived, 1, most) : (survived + failed) / 2;
            (survived, failed) = Survives(length) ? (length, failed) : (survived, length);
        }

        return survived;
    }

    private static bool IsOutside(StepRecord step) => !(step.Outcome.Violation <= 0);

    private static bool IsTroubled(StepRecord step) =>
        IsOutside(step) || step.Result.Status is not (PlanStatus.Optimal or PlanStatus.Feasible);

    /// <summary>A solve that misses lasts to the end of its burst, so every policy meets the same misses.</summary>
    private StressRun Simulate(MissPolicy policy, MissPattern pattern, bool keepHistory, Action<StepRecord> watch)
    {
        controller.Reset();
        ClosedLoop loop = RunHistory.Loop(controller, plants(), out TraceSignal[] signals);
        RunHistory? history = keepHistory ? new RunHistory(signals, scene, Series.CapacityAmong(DrawnRuns * signals.Length)) : null;
        loop.Watch(watch + (history is null ? null : (Action<StepRecord>)history.Add));
        var options = new RealTimeOptions { Period = Period, Overrun = policy.Overrun, Fallback = policy.Fallback, SimulatedPlant = true };
        LoopTotals totals =
            loop.Run(options, new VirtualTime(step => TimeSpan.FromTicks(Math.Max(0, pattern.BurstFrom(step, Steps) * Period.Ticks - 1))));
        return totals.SubscriberFailures is [var failure, ..] ? throw failure : new StressRun(policy, totals, 0, 0, history);
    }
}
