using System.Diagnostics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Control.Runtime.Loop;

/// <summary>
/// Short sleeps. Windows ends an ordinary one, and any timeout, only at its next tick, up to 15.6 ms later, so there each thread waits on
/// a high-resolution timer of its own.
/// </summary>
internal static partial class PreciseSleep
{
    private const uint HighResolution = 2;
    private const uint ModifyAndWait = 0x0002 | 0x0010_0000;
    private const uint FineTickMilliseconds = 1;

    [ThreadStatic]
    private static SafeWaitHandle? timer;

    /// <summary>How late a sleep may end on a quiet machine that is not Linux. Windows has had the timer since version 1803.</summary>
    public static TimeSpan Slack => TimeSpan.FromMilliseconds(OperatingSystem.IsWindows() && !Timer.IsInvalid ? 0.6 : 2);

    private static SafeWaitHandle Timer => timer ??= CreateWaitableTimerExW(0, 0, HighResolution, ModifyAndWait);

    /// <summary>The first call on a thread may allocate.</summary>
    public static void For(TimeSpan time)
    {
        if (OperatingSystem.IsLinux())
        {
            Libc.SleepUntil(Stopwatch.GetTimestamp() + time.Ticks * TimeSpan.NanosecondsPerTick);
        }
        else if (OperatingSystem.IsWindows() && !Timer.IsInvalid
            && SetWaitableTimer(Timer, -Math.Max(time.Ticks, 1), 0, 0, 0, resume: 0) != 0)
        {
            _ = WaitForSingleObject(Timer, uint.MaxValue);
        }
        else
        {
            Thread.Sleep(time);
        }
    }

    /// <summary>
    /// Has Windows tick every millisecond until the result is disposed, for the timeouts of sockets. Null on other systems.
    /// </summary>
    public static IDisposable? FineTicks() =>
        OperatingSystem.IsWindows() && TimeBeginPeriod(FineTickMilliseconds) == 0 ? new Ticks() : null;

    [LibraryImport("kernel32")]
    private static partial SafeWaitHandle CreateWaitableTimerExW(nint attributes, nint name, uint flags, uint access);

    /// <summary>A due time below zero counts from now, in units of 100 ns.</summary>
    [LibraryImport("kernel32")]
    private static partial int SetWaitableTimer(SafeWaitHandle timer, in long due, int period, nint callback, nint argument, int resume);

    [LibraryImport("kernel32")]
    private static partial uint WaitForSingleObject(SafeWaitHandle handle, uint milliseconds);

    [LibraryImport("winmm", EntryPoint = "timeBeginPeriod")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static partial uint TimeBeginPeriod(uint milliseconds);

    [LibraryImport("winmm", EntryPoint = "timeEndPeriod")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static partial uint TimeEndPeriod(uint milliseconds);

    private sealed class Ticks : IDisposable
    {
        public void Dispose() => _ = TimeEndPeriod(FineTickMilliseconds);
    }
}
