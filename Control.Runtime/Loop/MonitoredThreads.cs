namespace Control.Runtime.Loop;

/// <summary>
/// Drives a loop on the real clock with two threads. The control thread does everything, the solve included, so a good step costs one
/// wake-up and no hand-over. The monitor wakes by itself at each cutoff and, if the solve is still running, takes the loop over:
/// <code>
/// control  |release, solve ............................ returns, waits |solve, output |release ...
/// monitor           |cutoff: fallback  |release: fallback   |release: hands back
/// </code>
/// Whoever clears <see cref="watched"/> owns the loop, so exactly one of them ends each step.
/// </summary>
internal sealed class MonitoredThreads(DeadlineLoop loop, RealTimeOptions options, SystemClock clock, CancellationToken stop)
{
    private const long NoJob = long.MinValue;

    private readonly TaskCompletionSource<Exception?> over = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly object handOver = new();

    /// <summary>The cutoff of the job under way, in ticks, which also tells it from any other job.</summary>
    private long watched = NoJob;
    private long handedBack = NoJob;

    /// <summary>
    /// Returns when the run is over, with the plant's exception if it threw. A solver that still hangs is left on its background thread.
    /// </summary>
    public Exception? Run(ThreadSettings settings)
    {
        var ready = new Barrier(2, _ => clock.StartIn(TimeSpan.FromMilliseconds(2)));
        void Start(string name, Action setUp, Action work) => new Thread(() =>
        {
            setUp();
            ready.SignalAndWait(CancellationToken.None);
            Guard(work);
        })
        { Name = name, IsBackground = true }.Start();

        Start("mpc monitor", settings.ApplyToMonitor, Watch);
        Start("mpc control", settings.ApplyToControlThread, Control);
        return over.Task.GetAwaiter().GetResult();
    }

    private void Guard(Action work)
    {
        Exception? failure = PlantFailure.Catch(work, loop.Abandon);
        lock (handOver)
        {
            over.TrySetResult(failure);
            Monitor.Pulse(handOver);
        }
    }

    private void Control()
    {
        for (long job = NextJob(); job != NoJob;)
        {
            loop.Job.Run();
            loop.SolverReturned(clock.Now);
            if (TryOwn(job))
            {
                loop.Finish();
                job = NextJob();
            }
            else
            {
                job = AwaitHandBack();
            }
        }
    }

    private void Watch()
    {
        while (!over.Task.IsCompleted)
        {
            TimeSpan now = clock.Now;
            long job = Volatile.Read(ref watched);
            if (job == NoJob || (now.Ticks < job && !stop.IsCancellationRequested))
            {
                clock.Nap(job == NoJob ? EarliestCutoff(now) : TimeSpan.FromTicks(job));
            }
            else if (TryOwn(job))
            {
                loop.Expire();
                if (!HandBack(NextJob()))
                {
                    return;
                }
            }
        }
    }

    /// <summary>
    /// Sleeping no longer than this, the monitor sees every job before its cutoff, and the control thread never has to signal it.
    /// </summary>
    private TimeSpan EarliestCutoff(TimeSpan now)
    {
        long period = options.Period.Ticks, allowance = options.Allowance.Ticks;
        return TimeSpan.FromTicks(
            options.PacedByPlant ? now.Ticks + allowance / 2
                : now.Ticks < allowance ? allowance
                : ((now.Ticks - allowance) / period + 1) * period + allowance);
    }

    private long NextJob()
    {
        long job = loop.NextJob() ? loop.Cutoff.Ticks : NoJob;
        Volatile.Write(ref watched, job);
        return job;
    }

    private bool TryOwn(long job) => Interlocked.CompareExchange(ref watched, NoJob, job) == job;

    private bool HandBack(long job)
    {
        lock (handOver)
        {
            handedBack = job;
            Monitor.Pulse(handOver);
        }

        return job != NoJob;
    }

    private long AwaitHandBack()
    {
        lock (handOver)
        {
            while (handedBack == NoJob && !over.Task.IsCompleted)
            {
                Monitor.Wait(handOver);
            }

            return Interlocked.Exchange(ref handedBack, NoJob);
        }
    }
}
