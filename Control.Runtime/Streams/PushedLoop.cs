using System.Reactive.Concurrency;
using System.Reactive.Disposables;

namespace Control.Runtime.Loop;

/// <summary>A controller, and the one subscription that may step it. Whoever reads or writes it holds the gate.</summary>
internal sealed class ControllerSeat(Controller controller)
{
    public Controller Controller => controller;

    public Lock Gate { get; } = new();

    public PushedLoop? Holder { get; set; }
}

/// <summary>
/// One subscription to <see cref="ControlStreams.ControlledBy"/>. A reading that arrives while the observer is still being told of a
/// step, as from a simulated plant that answers at once, waits for its turn, so the observer is never entered twice.
/// </summary>
internal sealed class PushedLoop : IObserver<Reading>, IPlant, IDisposable
{
    private readonly ControllerSeat seat;
    private readonly IObserver<StepRecord> observer;
    private readonly TimeSpan? timeout;
    private readonly TimeSpan deadline;
    private readonly IScheduler scheduler;
    private readonly SchedulerClock clock;
    private readonly PlantCycle cycle;
    private readonly CompositeDisposable resources = [];
    private readonly SerialDisposable timer = new();
    private readonly Queue<Action> waiting = new();
    private bool isBusy;

    public PushedLoop(ControllerSeat seat, IObserver<StepRecord> observer, TimeSpan? timeout, TimeSpan deadline, IScheduler scheduler)
    {
        this.seat = seat;
        this.observer = observer;
        this.timeout = timeout;
        this.deadline = deadline;
        this.scheduler = scheduler;
        clock = new SchedulerClock(scheduler.StartStopwatch());
        var record = new StepRecord(seat.Controller.Model, extras: 0);
        cycle = new PlantCycle(seat.Controller, this, clock, record, null, step => observer.OnNext(step.Copy()));
        resources.Add(timer);
    }

    public IDisposable Start(IObservable<Reading> readings)
    {
        lock (seat.Gate)
        {
            if (seat.Holder is not null)
            {
                observer.OnError(new InvalidOperationException("A controller takes one subscriber at a time. Share it with Publish."));
                return this;
            }

            seat.Holder = this;
            AwaitSilence();
        }

        resources.Add(readings.SubscribeSafe(this));
        return this;
    }

    public void OnNext(Reading value)
    {
        TimeSpan arrival = clock.Now;
        lock (seat.Gate)
        {
            Reading kept = isBusy ? new Reading(value.Measurements.ToArray(), value.Previews.ToArray()) : value;
            InTurn(() => Step(kept, arrival));
        }
    }

    public void OnError(Exception error) => InTurn(() =>
    {
        cycle.Abandon();
        Dispose();
        observer.OnError(error);
    });

    public void OnCompleted() => InTurn(() =>
    {
        Dispose();
        observer.OnCompleted();
    });

    public void Dispose()
    {
        lock (seat.Gate)
        {
            if (seat.Holder == this)
            {
                seat.Holder = null;
            }
        }

        resources.Dispose();
    }

    bool IPlant.Read(Span<double> measurements, Span<double> previews) => false;

    /// <summary>The observer applies the input, so what it does to the plant is not known here.</summary>
    StepOutcome IPlant.Apply(ReadOnlySpan<double> inputs) => default;

    private void InTurn(Action work)
    {
        lock (seat.Gate)
        {
            waiting.Enqueue(work);
            if (isBusy)
            {
                return;
            }

            isBusy = true;
            try
            {
                while (seat.Holder == this && waiting.TryDequeue(out Action? next))
                {
                    next();
                }
            }
            finally
            {
                waiting.Clear();
                isBusy = false;
            }
        }
    }

    private void Step(Reading reading, TimeSpan arrival)
    {
        cycle.Start(arrival, clock.Now);
        cycle.Answer(reading.Measurements.Span, reading.Previews.Span, deadline);
        AwaitSilence();
    }

    /// <summary>A timer can fire just as a reading takes the gate, so it counts only if no step has been taken since it was set.</summary>
    private void AwaitSilence()
    {
        if (timeout is not { } patience)
        {
            return;
        }

        long steps = cycle.Totals.Steps;
        timer.Disposable = scheduler.Schedule(patience, () => InTurn(() =>
        {
            if (cycle.Totals.Steps == steps)
            {
                Step(default, clock.Now);
            }
        }));
    }

    private sealed class SchedulerClock(IStopwatch stopwatch) : LoopClock
    {
        public override TimeSpan Now => stopwatch.Elapsed;

        public override void WaitUntil(TimeSpan time, CancellationToken stop) =>
            throw new NotSupportedException("A pushed loop is released by its readings.");
    }
}
