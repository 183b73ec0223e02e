using System.Diagnostics;
using System.Net;
using Control.Runtime.Loop;

namespace Control.Plants.Links.Modbus;

/// <summary>Reads reports from a Modbus server's registers and writes commands to them.</summary>
/// <param name="server">Its address.</param>
/// <param name="map">Where the signals are.</param>
/// <param name="timeout">How long all the requests of one report, or of one command, may take.</param>
/// <param name="counts">Receives the statistics.</param>
internal sealed class ModbusLink(IPEndPoint server, RegisterMap map, TimeSpan timeout, LinkCounts counts) : ILink
{
    /// <summary>A report that is torn so often in a row is from a PLC that updates faster than it can be read.</summary>
    private const int MostReadings = 3;

    /// <summary>The rests between two polls of a rig that has not moved on, and of a server that did not answer.</summary>
    private static readonly TimeSpan PollEvery = TimeSpan.FromMilliseconds(1), Pause = TimeSpan.FromMilliseconds(20);

    private readonly ModbusClient client = new(server, map.Unit, counts);
    private readonly RegisterRun[] reads = RegisterRun.Of(map.Reads, isWritten: false);
    private readonly RegisterRun[] writes = RegisterRun.Of(map.Writes, isWritten: true);
    private readonly RegisterRun[] sequence = RegisterRun.Of(map.Reads.Where(mapping => mapping.Signal.Index == 0), isWritten: false);
    private readonly byte[] request = new byte[Pdu.MostBytes];

    /// <summary>
    /// The number of the connection on which the server confirmed the last command, or 0. After a new one, the server may be new too.
    /// </summary>
    private long confirmedOn;

    public TimeSpan Timeout { get; set; } = timeout;

    public string Address => server.ToString();

    public double? SequenceModulus => map.Sequence?.Modulus;

    public bool IsQueued => false;

    public bool TryReceive(Report report, TimeSpan patience)
    {
        long deadline = FrameStream.DeadlineIn(Timeout);
        for (int reading = 1; Read(reads, report, deadline); reading++)
        {
            // Modbus promises nothing from one request to the next, so the parts are of one step only if seq is the same after them.
            double before = report.Values[0];
            if (reads.Length > 1 && !Read(sequence, report, deadline))
            {
                break;
            }

            if (report.Values[0].Equals(before))
            {
                return true;
            }

            counts.Add(LinkEvent.Torn);
            if (reading == MostReadings || Stopwatch.GetTimestamp() >= deadline)
            {
                return false;
            }
        }

        if (patience > TimeSpan.Zero)
        {
            Thread.Sleep(Pause);
        }

        return false;
    }

    public void Send(ReadOnlySpan<double> command, Report answered)
    {
        long deadline = FrameStream.DeadlineIn(Timeout);
        confirmedOn = 0;
        foreach (RegisterRun run in writes)
        {
            ReadOnlySpan<byte> reply = client.Ask(request.AsSpan(0, run.Store(command, request)), deadline);
            if (!reply.SequenceEqual(request.AsSpan(0, Pdu.HeadBytes)))
            {
                counts.Add(LinkEvent.Malformed, reply.IsEmpty ? 0 : 1);
                return;
            }
        }

        confirmedOn = counts[LinkEvent.Connections];
    }

    public void Repeat(ReadOnlySpan<double> command, Report answered)
    {
        if (confirmedOn != counts[LinkEvent.Connections])
        {
            Send(command, answered);
        }

        PreciseSleep.For(PollEvery);
    }

    public string? Explain(LinkEvent happened) => happened switch
    {
        LinkEvent.Connections => $"Connected to the Modbus server at {server}.",
        LinkEvent.Disconnections => $"Lost the connection to {server}. Calling again.",
        LinkEvent.Timeouts =>
            $"The Modbus server did not answer within {Timeout.TotalMilliseconds} ms (modbus.timeout). Check modbus.unit too.",
        LinkEvent.Malformed => "A reply from the Modbus server did not fit its request, or seq was not a whole number.",
        LinkEvent.Torn => "The PLC's seq moved while a report was being read, so that reading was dropped.",
        LinkEvent.ExceptionReplies when client.Refusal is var (function, address, code) =>
            $"The Modbus server refused function {function} at address {address} with exception {code}{Meaning(code)}. "
            + "--describe prints the register map.",
        _ => null,
    };

    public void Dispose() => client.Dispose();

    private bool Read(RegisterRun[] runs, Report report, long deadline)
    {
        foreach (RegisterRun run in runs)
        {
            ReadOnlySpan<byte> reply = client.Ask(request.AsSpan(0, run.AskFor(request)), deadline);
            if (!run.Take(reply, report.Values))
            {
                counts.Add(LinkEvent.Malformed, reply.IsEmpty ? 0 : 1);
                return false;
            }
        }

        return true;
    }

    private static string Meaning(int code) => code switch
    {
        1 => " (illegal function)",
        2 => " (illegal data address)",
        3 => " (illegal data value)",
        4 => " (server device failure)",
        6 => " (server device busy)",
        10 => " (gateway path unavailable)",
        11 => " (gateway target device failed to respond)",
        _ => "",
    };
}
