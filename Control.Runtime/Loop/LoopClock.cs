using System.Diagnostics;

namespace Control.Runtime.Loop;

/// <summary>The time since a run's first release.</summary>
internal abstract class LoopClock
{
    public abstract TimeSpan Now { get; }

    /// <summary>Returns at the given time or later, or sooner if the run is stopped.</summary>
    public abstract void WaitUntil(TimeSpan time, CancellationToken stop);
}

/// <summary>Time that passes only when it is waited for.</summary>
/// <param name="oversleep">How late the wait for a given time ends; by default never late.</param>
internal sealed class VirtualClock(Func<TimeSpan, TimeSpan>? oversleep = null) : LoopClock
{
    private TimeSpan now;

    public override TimeSpan Now => now;

    public void Advance(TimeSpan by) => now += by;

    public override void WaitUntil(TimeSpan time, CancellationToken stop)
    {
        if (time > now && !stop.IsCancellationRequested)
        {
            now = time + (oversleep?.Invoke(time) ?? TimeSpan.Zero);
        }
    }
}

/// <summary>The machine's monotonic clock.</summary>
/// <param name="spin">How long before a release to stop sleeping and poll the clock, because a sleep ends late.</param>
internal sealed class SystemClock(TimeSpan spin = default) : LoopClock
{
    /// <summary>The longest sleep between two looks at the stop signal.</summary>
    public static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(20);

    private long origin = Stopwatch.GetTimestamp();

    public override TimeSpan Now => Stopwatch.GetElapsedTime(origin);

    /// <summary>Puts time zero a little way ahead.</summary>
    public void StartIn(TimeSpan lead) => origin = Stopwatch.GetTimestamp() + (long)(lead.TotalSeconds * Stopwatch.Frequency);

    public override void WaitUntil(TimeSpan time, CancellationToken stop)
    {
        for (TimeSpan left = time - Now; left > TimeSpan.Zero && !stop.IsCancellationRequested; left = time - Now)
        {
            if (left > spin)
            {
                Nap(time - spin);
            }
            else
            {
                Thread.SpinWait(1);
            }
        }
    }

    /// <summary>Sleeps until the given time or for one slice, whichever ends first. It may return early.</summary>
    public void Nap(TimeSpan until)
    {
        TimeSpan now = Now, left = until - now < Slice ? until - now : Slice;
        if (OperatingSystem.IsLinux())
        {
            // Stopwatch reads CLOCK_MONOTONIC in nanoseconds. An absolute time stays right if the thread is preempted before it sleeps.
            Libc.SleepUntil(origin + ((now + left).Ticks + 1) * TimeSpan.NanosecondsPerTick);
        }
        else if (left > PreciseSleep.Slack)
        {
            PreciseSleep.For(left - PreciseSleep.Slack);
        }
        else
        {
            Thread.Sleep(0);
        }
    }
}
