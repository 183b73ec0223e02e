using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Control.Runtime;
using Control.Runtime.Loop;

namespace Control.Plants.Links.Modbus;

/// <summary>
/// A simulated plant behind a Modbus TCP server, for one client at a time. It counts its steps from 1, and holds an input until the next is
/// written.
/// </summary>
internal sealed class SimulatedPlc : IDisposable
{
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(50);

    private readonly IPlant plant;
    private readonly LinkSignals signals;
    private readonly RegisterMap map;
    private readonly WireFaults faults;
    private readonly RegisterBank bank = new();
    private readonly Socket listener;
    private readonly double[] report, command;

    /// <summary>The head of the request that completes a command.</summary>
    private readonly byte[] lastWrite = new byte[Pdu.MostBytes];
    private FrameStream? client;

    public SimulatedPlc(IPlant plant, LinkSettings settings, IPEndPoint local, WireFaults faults)
    {
        (this.plant, signals, map, this.faults) = (plant, settings.Signals, settings.Modbus, faults);
        (report, command) = (new double[signals.ReportLength], new double[signals.CommandLength(0)]);
        RegisterRun.Of(map.Writes, isWritten: true)[^1].Store(command, lastWrite);
        try
        {
            listener = new Socket(local.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(local);
            listener.Listen();
        }
        catch (SocketException error)
        {
            listener?.Dispose();
            throw new InputException($"--modbus {local}: cannot listen there: {error.Message}.", error);
        }
    }

    public string Address => listener.LocalEndPoint!.ToString()!;

    /// <summary>The time from one step to the next. Without one it steps when a command has been written.</summary>
    public TimeSpan? Period { get; init; }

    /// <summary>Waits for a client, and then runs the plant to its end.</summary>
    public RigTotals Run(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested && !listener.Poll(Slice, SelectMode.SelectRead))
        {
        }

        var totals = new RigTotals();
        long start = Stopwatch.GetTimestamp();
        for (long step = 0; !stop.IsCancellationRequested && signals.ReadPlant(plant, report); step++)
        {
            report[0] = map.Sequence?.Wrap(step + 1) ?? 0;
            bank.Put(map.Reads, report);
            bool isAnswered = false;
            TimeSpan Left() => Period * (step + 1) - Stopwatch.GetElapsedTime(start) ?? (isAnswered ? TimeSpan.Zero : Slice);
            for (TimeSpan left = Left(); left > TimeSpan.Zero && !stop.IsCancellationRequested; left = Left())
            {
                isAnswered |= Serve(step, left < Slice ? left : Slice);
            }

            if (!stop.IsCancellationRequested)
            {
                totals.Add(plant.Apply(command.AsSpan(LinkSignals.FirstInput)), isAnswered);
            }
        }

        return totals;
    }

    public void Dispose()
    {
        client?.Dispose();
        listener.Dispose();
    }

    /// <summary>Answers at most one request. Returns whether it completed this step's command.</summary>
    private bool Serve(long step, TimeSpan patience)
    {
        if (listener.Poll(client is null ? patience : TimeSpan.Zero, SelectMode.SelectRead))
        {
            client?.Dispose();
            client = new FrameStream(listener.Accept());
        }

        FrameResult result = client?.Read(FrameStream.DeadlineIn(patience)) ?? FrameResult.TimedOut;
        if (result is FrameResult.Closed or FrameResult.Malformed)
        {
            client!.Dispose();
            client = null;
        }

        if (result != FrameResult.Complete || faults.Loses(step))
        {
            return false;
        }

        byte[] reply = bank.Answer(client!.Body);
        if (!faults.Loses(step))
        {
            Thread.Sleep(faults.DrawDelay() + faults.DrawDelay());
            client.Write(client.Transaction, client.Unit, reply);
        }

        if (!reply.AsSpan().SequenceEqual(lastWrite.AsSpan(0, Pdu.HeadBytes)))
        {
            return false;
        }

        bank.Get(map.Writes, command);
        return map.Acknowledged is null || command[0] == report[0];
    }
}
