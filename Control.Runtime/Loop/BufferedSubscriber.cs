using System.Runtime.CompilerServices;

namespace Control.Runtime.Loop;

/// <summary>
/// A subscriber on a thread of its own, behind a ring of records. The control thread only copies into the ring, or counts a drop when it
/// is full. The subscriber's thread polls, so that a step never makes a system call for it.
/// </summary>
internal sealed class BufferedSubscriber
{
    private const int MostBytes = 32 << 20;

    /// <summary>
    /// One that has taken every step may be writing its results. It gets this many times the patience, and is then left to it.
    /// </summary>
    private const int EndingPatiences = 12;

    /// <summary>At the end of a run, a subscriber that takes no step for this long is left behind.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Subscriber subscriber;

    // Two flat arrays: thousands of records as objects would make every garbage collection several times longer.
    private readonly StepFacts[] ring;
    private readonly double[] values;
    private readonly StepRecord delivered;
    private readonly Thread thread;
    private long written, read, dropped;
    private volatile bool isClosed;
    private Exception? plantFailure;

    public BufferedSubscriber(Subscriber subscriber, StepRecord blank, RealTimeOptions options)
    {
        this.subscriber = subscriber;
        delivered = blank.Copy();
        int bytes = Unsafe.SizeOf<StepFacts>() + sizeof(double) * blank.ValueCount;
        ring = new StepFacts[Math.Clamp(MostBytes / bytes, 1, options.BufferSteps)];
        values = new double[ring.Length * blank.ValueCount];

        // Fresh pages would otherwise be mapped one by one during the steps.
        Array.Clear(ring);
        Array.Clear(values);
        int pause = (int)Math.Clamp(options.Period.TotalMilliseconds * ring.Length / 64, 1, 10);
        thread = new Thread(() => Deliver(pause)) { Name = "mpc subscriber", IsBackground = true };
        thread.Start();
    }

    public long Dropped => Volatile.Read(ref dropped);

    public void Offer(StepRecord record)
    {
        if (written - Volatile.Read(ref read) < ring.Length)
        {
            ring[written % ring.Length] = record.Pack(ValuesOf(written));
            Volatile.Write(ref written, written + 1);
        }
        else if (subscriber.IsActive)
        {
            Volatile.Write(ref dropped, dropped + 1);
        }
    }

    /// <summary>Says that no more steps will come.</summary>
    public void Close(Exception? failure)
    {
        plantFailure = failure;
        isClosed = true;
    }

    /// <summary>Waits while the subscriber works through what is left.</summary>
    public void Await(TimeSpan patience)
    {
        for (long before = Volatile.Read(ref read); !thread.Join(patience); before = Volatile.Read(ref read))
        {
            if (Volatile.Read(ref read) != before)
            {
                continue;
            }

            if (before < written && subscriber.TryGiveUp())
            {
                dropped += written - before;
            }
            else
            {
                thread.Join(EndingPatiences * patience);
            }

            return;
        }
    }

    private Span<double> ValuesOf(long step) => values.AsSpan((int)(step % ring.Length) * delivered.ValueCount, delivered.ValueCount);

    private void Deliver(int pause)
    {
        for (bool isLastLook = false; !isLastLook; Thread.Sleep(isLastLook ? 0 : pause))
        {
            isLastLook = isClosed;
            while (read < Volatile.Read(ref written))
            {
                delivered.Unpack(ring[read % ring.Length], ValuesOf(read));
                subscriber.Tell(delivered);
                Volatile.Write(ref read, read + 1);
            }
        }

        subscriber.End(plantFailure);
    }
}
