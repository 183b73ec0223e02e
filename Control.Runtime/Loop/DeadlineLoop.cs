using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>
/// The rules of real time: releases, budgets, overruns and stopping. It has no thread and never calls the solver, so the same code runs
/// on the real clock and in virtual time. Whoever drives it calls <see cref="NextJob"/>, and ends each job with one of
/// <see cref="Finish"/> and <see cref="Expire"/>.
/// </summary>
internal sealed class DeadlineLoop(PlantCycle cycle, RealTimeOptions options, LoopClock clock, CancellationToken stop)
{
    private readonly Controller controller = cycle.Controller;
    private readonly TimeSpan deadline = options.DeadlineOrPeriod, allowance = options.Allowance;
    private TimeSpan release;
    private long solverFreeAt = long.MinValue;
    private bool hasLateJob, isStopped;

    public SolveJob Job => controller.Job;

    /// <summary>The number of the step under way.</summary>
    public long Step => cycle.Totals.Steps;

    /// <summary>When the job under way must be given up.</summary>
    public TimeSpan Cutoff => release + allowance;

    /// <summary>Runs steps until one needs the solver. Returns false when the run is over.</summary>
    public bool NextJob()
    {
        while (!isStopped && Release() is { } isLost)
        {
            if (isLost)
            {
                Lose();
            }
            else if (!controller.Begin(cycle.Measurements, cycle.Previews))
            {
                cycle.Apply(StepTiming.OnTime, deadline);
            }
            else if (TryStartJob())
            {
                return true;
            }
            else
            {
                controller.FallBack(options.Fallback);
                cycle.Apply(StepTiming.Skipped, deadline);
            }
        }

        return false;
    }

    /// <summary>
    /// Says when the solver returned, in time or not. Unlike the rest, it may be called while another thread drives the loop.
    /// </summary>
    public void SolverReturned(TimeSpan time) => Volatile.Write(ref solverFreeAt, time.Ticks);

    /// <summary>Ends the step with the solver's answer, unless the deadline has passed.</summary>
    public void Finish()
    {
        if (clock.Now >= release + deadline)
        {
            Expire();
            return;
        }

        controller.Accept();
        cycle.Apply(StepTiming.OnTime, deadline);
    }

    /// <summary>Ends the step without waiting any longer for the solver.</summary>
    public void Expire()
    {
        hasLateJob = true;
        if (stop.IsCancellationRequested)
        {
            isStopped = true;
            cycle.LeaveSafeInput();
            return;
        }

        controller.FallBack(options.Fallback);
        cycle.Apply(StepTiming.SolverLate, deadline);
    }

    /// <summary>Leaves the plant with the safe input when no measurement will come.</summary>
    public void Abandon()
    {
        if (!isStopped)
        {
            isStopped = true;
            cycle.Abandon();
        }
    }

    /// <summary>
    /// Waits for the next release and reads the plant. Gives whether the release after it has come too, or null when the run is over.
    /// </summary>
    private bool? Release()
    {
        if (!stop.IsCancellationRequested)
        {
            cycle.Rest(release + options.Period - clock.Now);
        }

        if (!options.PacedByPlant)
        {
            release = TimeSpan.FromTicks(Step * options.Period.Ticks);
            clock.WaitUntil(release, stop);
        }

        TimeSpan start = clock.Now;
        bool isLost = !options.PacedByPlant && start >= release + options.Period && !stop.IsCancellationRequested;
        bool hasRead = (isLost && !options.SimulatedPlant) || cycle.Read();
        if (stop.IsCancellationRequested)
        {
            if (hasRead)
            {
                Stop(cycle.Measurements, cycle.Previews);
            }
            else if (!options.SimulatedPlant)
            {
                Abandon();
            }

            return null;
        }

        if (options.PacedByPlant)
        {
            release = start = clock.Now;
        }

        cycle.Start(release, start);
        return hasRead ? isLost : null;
    }

    private void Stop(ReadOnlySpan<double> measurements, ReadOnlySpan<double> previews)
    {
        isStopped = true;
        TimeSpan now = clock.Now;
        cycle.Start(now, now);
        controller.Open(measurements, previews);
        cycle.LeaveSafeInput();
    }

    /// <summary>A real plant has moved on by itself with the input that it had; a simulated one must be stepped with it.</summary>
    private void Lose()
    {
        controller.Open(options.SimulatedPlant ? cycle.Measurements : [], options.SimulatedPlant ? cycle.Previews : []);
        controller.FallBack(Fallback.Hold);
        if (options.SimulatedPlant)
        {
            cycle.Apply(StepTiming.Lost, deadline);
        }
        else
        {
            cycle.Record(StepTiming.Lost, default, clock.Now, isOutputLate: true);
        }
    }

    private bool TryStartJob()
    {
        if (Volatile.Read(ref solverFreeAt) > clock.Now.Ticks)
        {
            return false;
        }

        if (hasLateJob)
        {
            hasLateJob = false;
            cycle.Note(options.Overrun == Overrun.SkipNext && controller.AdoptLatePlan() ? LateResult.Adopted : LateResult.Dropped);
        }

        TimeSpan used = clock.Now - release;
        if (used >= allowance)
        {
            return false;
        }

        cycle.Prepare(BudgetAfter(used));
        SolverReturned(TimeSpan.MaxValue);
        return true;
    }

    /// <summary>
    /// A time budget runs from the release to the output, so the solver gets what is left of it, less a twentieth for the check and the
    /// output.
    /// </summary>
    private Budget BudgetAfter(TimeSpan used)
    {
        Budget budget = controller.Options.Budget;
        TimeSpan? whole = options.Overrun == Overrun.Kill && !(budget.Time < allowance) ? allowance : budget.Time;
        return whole is { } time
            ? budget with { Time = TimeSpan.FromTicks(Math.Max(time.Ticks - time.Ticks / 20 - used.Ticks, 1)) }
            : budget;
    }
}
