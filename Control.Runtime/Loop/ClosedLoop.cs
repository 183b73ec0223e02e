using System.Runtime.ExceptionServices;

namespace Control.Runtime.Loop;

/// <summary>A controller and a plant in closed loop, as a stream of steps. Subscribe, then run it once.</summary>
public sealed class ClosedLoop : IObservable<StepRecord>
{
    private readonly Controller controller;
    private readonly IPlant plant;
    private readonly List<Subscriber> subscribers = [];
    private BufferedSubscriber[] buffers = [];
    private bool hasRun;

    /// <summary>Joins a controller to a plant.</summary>
    public ClosedLoop(Controller controller, IPlant plant)
    {
        ArgumentNullException.ThrowIfNull(controller);
        ArgumentNullException.ThrowIfNull(plant);
        (this.controller, this.plant) = (controller, plant);
    }

    /// <summary>
    /// How many values the plant reports for each step beyond the model's signals, and how to read them after it has applied the input.
    /// </summary>
    internal (int Count, Action<Span<double>>? Read) Extras { get; init; }

    /// <summary>Called in real time when everything is warm, just before the first release.</summary>
    internal Action? Ready { get; set; }

    /// <summary>
    /// Adds an observer, which gets its own copy of each step. One that throws gets no more, and the run goes on. It is given the
    /// plant's exception as an error, and a <see cref="TimeoutException"/> if it is still stuck in a step 5 s after a real-time run.
    /// </summary>
    /// <exception cref="InvalidOperationException">The loop has already been run.</exception>
    public IDisposable Subscribe(IObserver<StepRecord> observer)
    {
        ArgumentNullException.ThrowIfNull(observer);
        return Add(new Subscriber(record => observer.OnNext(record.Copy()), failure =>
        {
            if (failure is null)
            {
                observer.OnCompleted();
            }
            else
            {
                observer.OnError(failure);
            }
        }));
    }

    /// <summary>
    /// Runs as fast as it can, on the calling thread, with a plant that waits for every answer. Observers see every step.
    /// </summary>
    /// <param name="stop">Ends the run with one last step, which applies the safe law.</param>
    public LoopTotals Run(CancellationToken stop = default)
    {
        stop = (plant as IRemotePlant)?.Join(controller, null, stop) ?? stop;
        PlantCycle cycle = Begin(new SystemClock(), null);
        return End(cycle, PlantFailure.Catch(() => cycle.RunInLockstep(stop), cycle.Abandon), BufferedSubscriber.Patience);
    }

    /// <summary>
    /// Runs in real time on dedicated threads, and returns when the run is over. An input goes out by each deadline even if the solver
    /// hangs. Each observer is called on a thread of its own and misses the steps that it is too slow for.
    /// </summary>
    /// <param name="options">The period, the deadline and what to do about a late solve.</param>
    /// <param name="stop">Ends the run at once with one last step, which applies the safe law.</param>
    /// <exception cref="InputException">An option is out of range.</exception>
    public LoopTotals Run(RealTimeOptions options, CancellationToken stop = default)
    {
        Check(options);
        var remote = plant as IRemotePlant;
        if (remote is not null)
        {
            options = options with { PacedByPlant = remote.PacesLoop };
            stop = remote.Join(controller, options, stop);
        }

        var clock = new SystemClock(spin: TimeSpan.FromTicks(Math.Min(options.Period.Ticks / 5, 200 * TimeSpan.TicksPerMicrosecond)));
        PlantCycle cycle = Begin(clock, options);
        Precompiler.Prepare(typeof(ClosedLoop), typeof(MonitoredThreads), typeof(DeadlineLoop), typeof(PlantCycle), typeof(SystemClock));
        Precompiler.Prepare(typeof(LoopTotals), typeof(StepRecord), typeof(BufferedSubscriber), typeof(RealTimeOptions), plant.GetType());
        Ready?.Invoke();
        remote?.AwaitStart();
        using var settings = new ThreadSettings(options);
        cycle.Totals.ThreadSettings = settings.Outcomes;
        var threads = new MonitoredThreads(new DeadlineLoop(cycle, options, clock, stop), options, clock, stop);
        return End(cycle, threads.Run(settings), BufferedSubscriber.Patience);
    }

    /// <summary>Runs by the same rules in virtual time, on the calling thread.</summary>
    internal LoopTotals Run(RealTimeOptions options, VirtualTime time, CancellationToken stop = default)
    {
        Check(options);
        PlantCycle cycle = Begin(time.Clock, time.IsBuffered ? options : null);
        var loop = new DeadlineLoop(cycle, options, time.Clock, stop);
        return End(cycle, PlantFailure.Catch(() => time.Run(loop, options), loop.Abandon), time.Patience);
    }

    /// <summary>Adds a subscriber that allocates nothing: the record is valid only during the call.</summary>
    internal void Watch(Action<StepRecord> next) => Add(new Subscriber(next, null));

    private static void Check(RealTimeOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options.Fault is var (key, reason))
        {
            throw new InputException($"The real-time loop's {key} {reason}");
        }
    }

    private Subscriber Add(Subscriber subscriber)
    {
        subscribers.Add(
            hasRun
                ? throw new InvalidOperationException("A loop runs only once, and takes no subscriber after it has started.")
                : subscriber);
        return subscriber;
    }

    private PlantCycle Begin(LoopClock clock, RealTimeOptions? buffering)
    {
        var metrics = new LoopMetrics(controller.Model.Name, Dropped);
        Add(new Subscriber(metrics.Record, _ => metrics.ReportDrops()));
        hasRun = true;
        var record = new StepRecord(controller.Model, Extras.Count);
        if (buffering is not null)
        {
            buffers = [.. subscribers.Select(subscriber => new BufferedSubscriber(subscriber, record, buffering))];

            // The rings are new, and a collection during the run would have to move every record in them.
            GC.Collect(1);
            GC.Collect(1);
        }

        return new PlantCycle(controller, plant, clock, record, Extras.Read, buffering is null ? Tell : Offer);
    }

    private void Tell(StepRecord record)
    {
        foreach (Subscriber subscriber in subscribers)
        {
            subscriber.Tell(record);
        }
    }

    private void Offer(StepRecord record)
    {
        foreach (BufferedSubscriber buffer in buffers)
        {
            buffer.Offer(record);
        }
    }

    private long Dropped()
    {
        long dropped = 0;
        foreach (BufferedSubscriber buffer in buffers)
        {
            dropped += buffer.Dropped;
        }

        return dropped;
    }

    private LoopTotals End(PlantCycle cycle, Exception? plantFailure, TimeSpan patience)
    {
        Array.ForEach(buffers, buffer => buffer.Close(plantFailure));
        Array.ForEach(buffers, buffer => buffer.Await(patience));
        if (buffers.Length == 0)
        {
            subscribers.ForEach(subscriber => subscriber.End(plantFailure));
        }

        if (plantFailure is not null)
        {
            ExceptionDispatchInfo.Throw(plantFailure);
        }

        cycle.Totals.Dropped = Dropped();
        cycle.Totals.SubscriberFailures = [.. subscribers.Select(subscriber => subscriber.Failure).OfType<Exception>()];
        return cycle.Totals;
    }
}
