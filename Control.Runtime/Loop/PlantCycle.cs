namespace Control.Runtime.Loop;

/// <summary>The two ends of every step: reading the plant, and applying and recording the controller's input.</summary>
internal sealed class PlantCycle(
    Controller controller, IPlant plant, LoopClock clock, StepRecord record, Action<Span<double>>? readExtras, Action<StepRecord> publish)
{
    private readonly double[] measurements = new double[controller.SensorCount];
    private readonly double[] previews = new double[controller.Model.PreviewCount];
    private TimeSpan paused;

    public Controller Controller => controller;

    public LoopTotals Totals { get; } = new();

    public ReadOnlySpan<double> Measurements => measurements;

    public ReadOnlySpan<double> Previews => previews;

    public void Rest(TimeSpan left) => (plant as IRemotePlant)?.Rest(left);

    public bool Read() => plant.Read(measurements, previews);

    public void Start(TimeSpan release, TimeSpan start)
    {
        (record.Release, record.Start, record.LateResult, record.HasGuess) = (release, start, LateResult.None, false);
        paused = Totals.Steps == 0 ? GC.GetTotalPauseDuration() : paused;
    }

    public void Note(LateResult late) => record.LateResult = late;

    /// <summary>Readies the controller's job, and keeps its guess for a replay.</summary>
    public void Prepare(Solving.Budget budget)
    {
        controller.Prepare(budget);
        controller.Job.Guess.CopyTo(record.GuessValues);
        record.HasGuess = !controller.Job.Guess.IsEmpty;
    }

    /// <summary>Sends the controller's input to the plant, and then tells the subscribers.</summary>
    public void Apply(StepTiming timing, TimeSpan deadline)
    {
        StepOutcome outcome = plant.Apply(controller.Inputs);
        TimeSpan finish = clock.Now;
        readExtras?.Invoke(record.Extras);
        Record(timing, outcome, finish, timing == StepTiming.Lost || finish - record.Release > deadline);
    }

    public void Record(StepTiming timing, StepOutcome outcome, TimeSpan finish, bool isOutputLate)
    {
        TimeSpan pausedNow = GC.GetTotalPauseDuration();
        (record.Step, record.Finish, record.GcPause, paused) = (Totals.Steps, finish, pausedNow - paused, pausedNow);
        (record.Timing, record.IsOutputLate, record.Result, record.Outcome) = (timing, isOutputLate, controller.Last, outcome);
        controller.Parameters.CopyTo(record.ParameterValues);
        controller.Inputs.CopyTo(record.InputValues);
        if (!record.Result.IsFallback)
        {
            controller.Job.Plan.CopyTo(record.PlanValues);
        }

        Totals.Add(record);
        publish(record);
    }

    /// <summary>Ends the controller's open step with the safe law, because the run is being stopped.</summary>
    public void LeaveSafeInput()
    {
        controller.FallBack(Fallback.SafeLaw, StepFault.Stopped);
        Apply(StepTiming.OnTime, TimeSpan.MaxValue);
    }

    /// <summary>Takes a whole step with the safe law and no measurement, as the last of a run.</summary>
    public void Abandon()
    {
        TimeSpan now = clock.Now;
        Start(now, now);
        controller.Open([], []);
        LeaveSafeInput();
    }

    /// <summary>Runs to the end with a plant that waits for every answer.</summary>
    public void RunInLockstep(CancellationToken stop)
    {
        while (Read())
        {
            TimeSpan now = clock.Now;
            Start(now, now);
            if (stop.IsCancellationRequested)
            {
                controller.Open(measurements, previews);
                LeaveSafeInput();
                return;
            }

            Answer(measurements, previews, TimeSpan.MaxValue);
        }
    }

    /// <summary>Solves a step that has been started, however long that takes, and applies its input.</summary>
    public void Answer(ReadOnlySpan<double> measured, ReadOnlySpan<double> supplied, TimeSpan deadline)
    {
        if (controller.Begin(measured, supplied))
        {
            Prepare(controller.Options.Budget);
            controller.Job.Run();
            controller.Accept();
        }

        Apply(StepTiming.OnTime, deadline);
    }
}
