namespace Control.Runtime.Loop;

/// <summary>Drives a loop in virtual time, with solves that take as long as a script says.</summary>
/// <param name="solveTime">How long the solve that starts at a step would take.</param>
/// <param name="clock">The clock, if it is to wake late.</param>
internal sealed class VirtualTime(Func<long, TimeSpan> solveTime, VirtualClock? clock = null)
{
    public VirtualClock Clock { get; } = clock ?? new VirtualClock();

    /// <summary>Whether the solver runs on when it is killed, as one that hangs does.</summary>
    public bool IgnoresBudget { get; init; }

    /// <summary>Whether subscribers are behind buffers, as on the real clock. Otherwise they see every step.</summary>
    public bool IsBuffered { get; init; }

    /// <summary>How long, on the real clock, a buffered subscriber may stand still at the end.</summary>
    public TimeSpan Patience { get; init; } = BufferedSubscriber.Patience;

    public void Run(DeadlineLoop loop, RealTimeOptions options)
    {
        while (loop.NextJob())
        {
            TimeSpan end = Clock.Now + solveTime(loop.Step);
            bool isLate = end > loop.Cutoff, isKilled = isLate && options.Overrun == Overrun.Kill && !IgnoresBudget;
            if (!isKilled)
            {
                loop.Job.Run();
            }

            loop.SolverReturned(isKilled ? loop.Cutoff : end);
            Clock.Advance((isLate ? loop.Cutoff : end) - Clock.Now);
            if (isLate)
            {
                loop.Expire();
            }
            else
            {
                loop.Finish();
            }
        }
    }
}
