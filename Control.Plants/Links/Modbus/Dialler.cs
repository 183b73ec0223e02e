using System.Net;
using System.Net.Sockets;

namespace Control.Plants.Links.Modbus;

/// <summary>
/// Connects to a server on a thread of its own, again and again until it succeeds, so that the loop never waits for a connection.
/// </summary>
internal sealed class Dialler : IDisposable
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMilliseconds(100), ConnectWithin = TimeSpan.FromSeconds(3);

    private readonly IPEndPoint server;
    private readonly CancellationTokenSource closed = new();
    private readonly AutoResetEvent wanted = new(initialState: true);
    private readonly Thread thread;
    private FrameStream? ready;

    public Dialler(IPEndPoint server)
    {
        this.server = server;
        thread = new Thread(Dial) { Name = "mpc modbus", IsBackground = true };
        thread.Start();
    }

    /// <summary>Hands over the new connection, if there is one yet.</summary>
    public FrameStream? Take() => Interlocked.Exchange(ref ready, null);

    /// <summary>Asks for another connection, in place of one that was taken and has failed.</summary>
    public void Redial() => wanted.Set();

    public void Dispose()
    {
        closed.Cancel();
        thread.Join();
        Take()?.Dispose();
        wanted.Dispose();
        closed.Dispose();
    }

    private void Dial()
    {
        while (WaitHandle.WaitAny([closed.Token.WaitHandle, wanted]) == 1)
        {
            if (Connect() is { } connection)
            {
                Volatile.Write(ref ready, connection);
            }
            else
            {
                wanted.Set();
            }

            // Also after a success, so that a server that hangs up at once is not hammered.
            closed.Token.WaitHandle.WaitOne(RetryAfter);
        }
    }

    private FrameStream? Connect()
    {
        Socket? socket = null;
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(closed.Token);
        patience.CancelAfter(ConnectWithin);
        try
        {
            socket = new Socket(server.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.ConnectAsync(server, patience.Token).AsTask().GetAwaiter().GetResult();

            // TCP joins a socket to itself if the system happens to give it the very port that it is calling.
            if (!server.Equals(socket.LocalEndPoint))
            {
                return new FrameStream(socket);
            }
        }
        catch (Exception failure) when (failure is SocketException or OperationCanceledException)
        {
            // The server is not there yet, or not there again.
        }

        socket?.Dispose();
        return null;
    }
}
