using System.Reactive;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Timing;
using Microsoft.Reactive.Testing;

namespace Control.Tests.Loop;

public sealed class StreamTests : ReactiveTest
{
    private static readonly Reading Good = new(new[] { 7.7, 0 }, FuelCellLoop.Load);

    private readonly TestScheduler scheduler = new();
    private readonly Controller controller = FuelCellLoop.Controller();

    [Fact]
    public void Each_reading_gives_a_step_at_once_and_each_silence_a_coasting_one()
    {
        var sensor = scheduler.CreateHotObservable(OnNext(210, Good), OnNext(250, Good), OnNext(380, Good), OnCompleted<Reading>(400));
        var steps = scheduler.Start(() => sensor.ControlledBy(controller, timeout: TimeSpan.FromTicks(50), scheduler: scheduler)
            .Select(step => (step.Step, step.Release.Ticks, step.Result.Fault)));

        Assert.Equal(
            [
                OnNext(210, (0L, 10L, StepFault.None)),
                OnNext(250, (1L, 50L, StepFault.None)),
                OnNext(300, (2L, 100L, StepFault.BadMeasurement)),
                OnNext(350, (3L, 150L, StepFault.BadMeasurement)),
                OnNext(380, (4L, 180L, StepFault.None)),
                OnCompleted<(long, long, StepFault)>(400),
            ],
            steps.Messages);
        Assert.Equal([Subscribe(200, 400)], sensor.Subscriptions);
    }

    [Fact]
    public void A_sensor_that_fails_gives_the_safe_input_and_then_its_error()
    {
        var broken = new IOException("unplugged");
        var sensor = scheduler.CreateHotObservable(OnNext(210, Good), OnError<Reading>(230, broken));
        var steps = scheduler.Start(() => sensor.ControlledBy(controller, scheduler: scheduler)
            .Select(step => step.Result.Source == PlanSource.SafeLaw));
        Assert.Equal([OnNext(210, false), OnNext(230, true), OnError<bool>(230, broken)], steps.Messages);
    }

    [Fact]
    public void Unsubscribing_stops_the_timer_and_frees_the_controller()
    {
        var sensor = new Subject<Reading>();
        IObservable<StepRecord> steps = sensor.ControlledBy(controller, TimeSpan.FromTicks(50), scheduler: scheduler);
        ITestableObserver<StepRecord> first = scheduler.CreateObserver<StepRecord>();
        ITestableObserver<StepRecord> second = scheduler.CreateObserver<StepRecord>();
        using (steps.Subscribe(first))
        {
            steps.Subscribe(second);
            sensor.OnNext(Good);
        }

        scheduler.AdvanceBy(500);
        Assert.Equal(NotificationKind.OnNext, Assert.Single(first.Messages).Value.Kind);
        Assert.IsType<InvalidOperationException>(Assert.Single(second.Messages).Value.Exception);
        Assert.False(sensor.HasObservers);
        using IDisposable third = steps.Subscribe(first);
        sensor.OnNext(Good);
        Assert.Equal(2, first.Messages.Count);
    }

    [Fact]
    public void A_plant_that_answers_from_within_the_observer_gets_the_inputs_of_a_closed_loop()
    {
        const int Steps = 30;
        List<double> expected = [];
        var loop = new ClosedLoop(FuelCellLoop.Controller(), FuelCellLoop.Plant(Steps));
        loop.Subscribe(step => expected.Add(step.Inputs[0]));
        loop.Run(TestContext.Current.CancellationToken);

        ModelPlant plant = FuelCellLoop.Plant(Steps);
        var sensor = new Subject<Reading>();
        double[] measurements = new double[2], load = FuelCellLoop.Load;
        List<double> inputs = [];
        void Report()
        {
            if (plant.Read(measurements, load))
            {
                sensor.OnNext(new Reading(measurements, load));
            }
        }

        using IDisposable running = sensor.ControlledBy(controller).Subscribe(step =>
        {
            plant.Apply(step.Inputs);
            Report();
            inputs.Add(step.Inputs[0]);
        });
        Report();
        Assert.Equal(expected, inputs);
    }

    [Theory]
    [InlineData("any-miss:1/4", ".#..#...##......#.#", new long[] { 4, 9, 18 })]
    [InlineData("row-miss:2", ".##.####.###", new long[] { 6, 11 })]
    [InlineData("any-hit:3/4", "........", new long[0])]
    [InlineData("row-hit:2/4", "..#.#.#....", new long[] { 4 })]
    public void An_alarm_is_raised_each_time_a_requirement_stops_holding(string requirement, string misses, long[] broken)
    {
        var steps = scheduler.CreateHotObservable([.. misses.Select((mark, step) => OnNext(
            210 + 10 * step,
            new StepRecord(controller.Model, 0) { Step = step, Timing = mark == '#' ? StepTiming.SolverLate : StepTiming.OnTime }))]);
        var rule = WeaklyHard.Parse(requirement);
        Assert.Equal(
            broken.Select(step => OnNext(210 + 10 * step, new Alarm(step, rule))),
            scheduler.Start(() => steps.Alarms(rule)).Messages);
    }

    [Fact]
    public void A_step_that_takes_longer_than_the_deadline_raises_an_alarm()
    {
        controller.Solver = new SlowSolver(controller.Solver, () => scheduler.Sleep(scheduler.Clock >= 300 ? 30 : 5));
        var sensor = scheduler.CreateHotObservable(OnNext(100, Good), OnNext(200, Good), OnNext(300, Good), OnNext(400, Good));
        List<(long Tick, long Step)> alarms = [];
        TimeSpan timeout = TimeSpan.FromTicks(1000), deadline = TimeSpan.FromTicks(20);

        IConnectableObservable<StepRecord> steps = sensor.ControlledBy(controller, timeout, deadline, scheduler).Publish();
        steps.Alarms(WeaklyHard.Parse("any-miss:1/10")).Subscribe(alarm => alarms.Add((scheduler.Clock, alarm.Step)));
        using IDisposable running = steps.Connect();

        scheduler.AdvanceTo(500);
        Assert.Equal([(430, 3)], alarms);
    }

    [Fact]
    public void A_wrong_requirement_or_timeout_is_refused()
    {
        Assert.Contains("any-miss:5/2", Assert.Throws<InputException>(() => WeaklyHard.Parse("any-miss:5/2")).Message);
        Assert.Throws<InputException>(() => Observable.Never<Reading>().ControlledBy(controller, TimeSpan.Zero));
    }

    private sealed class SlowSolver(ISolver solver, Action wait) : ISolver
    {
        public Runtime.Modeling.Model Model => solver.Model;

        public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default)
        {
            wait();
            return solver.Solve(parameters, plan, request);
        }
    }
}
