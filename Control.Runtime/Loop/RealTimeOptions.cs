namespace Control.Runtime.Loop;

/// <summary>What becomes of a solve that is not done in time.</summary>
public enum Overrun
{
    /// <summary>Its budget ends before the deadline, and a result that still comes late is thrown away.</summary>
    Kill,

    /// <summary>It runs on, and releases are skipped until it ends. Its plan is then used only if the rest of it still holds.</summary>
    SkipNext,
}

/// <summary>How a closed loop keeps real time.</summary>
public sealed record RealTimeOptions
{
    /// <summary>The time from one release to the next: at least 10 µs.</summary>
    public required TimeSpan Period { get; init; }

    /// <summary>The time from a release by which its input must have gone out: at most the period, which is the default.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>
    /// How long before the deadline the monitor stops waiting for the solver. By default a fifth of the deadline, up to 10 ms.
    /// </summary>
    public TimeSpan? Margin { get; init; }

    /// <summary>What becomes of a late solve; by default it is killed.</summary>
    public Overrun Overrun { get; init; }

    /// <summary>What goes out in place of a late answer; by default the shifted plan.</summary>
    public Fallback Fallback { get; init; }

    /// <summary>
    /// Whether <see cref="IPlant.Read"/> waits for the plant's own clock. A step is then released when it returns. Off by default.
    /// </summary>
    public bool PacedByPlant { get; init; }

    /// <summary>
    /// Whether the plant moves only when it is stepped. It is then stepped, with its input held, through releases that the loop slept past.
    /// Off by default.
    /// </summary>
    public bool SimulatedPlant { get; init; }

    /// <summary>
    /// How many steps a subscriber may fall behind before steps are dropped for it: at least 1, by default 4,096. Less where that would
    /// take over 32 MB.
    /// </summary>
    public int BufferSteps { get; init; } = 4096;

    /// <summary>Asks for this real-time priority (SCHED_FIFO), from 1 to 98; the monitor gets one more. By default none.</summary>
    public int? Priority { get; init; }

    /// <summary>Asks to keep the control thread on this processor, from 0. By default on any.</summary>
    public int? Cpu { get; init; }

    /// <summary>Asks to lock the process's memory against paging during the run. Off by default.</summary>
    public bool LockMemory { get; init; }

    internal TimeSpan DeadlineOrPeriod => Deadline ?? Period;

    internal TimeSpan MarginOrDefault =>
        Margin ?? TimeSpan.FromTicks(Math.Min(DeadlineOrPeriod.Ticks / 5, 10 * TimeSpan.TicksPerMillisecond));

    /// <summary>The time from a release until the monitor takes over.</summary>
    internal TimeSpan Allowance => DeadlineOrPeriod - MarginOrDefault;

    /// <summary>The first setting that is out of range, spelled as in a scenario, and why; null if there is none.</summary>
    internal (string Key, string Reason)? Fault =>
        Period < TimeSpan.FromMicroseconds(10) ? ("period", "must be at least 10us.")
        : DeadlineOrPeriod <= TimeSpan.Zero || DeadlineOrPeriod > Period ? ("deadline", "must be above zero and at most the period.")
        : MarginOrDefault < TimeSpan.Zero || Allowance <= TimeSpan.Zero ? ("margin", "must be at least zero and less than the deadline.")
        : BufferSteps < 1 ? ("buffer", "must be at least 1.")
        : Priority is < 1 or > 98 ? ("priority", "must be from 1 to 98.")
        : Cpu is < 0 or >= ThreadSettings.MostCpus ? ("cpu", $"must be from 0 to {ThreadSettings.MostCpus - 1}.")
        : null;
}
