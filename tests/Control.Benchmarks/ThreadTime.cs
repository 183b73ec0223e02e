using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Control.Benchmarks;

/// <summary>The calling thread's CPU time, which leaves out what other processes take. Wall time on other systems than Linux.</summary>
internal static partial class ThreadTime
{
    private const int ThreadCpuClock = 3;

    public static double Microseconds => OperatingSystem.IsLinux() && ReadClock(ThreadCpuClock, out TimeSpec time) == 0
        ? time.Seconds * 1e6 + time.Nanoseconds / 1e3
        : Stopwatch.GetTimestamp() * (1e6 / Stopwatch.Frequency);

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    private static partial int ReadClock(int clock, out TimeSpec time);

    private readonly record struct TimeSpec(long Seconds, long Nanoseconds);
}
