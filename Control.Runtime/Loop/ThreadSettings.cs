using System.Runtime.InteropServices;

namespace Control.Runtime.Loop;

/// <summary>Asks the system for priority, affinity and locked memory, and says what came of it. A refusal never stops the run.</summary>
internal sealed class ThreadSettings(RealTimeOptions options) : IDisposable
{
    public const int MostCpus = 1024;

    /// <summary>The limit counts all the address space that .NET reserves, so no finite one is enough.</summary>
    private const string LockAdvice = " It needs 'ulimit -l unlimited' or CAP_IPC_LOCK.";

    private readonly IDisposable? ticks = PreciseSleep.FineTicks();
    private bool isLocked;

    public List<string> Outcomes { get; } = [];

    /// <summary>The monitor must be able to preempt a solver that spins, so it is one priority higher and stays free to move.</summary>
    public void ApplyToMonitor()
    {
        SharpenSleep();
        if (options.Priority is { } priority && OperatingSystem.IsLinux())
        {
            _ = Libc.SetFifoPriority(priority + 1);
        }
    }

    public void ApplyToControlThread()
    {
        SharpenSleep();
        if (options.Priority is { } priority)
        {
            Ask($"Real-time priority {priority}", () => Libc.SetFifoPriority(priority));
        }

        if (options.Cpu is { } cpu)
        {
            ulong[] mask = new ulong[MostCpus / 64];
            mask[cpu / 64] = 1UL << (cpu % 64);
            Ask($"Affinity to CPU {cpu}", () => ErrorOf(Libc.SetAffinity(0, MostCpus / 8, mask)));
        }

        isLocked = options.LockMemory && Ask("Locked memory", () => ErrorOf(Libc.LockMemory(Libc.LockCurrent)), LockAdvice);
    }

    public void Dispose()
    {
        ticks?.Dispose();
        if (isLocked)
        {
            _ = Libc.UnlockMemory();
        }
    }

    /// <summary>
    /// Linux lets an ordinary thread's timers slip by 50 µs unless it asks for less. The first sleep makes a timer on Windows.
    /// </summary>
    private static void SharpenSleep()
    {
        if (OperatingSystem.IsLinux())
        {
            _ = Libc.ProcessControl(Libc.SetTimerSlack, 1, 0, 0, 0);
        }

        PreciseSleep.For(TimeSpan.Zero);
    }

    private static int ErrorOf(int result) => result == 0 ? 0 : Marshal.GetLastPInvokeError();

    /// <summary>Makes a call that returns 0 or an error's number.</summary>
    private bool Ask(string what, Func<int> call, string advice = "")
    {
        if (!OperatingSystem.IsLinux())
        {
            Outcomes.Add($"{what}: refused (supported on Linux only).");
            return false;
        }

        int error = call();
        Outcomes.Add(error == 0 ? $"{what}: granted." : $"{what}: refused ({Marshal.GetPInvokeErrorMessage(error)}).{advice}");
        return error == 0;
    }
}
