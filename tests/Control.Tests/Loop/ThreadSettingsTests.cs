using System.Diagnostics;
using Control.Runtime.Loop;

namespace Control.Tests.Loop;

public sealed class ThreadSettingsTests
{
    [Fact]
    public void The_outcome_of_asking_for_priority_is_what_the_kernel_shows()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "needs /proc");
        using var settings = new ThreadSettings(new RealTimeOptions { Period = TimeSpan.FromSeconds(1), Priority = 3 });
        string stat = "";
        var thread = new Thread(() =>
        {
            settings.ApplyToControlThread();
            stat = File.ReadAllText("/proc/thread-self/stat");
        });

        thread.Start();
        thread.Join();

        // Fields 40 and 41 are the real-time priority and the policy, and the third follows the thread's name.
        string granted = string.Join(' ', stat[(stat.LastIndexOf(')') + 2)..].Split(' ')[37..39]);
        Assert.Equal(granted == "3 1"
            ? "Real-time priority 3: granted."
            : "Real-time priority 3: refused (Operation not permitted).", settings.Outcomes[0]);
    }

    [Fact]
    public void A_precise_sleep_does_not_end_early_and_allocates_nothing()
    {
        PreciseSleep.For(TimeSpan.Zero);
        long started = Stopwatch.GetTimestamp(), before = GC.GetAllocatedBytesForCurrentThread();

        PreciseSleep.For(TimeSpan.FromMilliseconds(3));

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.True(Stopwatch.GetElapsedTime(started).TotalMilliseconds > 2.5);
    }
}
