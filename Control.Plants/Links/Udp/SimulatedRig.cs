using System.Numerics.Tensors;
using Control.Runtime;
using Control.Runtime.Loop;

namespace Control.Plants.Links.Udp;

/// <summary>
/// A simulated plant on the far end of a UDP link. Where a step's answer does not come, it takes that step's input from the last answer's
/// planned inputs, and after those it holds.
/// </summary>
internal sealed class SimulatedRig(IPlant plant, LinkSettings settings, FaultyWire wire, WireFaults faults)
{
    /// <summary>In lockstep, how often a report is sent before the controller is given up.</summary>
    private const int Tries = 20;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(50);

    private readonly LinkSignals signals = settings.Signals;
    private readonly UdpSettings udp = settings.Udp;
    private readonly double[] report = new double[settings.Signals.ReportLength];
    private readonly double[] arriving = new double[settings.Signals.CommandLength(settings.PlannedSteps)];
    private readonly double[] command = new double[settings.Signals.CommandLength(settings.PlannedSteps)];

    /// <summary>The steps whose answers were drawn to be lost. An answer still has to come before a rig in lockstep moves on.</summary>
    private readonly HashSet<long> doomed = [];
    private long commandStep = -1, heardStep = -1;

    /// <summary>
    /// The time from one step to the next. Without one the rig runs in lockstep, and waits for every answer that it has not lost itself.
    /// </summary>
    public TimeSpan? Period { get; init; }

    /// <summary>In lockstep, how long to wait before sending a report again.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(1);

    public RigTotals Run(CancellationToken stop)
    {
        var totals = new RigTotals();
        TimeSpan start = wire.Now;
        for (long step = 0; !stop.IsCancellationRequested && signals.ReadPlant(plant, report); step++)
        {
            report[0] = udp.Report.Sequence?.Wrap(step) ?? 0;
            Exchange(step, start + Period * (step + 1), stop);
            if (!stop.IsCancellationRequested)
            {
                long age = commandStep < 0 ? long.MaxValue : step - commandStep;
                int first = LinkSignals.FirstInput + (int)Math.Min(age, udp.PlannedSteps) * signals.InputCount;
                totals.Add(
                    plant.Apply(command.AsSpan(first, signals.InputCount)), isAnswered: age == 0, isPlanned: age <= udp.PlannedSteps);
            }
        }

        return totals;
    }

    private void Exchange(long step, TimeSpan? end, CancellationToken stop)
    {
        var datagram = new byte[udp.Report.Size];
        udp.Report.Write(report, datagram);
        bool isReportLost = faults.Loses(step);
        doomed.Remove(step - ushort.MaxValue);
        if (faults.Loses(step))
        {
            doomed.Add(step);
        }

        for (int tries = 0; tries < Tries; tries++)
        {
            if (!isReportLost)
            {
                wire.Send(datagram);
            }

            // A controller on its own clock answers even a step whose report it did not get.
            TimeSpan until = end ?? (isReportLost && settings.IsPacedByRig ? TimeSpan.Zero : wire.Now + Timeout);
            while ((end is not null || heardStep < step) && !stop.IsCancellationRequested && Listen(step, until))
            {
            }

            if (heardStep == step || isReportLost || end is not null || stop.IsCancellationRequested)
            {
                return;
            }
        }

        throw new InputException(
            $"--udp: no answer to step {step} after {Tries} tries. "
            + "Has mpc serve printed 'listening' there, with the same scenario and settings?");
    }

    /// <summary>Waits a little for one answer. Returns false when the time is up and none has come.</summary>
    private bool Listen(long step, TimeSpan until)
    {
        TimeSpan soon = wire.Now + Slice;
        byte[]? datagram = wire.Receive(until < soon ? until : soon);
        if (datagram is not null && udp.Command.Read(datagram, arriving) is null && TensorPrimitives.IsFiniteAll<double>(arriving))
        {
            Consider(step);
        }

        return datagram is not null || soon < until;
    }

    /// <summary>Keeps the answer just read if it is the newest, is still of use and was not drawn to be lost.</summary>
    private void Consider(long step)
    {
        // An answer from a controller on its own clock is for the time at which it comes.
        double behind = !settings.IsPacedByRig || udp.Command.Sequence is null || udp.Report.Sequence is null ? 0 : report[0] - arriving[0];
        long answered = step - (long)(behind < 0 ? behind + udp.Report.Sequence!.Modulus : behind);
        if (answered < commandStep || answered > step)
        {
            return;
        }

        heardStep = Math.Max(heardStep, answered);

        // A late plan takes its own first inputs for granted. Joined to another plan's, it can break a limit that each of them keeps.
        bool wouldSplice = answered < step && commandStep >= 0 && step - commandStep <= udp.PlannedSteps;
        if (!doomed.Contains(answered) && !wouldSplice)
        {
            arriving.CopyTo(command, 0);
            commandStep = answered;
        }
    }
}
