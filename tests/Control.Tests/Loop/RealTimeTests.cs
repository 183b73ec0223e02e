using System.Diagnostics.Metrics;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Loop;

/// <summary>In virtual time, with a period of 100 s, a deadline of 80 s and the monitor at 70 s. A good solve takes 10 s.</summary>
public class RealTimeTests
{
    private static readonly RealTimeOptions Options = new()
    {
        Period = Seconds(100),
        Deadline = Seconds(80),
        Margin = Seconds(10),
        SimulatedPlant = true,
    };

    [Theory]
    [InlineData(Fallback.ShiftedPlan, PlanSource.LastPlan)]
    [InlineData(Fallback.Hold, PlanSource.Hold)]
    [InlineData(Fallback.SafeLaw, PlanSource.SafeLaw)]
    public void A_killed_solve_costs_one_step(Fallback fallback, PlanSource source)
    {
        StepRecord[] steps = Run(4, Options with { Fallback = fallback }, new VirtualTime(step => Seconds(step == 1 ? 250 : 10)));
        Assert.Equal(
            [(0, 10, StepTiming.OnTime), (100, 170, StepTiming.SolverLate), (200, 210, StepTiming.OnTime), (300, 310, StepTiming.OnTime)],
            steps.Select(Ticks));
        Assert.Equal(
            (source, PlanStatus.NoPlan, LateResult.Dropped), (steps[1].Result.Source, steps[1].Result.Status, steps[2].LateResult));
        Assert.DoesNotContain(steps, step => step.IsOutputLate);
    }

    [Theory]
    [InlineData(Fallback.ShiftedPlan, PlanSource.LastPlan)]
    [InlineData(Fallback.Hold, PlanSource.Hold)]
    [InlineData(Fallback.SafeLaw, PlanSource.SafeLaw)]
    public void Skip_next_lets_the_solve_end_and_says_what_became_of_it(Fallback fallback, PlanSource source)
    {
        StepRecord[] steps = Run(
            5, Options with { Overrun = Overrun.SkipNext, Fallback = fallback }, new VirtualTime(step => Seconds(step == 1 ? 250 : 10)));
        Assert.Equal(
            [
                (0, 10, StepTiming.OnTime),
                (100, 170, StepTiming.SolverLate),
                (200, 200, StepTiming.Skipped),
                (300, 300, StepTiming.Skipped),
                (400, 410, StepTiming.OnTime),
            ],
            steps.Select(Ticks));
        Assert.All(steps[1..4], step => Assert.Equal((source, LateResult.None), (step.Result.Source, step.LateResult)));
        Assert.NotEqual(LateResult.None, steps[4].LateResult);
    }

    [Fact]
    public void A_hung_solver_never_keeps_an_input_from_going_out()
    {
        StepRecord[] steps =
            Run(30, Options, new VirtualTime(step => step == 1 ? TimeSpan.FromDays(365) : Seconds(10)) { IgnoresBudget = true });
        Assert.Equal((100, 170, StepTiming.SolverLate), Ticks(steps[1]));
        Assert.All(steps[2..], step => Assert.Equal((100 * step.Step, 100 * step.Step, StepTiming.Skipped), Ticks(step)));
        Assert.Equal((PlanSource.LastPlan, PlanSource.SafeLaw), (steps[2].Result.Source, steps[^1].Result.Source));
        Assert.All(steps, step => Assert.Equal((false, 0), (step.IsOutputLate, step.Outcome.Violation)));
    }

    [Fact]
    public void Releases_stay_on_their_grid_when_the_loop_wakes_late()
    {
        var clock = new VirtualClock(release => Seconds(release == Seconds(100) ? 30 : release == Seconds(200) ? 120 : 0));
        StepRecord[] steps = Run(5, Options, new VirtualTime(_ => Seconds(10), clock));
        Assert.Equal(
            [
                (0, 10, StepTiming.OnTime),
                (100, 140, StepTiming.OnTime),
                (200, 320, StepTiming.Lost),
                (300, 330, StepTiming.OnTime),
                (400, 410, StepTiming.OnTime),
            ],
            steps.Select(Ticks));
        Assert.Equal([false, false, true, false, false], steps.Select(step => step.IsOutputLate));
    }

    [Fact]
    public void The_budget_runs_from_the_release()
    {
        var solver = new ScriptedSolver(FuelCellLoop.Model);
        Run(2, Options, new VirtualTime(_ => Seconds(1), new VirtualClock(_ => Seconds(30))), solver);
        Assert.Equal(Seconds(70 * 0.95 - 30), solver.LastBudget.Time);
    }

    [Fact]
    public void Every_fallback_obeys_the_switch_limit() => Solving.Seeds.ForEach(30, seed =>
    {
        var random = new Random(seed);
        Model model = Solving.RandomModels.Storage(random);
        var controller = new Controller(new LearnedSolver(model));
        var verifier = new Runtime.Verification.Verifier(model);
        var loop = new ClosedLoop(
            controller, new ModelPlant(model, new double[model.MeasurementCount], 60, (step, demand) => demand.Fill(0.1 * (step % 7))));
        loop.Watch(
            step => Assert.True(verifier.CheckStep(step.Parameters, step.Inputs, new double[model.MeasurementCount]).MeetsHardLimits));
        LoopTotals totals = loop.Run(
            Options with { Fallback = (Fallback)(seed % 3) }, new VirtualTime(_ => Seconds(random.Next(2) * 90)), CancellationToken.None);
        Assert.Empty(totals.SubscriberFailures);
        Assert.InRange(totals.DeadlineMisses, 10, 50);
    });

