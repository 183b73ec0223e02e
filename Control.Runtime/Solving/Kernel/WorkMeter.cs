using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Kernel;

/// <summary>Counts a solve's work and says when its budget is spent.</summary>
internal sealed class WorkMeter(TimeProvider clock)
{
    /// <summary>The units of work between two readings of the clock.</summary>
    private const int Interval = 8;

    private readonly double ticksPerMicrosecond = clock.TimestampFrequency / 1e6;
    private long small;
    private long started;
    private long lastReading;
    private long nextCheck = long.MaxValue;
    private Allowance allowance = Allowance.Unlimited;

    public long Work { get; private set; }

    public bool IsSpent { get; private set; }

    /// <summary>Microseconds since the start.</summary>
    public double Elapsed => (clock.GetTimestamp() - started) / ticksPerMicrosecond;

    /// <summary>Starts a solve. A tenth of a time budget is kept back, to verify the plan and hand it over.</summary>
    public void Start(Budget budget)
    {
        lastReading = started = clock.GetTimestamp();
        Work = small = 0;
        double ticks = 0.9 * (budget.Time?.TotalMicroseconds ?? double.PositiveInfinity) * ticksPerMicrosecond;
        Restore(new Allowance(budget.Work ?? long.MaxValue, ticks < long.MaxValue / 2 ? started + (long)ticks : long.MaxValue));
    }

    /// <summary>Limits the next phase to a share of what is left and to a count of work. Returns what to restore after it.</summary>
    public Allowance Narrow(double share, long work = long.MaxValue)
    {
        Allowance before = allowance;
        long left = Math.Min(work, before.Work == long.MaxValue ? long.MaxValue : (long)(share * (before.Work - Work)));
        long now = before.Deadline == long.MaxValue ? 0 : clock.GetTimestamp();
        Restore(new Allowance(left == long.MaxValue ? left : Work + left, before.Deadline == long.MaxValue ? long.MaxValue : Math.Min(before.Deadline, now + (long)(share * (before.Deadline - now)))));
        return before;
    }

    public void Restore(Allowance restored)
    {
        allowance = restored;
        Check();
    }

    /// <summary>Counts work, and returns whether to stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Spend(int work = 1)
    {
        Work += work;
        return Work >= nextCheck && Check();
    }

    /// <summary>Counts work in thousandths of a unit, each about a nanosecond, and returns whether to stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool SpendSmall(long thousandths)
    {
        small += thousandths;
        Work += small >> 10;
        small &= 1023;
        return Work >= nextCheck && Check();
    }

    private bool Check()
    {
        IsSpent = Work >= allowance.Work;
        nextCheck = allowance.Work;
        if (allowance.Deadline != long.MaxValue)
        {
            // Expect the next stretch of work to take as long as the last, unless that was so long that it must have been interrupted.
            long now = clock.GetTimestamp();
            IsSpent |= now + Math.Min(now - lastReading, (allowance.Deadline - started) / 8) >= allowance.Deadline;
            lastReading = now;
            nextCheck = Math.Min(nextCheck, Work + Interval);
        }

        nextCheck = IsSpent ? 0 : nextCheck;
        return IsSpent;
    }
}

/// <summary>The work count and the timestamp at which to stop.</summary>
internal readonly record struct Allowance(long Work, long Deadline)
{
    public static Allowance Unlimited => new(long.MaxValue, long.MaxValue);
}
