using System.Diagnostics;
using System.Net;

namespace Control.Plants.Links.Modbus;

/// <summary>
/// A Modbus TCP client with one request under way at a time. No call waits beyond its deadline, and none waits for a connection.
/// </summary>
internal sealed class ModbusClient(IPEndPoint server, byte unit, LinkCounts counts) : IDisposable
{
    /// <summary>A connection is given up after so many timeouts in a row, once it has also been silent for <see cref="Silence"/>.</summary>
    private const int MostTimeouts = 3;

    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(1);

    private readonly Dialler dialler = new(server);
    private FrameStream? stream;
    private long lastHeard;
    private int timeouts;
    private ushort transaction;

    /// <summary>The last exception reply: the function and first address asked for, and the server's code.</summary>
    public (int Function, int Address, int Code) Refusal { get; private set; }

    /// <summary>Sends a request and returns the normal reply; empty if there is none by the deadline, a timestamp.</summary>
    public ReadOnlySpan<byte> Ask(ReadOnlySpan<byte> request, long deadline)
    {
        if (Connection() is not { } open)
        {
            return [];
        }

        FrameResult result = open.Write(++transaction, unit, request) ? FrameResult.Complete : FrameResult.Closed;
        counts.Add(LinkEvent.Sent, result == FrameResult.Complete ? 1 : 0);
        while (result == FrameResult.Complete && (result = open.Read(deadline)) == FrameResult.Complete)
        {
            counts.Add(LinkEvent.Received);
            if (open.Transaction == transaction)
            {
                (timeouts, lastHeard) = (0, Stopwatch.GetTimestamp());
                return Checked(request, open);
            }

            // The answer to a request that had timed out. A server that sends nothing else cannot hold us past the deadline for long.
            counts.Add(LinkEvent.Stale);
            result = Stopwatch.GetTimestamp() < deadline ? result : FrameResult.TimedOut;
        }

        Fail(result);
        return [];
    }

    public void Dispose()
    {
        dialler.Dispose();
        stream?.Dispose();
    }

    private FrameStream? Connection()
    {
        if (stream is null && (stream = dialler.Take()) is not null)
        {
            (timeouts, lastHeard) = (0, Stopwatch.GetTimestamp());
            counts.Add(LinkEvent.Connections);
        }

        return stream;
    }

    private ReadOnlySpan<byte> Checked(ReadOnlySpan<byte> request, FrameStream reply)
    {
        if (reply.Body[0] == request[0] && reply.Unit == unit)
        {
            return reply.Body;
        }

        bool isException = reply.Body.Length == 2 && reply.Body[0] == (request[0] | Pdu.ExceptionFlag);
        Refusal = isException ? (request[0], Pdu.Word(request, 1), reply.Body[1]) : Refusal;
        counts.Add(isException ? LinkEvent.ExceptionReplies : LinkEvent.Malformed);
        return [];
    }

    private void Fail(FrameResult result)
    {
        counts.Add(LinkEvent.Timeouts, result == FrameResult.TimedOut ? 1 : 0);
        counts.Add(LinkEvent.Malformed, result == FrameResult.Malformed ? 1 : 0);
        if (result != FrameResult.TimedOut || (++timeouts >= MostTimeouts && Stopwatch.GetElapsedTime(lastHeard) > Silence))
        {
            counts.Add(LinkEvent.Disconnections);
            stream!.Dispose();
            stream = null;
            dialler.Redial();
        }
    }
}
