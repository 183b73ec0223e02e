using System.Runtime.InteropServices;

namespace Simulations;

/// <summary>Turns Ctrl-C and SIGTERM into a request to stop, so that a run can leave a safe input and finish its files.</summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>A wrapper such as <c>timeout</c> or <c>dotnet run</c> can deliver one signal twice, so only a later one means "now".</summary>
    private const long InsistAfterMilliseconds = 2000;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignal;

    public StopSignals() => registrations = [PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop)];

    public CancellationToken Token => source.Token;

    /// <summary>The token's source holds no resource, and a handler may still be running, so it is left to the collector.</summary>
    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    private void Stop(PosixSignalContext context)
    {
        long now = Environment.TickCount64;
        Interlocked.CompareExchange(ref firstSignal, now, 0);
        context.Cancel = now - firstSignal < InsistAfterMilliseconds;
        source.Cancel();
    }
}
