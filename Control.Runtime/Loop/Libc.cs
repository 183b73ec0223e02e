using System.Runtime.InteropServices;

namespace Control.Runtime.Loop;

/// <summary>The Linux calls for precise sleeps and real-time scheduling. A process id of 0 means the calling thread.</summary>
internal static unsafe partial class Libc
{
    public const int LockCurrent = 1;
    public const int SetTimerSlack = 29;

    private const int FifoPolicy = 1;
    private const int MonotonicClock = 1;
    private const int AbsoluteTime = 1;

    public static void SleepUntil(long nanoseconds)
    {
        nint* time = stackalloc nint[] { (nint)(nanoseconds / 1_000_000_000), (nint)(nanoseconds % 1_000_000_000) };
        _ = ClockNanosleep(MonotonicClock, AbsoluteTime, time, null);
    }

    /// <summary>
    /// Puts the calling thread under SCHED_FIFO, and returns 0 or the error's number. musl's sched_setscheduler only ever fails.
    /// </summary>
    public static int SetFifoPriority(int priority) => SetScheduling(CurrentThread(), FifoPolicy, priority);

    [LibraryImport("libc", EntryPoint = "sched_setaffinity", SetLastError = true)]
    public static partial int SetAffinity(int process, nint bytes, ReadOnlySpan<ulong> mask);

    [LibraryImport("libc", EntryPoint = "mlockall", SetLastError = true)]
    public static partial int LockMemory(int flags);

    [LibraryImport("libc", EntryPoint = "munlockall")]
    public static partial int UnlockMemory();

    [LibraryImport("libc", EntryPoint = "prctl")]
    public static partial int ProcessControl(int option, nint first, nint second, nint third, nint fourth);

    [LibraryImport("libc", EntryPoint = "pthread_self")]
    private static partial nint CurrentThread();

    [LibraryImport("libc", EntryPoint = "pthread_setschedparam")]
    private static partial int SetScheduling(nint thread, int policy, in int priority);

    [LibraryImport("libc", EntryPoint = "clock_nanosleep")]
    private static partial int ClockNanosleep(int clock, int flags, nint* time, nint* remaining);
}
