using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Kernel;

/// <summary>
/// Counts a solve's work and says when its budget is spent. Each piece of work is charged by its count of operations, weighted so that a
/// unit is about a microsecond on any model.
/// </summary>
internal sealed class WorkMeter(TimeProvider clock)
{
    /// <summary>The units of work between two readings of the clock.</summary>
    private const int Interval = 8;

    private readonly double ticksPerMicrosecond = clock.TimestampFrequency / 1e6;
    private long small;
    private long started;
    private long lastReading;

    /// <summary>The latest deadline that has been given up. It stays so, though a later reading might seem to leave time.</summary>
    private long passed;
    private long nextCheck = long.MaxValue;
    private Allowance allowance = Allowance.Unlimited;
    private Allowance untilFirstPlan = Allowance.Unlimited;

    public long Work => small >> 10;

    public bool IsSpent { get; private set; }

    /// <summary>The nodes of all searches of this solve, and the most that there may be.</summary>
    public long Nodes { get; set; }

    public long MaxNodes { get; init; } = long.MaxValue;

    public bool MustStop => IsSpent || Nodes >= MaxNodes;

    /// <summary>Microseconds since the start.</summary>
    public double Elapsed => (clock.GetTimestamp() - started) / ticksPerMicrosecond;

    /// <summary>The work that the budget still allows, with a unit for each microsecond of a time.</summary>
    public double Left
    {
        get
        {
            long deadline = Math.Min(allowance.Deadline, untilFirstPlan.Deadline);
            double time = deadline == long.MaxValue ? double.PositiveInfinity : (deadline - clock.GetTimestamp()) / ticksPerMicrosecond;
            return Math.Min(Math.Min(allowance.Work, untilFirstPlan.Work) - Work, time);
        }
    }

    /// <summary>Starts a solve. A tenth of a time budget is kept back, to verify the plan and hand it over.</summary>
    public void Start(Budget budget)
    {
        lastReading = started = clock.GetTimestamp();
        Nodes = small = 0;
        passed = long.MinValue;
        untilFirstPlan = Allowance.Unlimited;
        double ticks = 0.9 * (budget.Time?.TotalMicroseconds ?? double.PositiveInfinity) * ticksPerMicrosecond;
        Restore(new Allowance(budget.Work ?? long.MaxValue, ticks < long.MaxValue / 2 ? started + (long)ticks : long.MaxValue));
    }

    /// <summary>Limits the next phase to a share of what is left and to a count of work. Returns what to restore after it.</summary>
    public Allowance Narrow(double share, long work = long.MaxValue)
    {
        Allowance before = allowance;
        Restore(Part(share, work));
        return before;
    }

    public void Restore(Allowance restored)
    {
        allowance = restored;
        Check();
    }

    /// <summary>Allows only a share of what is left, until <see cref="Release"/>. The rest is kept for a relaxed plan.</summary>
    public void Reserve(double share)
    {
        untilFirstPlan = Part(share, long.MaxValue);
        Check();
    }

    public bool IsReserved => untilFirstPlan != Allowance.Unlimited;

    public void Release()
    {
        if (IsReserved)
        {
            untilFirstPlan = Allowance.Unlimited;
            Check();
        }
    }

    /// <summary>Counts work, and returns whether to stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Spend(int work = 1) => SpendSmall((long)work << 10);

    /// <summary>Counts work in thousandths of a unit, each about a nanosecond, and returns whether to stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool SpendSmall(long thousandths)
    {
        small += thousandths;
        return Work >= nextCheck && Check();
    }

    /// <summary>Looks at the clock during a long piece of work that has been paid for in advance.</summary>
    public bool IsOutOfTime() => Check();

    private Allowance Part(double share, long work)
    {
        long left = Math.Min(work, allowance.Work == long.MaxValue ? long.MaxValue : (long)(share * (allowance.Work - Work)));
        long deadline = allowance.Deadline;
        if (deadline != long.MaxValue && share < 1)
        {
            long now = clock.GetTimestamp();
            deadline = Math.Min(deadline, now + (long)(share * (deadline - now)));
        }

        return new Allowance(left == long.MaxValue ? left : Work + left, deadline);
    }

    private bool Check()
    {
        long deadline = Math.Min(allowance.Deadline, untilFirstPlan.Deadline);
        nextCheck = Math.Min(allowance.Work, untilFirstPlan.Work);
        IsSpent = Work >= nextCheck;
        if (deadline != long.MaxValue)
        {
            // Expect the next stretch of work to take as long as the last, unless that was so long that it must have been interrupted.
            long now = clock.GetTimestamp();
            passed = now + Math.Min(now - lastReading, (deadline - started) / 8) >= deadline ? Math.Max(passed, deadline) : passed;
            IsSpent |= deadline <= passed;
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
