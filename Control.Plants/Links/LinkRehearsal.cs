using Control.Plants.Links.Modbus;
using Control.Plants.Links.Udp;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Plants.Links;

/// <summary>Runs a few steps without a wire, and compiles the code of the wire itself without running it.</summary>
internal static class LinkRehearsal
{
    private const int Steps = 3;

    /// <param name="controller">Is left with the memory that it had. One that has stepped already is not rehearsed.</param>
    /// <param name="settings">What travels on the link.</param>
    /// <param name="simulated">Gives a likely report; without it the report is made of the controller's first values.</param>
    /// <param name="supply">Fills in what the rig does not send.</param>
    /// <param name="stop">Cuts it short.</param>
    public static void Run(Controller controller, LinkSettings settings, IPlant? simulated, LocalSupply supply, CancellationToken stop)
    {
        Precompiler.Prepare(typeof(Rig), typeof(UdpLink), typeof(ModbusLink), typeof(LinkedPlant), typeof(JudgedPlant), typeof(Inbox));
        Precompiler.Prepare(typeof(SequenceTracker), typeof(WireCoding), typeof(DatagramLayout), typeof(ModbusClient), typeof(Dialler));
        Precompiler.Prepare(typeof(FrameStream), typeof(RegisterRun), typeof(Mapping), typeof(Pdu));
        if (controller.Last.Source != PlanSource.None)
        {
            return;
        }

        int measured = controller.Model.MeasurementCount;
        int supplied = controller.Model.PreviewCount;
        double[] remembered = [.. controller.Parameters[(measured + supplied)..]];
        double[] report = new double[settings.Signals.ReportLength];
        controller.Parameters[..Math.Min(measured, controller.SensorCount)].CopyTo(report.AsSpan(LinkSignals.FirstSensor));
        settings.Signals.PutPreviews(controller.Parameters.Slice(measured, supplied), report);
        if (simulated is not null)
        {
            settings.Signals.ReadPlant(simulated, report);
        }

        using var enough = CancellationTokenSource.CreateLinkedTokenSource(stop);
        using var standIn = new StandIn(report);
        using var spare = new LinkedPlant(standIn, settings, controller, new LinkCounts(), TimeProvider.System)
        {
            Deadline = TimeSpan.MaxValue,
            Stop = enough,
            Steps = Steps,
            Supply = supply,
        };
        new ClosedLoop(controller, new JudgedPlant(spare, controller)).Run(enough.Token);
        controller.Reset(remembered);
    }
}
