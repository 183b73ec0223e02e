using Control.Runtime.Loop;

namespace Control.Plants.Links;

/// <summary>Writes the previews and parameters that the rig does not send, at one of its steps.</summary>
internal delegate void LocalSupply(long step, Span<double> previews);

/// <summary>
/// A rig at the end of a link, as a plant. Only fresh reports reach the controller. A step without one reads as NaN, which makes the
/// controller follow its last plan and then the safe law.
/// </summary>
internal sealed class LinkedPlant : IPlant, IDisposable
{
    /// <summary>
    /// The most queued reports that are worked through at once. A socket's buffer holds fewer, so only a flood gets this far.
    /// </summary>
    private const int MostDrained = 8192;

    /// <summary>The longest wait between two looks at the stop signal.</summary>
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(50);

    private readonly ILink link;
    private readonly LinkSettings settings;
    private readonly Controller controller;
    private readonly LinkCounts counts;
    private readonly TimeProvider clock;
    private readonly Inbox inbox;
    private readonly double[] command;
    private readonly int memory;
    private Thread? receiver;
    private volatile bool isClosed;
    private long lastEmpty, missed, reads;

    /// <summary>The rig's step that is read next, from its first or from a restart that is forgotten.</summary>
    private long rigStep;
    private bool hasReport, isWaiting, isSilent;

    public LinkedPlant(ILink link, LinkSettings settings, Controller controller, LinkCounts counts, TimeProvider clock)
    {
        (this.link, this.settings, this.controller, this.counts, this.clock) = (link, settings, controller, counts, clock);
        inbox = new Inbox(link, settings.Signals.ReportLength, counts, clock);
        command = new double[settings.Signals.CommandLength(settings.PlannedSteps)];
        memory =
            controller.Model.Formulation.SwitchRules.Select(rule => rule.Switching.HistoryLength).Append(controller.Model.Horizon).Max();
        lastEmpty = clock.GetTimestamp();
    }

    /// <summary>How far the answers may lag the rig's reports before the queued ones are skipped for the newest.</summary>
    public required TimeSpan Deadline { get; init; }

    /// <summary>Ends the run when it is cancelled, which also happens after <see cref="Steps"/> steps.</summary>
    public required CancellationTokenSource Stop { get; init; }

    /// <summary>The steps to run; null for no limit.</summary>
    public long? Steps { get; init; }

    public LocalSupply? Supply { get; init; }

    /// <summary>Called at the start of the first <see cref="Read"/>.</summary>
    public Action? Starting { get; set; }

    /// <summary>Called when the parting input of a stopped run has gone out.</summary>
    public Action? Ending { get; set; }

    /// <summary>
    /// Clears what queued up while the controller was being built. A lone report stays, because its rig is still waiting for the answer.
    /// </summary>
    public void SkipBacklog()
    {
        if (link.IsQueued)
        {
            Drain();
        }

        if (inbox.HasFresh)
        {
            Take();
            (isWaiting, hasReport) = (inbox.Taken.Serial == 1, inbox.Taken.Serial == 1);
            counts.Add(LinkEvent.Stale, isWaiting ? 0 : 1);
        }
    }

    /// <summary>Where our clock paces the loop, returns when the rig has reported for the first time, or the run is stopped.</summary>
    public void AwaitRig()
    {
        if (settings.IsPacedByRig)
        {
            return;
        }

        AwaitReport();
        if (link.IsQueued)
        {
            // A full socket drops what comes last, so the queue cannot be left alone from one release to the next.
            receiver = new Thread(ReceiveUntilClosed) { Name = "mpc link", IsBackground = true };
            receiver.Start();
        }
    }

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (reads == 0)
        {
            Starting?.Invoke();
        }

        if (reads++ == Steps)
        {
            Stop.Cancel();
        }

        if (settings.IsPacedByRig)
        {
            AwaitReport();
        }
        else
        {
            TakeNewest();
        }

