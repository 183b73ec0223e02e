using System.Runtime.InteropServices;

namespace Simulations;

/// <summary>
/// Turns the signals that end a process into a request to stop, so that a run can leave a safe input and finish its files.
/// </summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>
    /// A wrapper such as <c>timeout</c> or <c>dotnet run</c> can deliver one signal twice, so only a later one means "now".
    /// </summary>
    private const long InsistAfterMilliseconds = 2000;

    /// <summary>Windows ends a process five seconds after its console was closed, or as soon as the handler returns.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);

    private static readonly PosixSignal[] Signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];

    private readonly CancellationTokenSource source = new();
    private readonly TaskCompletionSource finished = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignal;

    public StopSignals() => registrations = Array.ConvertAll(Signals, signal => PosixSignalRegistration.Create(signal, Stop));

    public CancellationToken Token => source.Token;

    /// <summary>The token's source holds no resource, and a handler may still be running, so it is left to the collector.</summary>
    public void Dispose()
    {
        finished.TrySetResult();
        Array.ForEach(registrations, registration => registration.Dispose());
    }

    private void Stop(PosixSignalContext context)
    {
        long now = Environment.TickCount64;
        Interlocked.CompareExchange(ref firstSignal, now, 0);

        // A hang-up comes from the terminal and again from the shell, and never from someone who has lost patience.
        context.Cancel = context.Signal == PosixSignal.SIGHUP || now - firstSignal < InsistAfterMilliseconds;
        source.Cancel();
        if (OperatingSystem.IsWindows() && context.Signal is PosixSignal.SIGHUP or PosixSignal.SIGTERM)
        {
            finished.Task.Wait(ClosingTime);
        }
    }
}
