using System.Numerics.Tensors;

namespace Control.Plants.Links;

/// <summary>
/// Sorts a link's reports by their sequence numbers and keeps the newest fresh one. One thread may receive while another takes: of three
/// buffers each side owns one, and they trade through the third, so neither ever waits.
/// </summary>
internal sealed class Inbox(ILink link, int reportLength, LinkCounts counts, TimeProvider clock)
{
    private readonly SequenceTracker? sequence =
        link.SequenceModulus is { } modulus ? new(modulus, canReorder: link.IsQueued, clock) : null;
    private readonly byte[] sender = new byte[Report.SenderBytes];
    private Report arriving = new(reportLength), newest = new(reportLength);
    private long serial, step, restarts;

    /// <summary>The report that was taken last.</summary>
    public Report Taken { get; private set; } = new(reportLength);

    /// <summary>Whether there is a fresh report to take.</summary>
    public bool HasFresh => Volatile.Read(ref serial) > Taken.Serial;

    /// <summary>Whether the report just received, and not kept, has the same values as <see cref="Taken"/>.</summary>
    public bool IsRepetition => arriving.Values.AsSpan().SequenceEqual(Taken.Values);

    /// <summary>Receives one report, and keeps it if it is fresh. Returns null if none came.</summary>
    public Arrival? Receive(TimeSpan patience)
    {
        if (!link.TryReceive(arriving, patience))
        {
            return null;
        }

        Arrival arrival = sequence?.Judge(arriving.Values[0], isNewSender: serial > 0 && !arriving.Sender.AsSpan().SequenceEqual(sender))
            ?? Arrival.Fresh;
        if (EventOf(arrival) is { } happened)
        {
            counts.Add(happened);
        }

        if (arrival is Arrival.Fresh or Arrival.Restart)
        {
            arriving.Sender.CopyTo(sender, 0);
            (step, restarts) = (step + 1 + (sequence?.Skipped ?? 0), restarts + (arrival == Arrival.Restart ? 1 : 0));
            (arriving.Serial, arriving.Step, arriving.Restarts) = (serial + 1, step, restarts);
            counts.Add(LinkEvent.NonFinite, TensorPrimitives.IsFiniteAll<double>(arriving.Values) ? 0 : 1);
            arriving = Interlocked.Exchange(ref newest, arriving);
            Volatile.Write(ref serial, serial + 1);
        }

        return arrival;
    }

    /// <summary>Makes the newest report <see cref="Taken"/>. Only after <see cref="HasFresh"/>.</summary>
    public void Take()
    {
        long before = Taken.Serial;
        Taken = Interlocked.Exchange(ref newest, Taken);
        counts.Add(LinkEvent.Overtaken, Taken.Serial - before - 1);
    }

    private LinkEvent? EventOf(Arrival arrival) => arrival switch
    {
        Arrival.Restart => LinkEvent.Restarts,
        Arrival.Duplicate when link.IsQueued => LinkEvent.Duplicate,
        Arrival.Reordered => LinkEvent.Reordered,
        Arrival.Stale => LinkEvent.Stale,
        Arrival.Malformed => double.IsFinite(arriving.Values[0]) ? LinkEvent.Malformed : LinkEvent.NonFinite,
        _ => null,
    };
}
