using Control.Benchmarks.Solving;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Loop;

/// <summary>
/// The fuel-cell controller at 1 kHz, beside a loop that only waits for its releases, so that the machine's misses can be told from ours.
/// </summary>
internal sealed class RealTimeStudy : Study
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(1);

    public override string Name => "real-time";

    public override void Run(TextWriter markdown, bool quick)
    {
        int steps = quick ? 500 : 60_000;
        (PlantDefinition plant, LearnedSolver solver) = Drive.Learned(Options.Load("fuel-cell", $"run.steps={steps}"));
        TimingAnalysis empty = new(Period.TotalMicroseconds, []), ours = new(Period.TotalMicroseconds, []);
        var clock = new SystemClock(spin: Period / 5);
        for (int step = 0; step < steps; step++)
        {
            clock.WaitUntil(step * Period, default);
            double late = (clock.Now - step * Period).TotalMicroseconds;
            empty.Add(new TimingSample(step, late) { WakeUp = late });
        }

        var loop = new ClosedLoop(new Controller(solver), plant.CreatePlant());
        loop.Watch(record => ours.Add(TimingSample.Of(record)));
        GC.Collect();
        LoopTotals totals = loop.Run(new RealTimeOptions { Period = Period, SimulatedPlant = true });

        markdown.Head(
            "Loop at 1 kHz",
            "Steps",
            "No input on time",
            "Solver late, fallback on time",
            "Wake-up, p99.9",
            "Response, median",
            "Response, p99.9",
            "Violations");
        foreach ((string name, TimingAnalysis timing) in new[] { ("empty", empty), ("fuel cell, T = 60", ours) })
        {
            markdown.Row(
                name,
                $"{timing.Steps:N0}",
                timing.OutputLate,
                timing.SolverLate,
                Time(timing.WakeUp.At(99.9)),
                Time(timing.Response.At(50)),
                Time(timing.Response.At(99.9)),
                timing == ours ? totals.Violations : "");
        }
    }
}