        // The steps whose reports were lost come first, unanswered, so that the switch history and the plan keep the rig's time.
        isSilent = missed > 0 && !Stop.IsCancellationRequested;
        missed -= isSilent ? 1 : 0;
        measurements.Fill(double.NaN);
        previews.Fill(double.NaN);
        if (isWaiting && !isSilent)
        {
            isWaiting = false;
            inbox.Taken.Values.AsSpan(LinkSignals.FirstSensor, measurements.Length).CopyTo(measurements);
            settings.Signals.TakePreviews(inbox.Taken.Values, previews);
        }

        Supply?.Invoke(rigStep, previews);
        rigStep++;
        return true;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        bool isLast = controller.Last.Fault == StepFault.Stopped;
        if (hasReport && (isLast || !isSilent))
        {
            Send(inputs);
        }

        if (isLast)
        {
            Ending?.Invoke();
        }

        return default;
    }

    public void Dispose()
    {
        isClosed = true;
        receiver?.Join();
    }

    private void Send(ReadOnlySpan<double> inputs)
    {
        (command[0], command[1]) = (inbox.Taken.Values[0], (int)controller.Last.Status);
        inputs.CopyTo(command.AsSpan(LinkSignals.FirstInput));
        for (int ahead = 1, at = LinkSignals.FirstInput + inputs.Length; at < command.Length; ahead++, at += inputs.Length)
        {
            if (!controller.TryReadPlannedInputs(ahead, command.AsSpan(at, inputs.Length)))
            {
                command.AsSpan(at - inputs.Length, inputs.Length).CopyTo(command.AsSpan(at));
            }
        }

        link.Send(command, inbox.Taken);
    }

    private void AwaitReport()
    {
        while (!isWaiting && !Stop.IsCancellationRequested)
        {
            bool isAskedAgain = Receive(Slice) == Arrival.Duplicate && (inbox.IsRepetition || !link.IsQueued);
            if (isAskedAgain && hasReport)
            {
                link.Repeat(command, inbox.Taken);
            }
            else if (isAskedAgain)
            {
                // The last report of the backlog was not stale after all.
                (isWaiting, hasReport) = (true, true);
            }
            else if (inbox.HasFresh)
            {
                // A report can be as old as the time since the queue was last seen empty.
                if (link.IsQueued && clock.GetElapsedTime(lastEmpty) > Deadline)
                {
                    Drain();
                }

                Take();
            }
        }
    }

    private void TakeNewest()
    {
        if (!link.IsQueued && !isWaiting && inbox.Receive(TimeSpan.Zero) == Arrival.Duplicate)
        {
            counts.Add(LinkEvent.Stale);
        }

        if (inbox.HasFresh)
        {
            Take();
        }

        counts.Add(LinkEvent.MissedSteps, isWaiting || Stop.IsCancellationRequested ? 0 : 1);
    }

    private void Take()
    {
        (long step, long restarts) = (inbox.Taken.Step, inbox.Taken.Restarts);
        inbox.Take();
        if (inbox.Taken.Restarts != restarts && settings.ForgetsOnRestart)
        {
            controller.Reset();
            rigStep = 0;
        }
        else if (settings.IsPacedByRig && hasReport)
        {
            counts.Add(LinkEvent.MissedSteps, inbox.Taken.Step - step - 1);
            missed = Math.Min(inbox.Taken.Step - step - 1, memory);
            rigStep += inbox.Taken.Step - step - 1 - missed;
        }

        (isWaiting, hasReport) = (true, true);
    }

    private Arrival? Receive(TimeSpan patience)
    {
        Arrival? arrival = inbox.Receive(patience);
        lastEmpty = arrival is null ? clock.GetTimestamp() : lastEmpty;
        return arrival;
    }

    private void Drain()
    {
        for (int left = MostDrained; left > 0 && Receive(TimeSpan.Zero) is not null; left--)
        {
        }
    }

    private void ReceiveUntilClosed()
    {
        while (!isClosed)
        {
            inbox.Receive(Slice);
        }
    }
}