    [Fact]
    public void A_blocked_or_throwing_subscriber_delays_no_step_and_its_drops_are_counted()
    {
        using var free = new ManualResetEventSlim();
        var loop = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(21));
        var seen = new List<(double, double, StepTiming)>();
        loop.Watch(step =>
        {
            free.Wait();
            seen.Add(Ticks(step));
        });
        var clock = new VirtualClock(release =>
        {
            // The subscriber is let go only as the run ends, by which time its four places have long been taken.
            if (release == Seconds(2100))
            {
                free.Set();
            }

            return TimeSpan.Zero;
        });
        LoopTotals totals = loop.Run(
            Options with { BufferSteps = 4 },
            new VirtualTime(_ => Seconds(10), clock) { IsBuffered = true },
            TestContext.Current.CancellationToken);
        Assert.Equal((21, 0, Seconds(2100)), (totals.Steps, totals.DeadlineMisses, clock.Now));
        Assert.Equal(
            [(0, 10, StepTiming.OnTime), (100, 110, StepTiming.OnTime), (200, 210, StepTiming.OnTime), (300, 310, StepTiming.OnTime)],
            seen);
        Assert.InRange(totals.Dropped, 17, 34);

        var other = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(5));
        other.Watch(_ => throw new InvalidOperationException("full disk"));
        totals = other.Run(Options, new VirtualTime(_ => Seconds(10)) { IsBuffered = true }, TestContext.Current.CancellationToken);
        Assert.Equal((5, "full disk"), (totals.Steps, Assert.Single(totals.SubscriberFailures).Message));
    }

    [Fact]
    public void On_real_threads_the_monitor_ends_a_run_whose_solver_never_returns()
    {
        using var hang = new ManualResetEventSlim();
        var solver = new ScriptedSolver(FuelCellLoop.Model, (_, answer, _) => hang.Wait(TimeSpan.FromMinutes(5)) ? answer : Answer.NoPlan);
        var loop = new ClosedLoop(FuelCellLoop.Controller(solver), FuelCellLoop.Plant(8));
        LoopTotals totals = loop.Run(
            new RealTimeOptions { Period = TimeSpan.FromMilliseconds(20), SimulatedPlant = true }, TestContext.Current.CancellationToken);
        hang.Set();
        Assert.Equal((8, 8, 0), (totals.Steps, totals.DeadlineMisses, totals.Count(PlanSource.External)));
    }

    [Fact]
    public void Stopping_leaves_the_safe_input()
    {
        using var stop = new CancellationTokenSource();
        StepRecord[] steps =
            Run(10, Options, new VirtualTime(step => step == 2 && stop.CancelAsync() is not null ? Seconds(500) : Seconds(10)), stop: stop);
        Assert.Equal((3, PlanSource.SafeLaw, StepFault.Stopped), (steps.Length, steps[^1].Result.Source, steps[^1].Result.Fault));
    }

    [Fact]
    public void Steps_and_misses_are_published_as_metrics()
    {
        var builder = new ModelBuilder("metered", 2);
        builder.StageCost(Expr.Square(builder.Input("u")));
        Model model = builder.Build();
        var sums = new Dictionary<string, double>();
        using var listener = new MeterListener { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        void Add(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags)
        {
            if (tags is [{ Value: "metered" }, ..])
            {
                sums[instrument.Name] = sums.GetValueOrDefault(instrument.Name) + value;
            }
        }

        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Add(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Add(instrument, value, tags));
        listener.Start();
        new ClosedLoop(new Controller(new LearnedSolver(model)), new ModelPlant(model, [], 3)).Run(
            Options, new VirtualTime(step => Seconds(step == 1 ? 99 : 10)), TestContext.Current.CancellationToken);
        Assert.Equal((3, 1, 90), (sums["mpc.steps"], sums["mpc.deadline_misses"], sums["mpc.response"]));
    }

    private static TimeSpan Seconds(double count) => TimeSpan.FromSeconds(count);

    private static (double Release, double Finish, StepTiming Timing) Ticks(StepRecord step) =>
        (step.Release.TotalSeconds, step.Finish.TotalSeconds, step.Timing);

    private static StepRecord[] Run(
        int count, RealTimeOptions options, VirtualTime time, ISolver solver = null, CancellationTokenSource stop = null)
    {
        var loop = new ClosedLoop(FuelCellLoop.Controller(solver), FuelCellLoop.Plant(count));
        var steps = new List<StepRecord>();
        using IDisposable subscription = loop.Subscribe(steps.Add);
        loop.Run(options, time, stop?.Token ?? default);
        return [.. steps];
    }
}
