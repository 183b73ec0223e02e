using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Control.Plants.Links;
using Control.Plants.Links.Udp;
using Control.Runtime.Loop;

namespace Control.Tests.Links;

public sealed class SimulatedRigTests
{
    /// <summary>Each power names its answer and its place there: 21 is the input (+1) of the answer to step 2.</summary>
    [Fact]
    public void The_rig_follows_its_planned_inputs_and_takes_a_late_plan_only_when_they_have_run_out()
    {
        using var controller = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp)
        {
            ReceiveTimeout = (int)Background.Patience.TotalMilliseconds,
        };
        controller.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var faults = new WireFaults(seed: 1);
        using var wire = new FaultyWire((IPEndPoint)controller.LocalEndPoint, faults);
        EndPoint sender = controller.LocalEndPoint;
        wire.Send([0]);
        wire.Receive(wire.Now);
        controller.ReceiveFrom(new byte[1], ref sender);

        // The answer that is waiting as each step begins.
        int?[] answers = [0, null, 1, 2, null, null, 6];
        var plant = new Witness(answers.Length, step =>
        {
            if (answers[step] is { } seq)
            {
                controller.SendTo(MemoryMarshal.AsBytes<double>([seq, 1, 10 * seq, 1, 10 * seq + 1, 1, 10 * seq + 2, 1]), sender);
            }
        });
        var rig = new SimulatedRig(plant, Wire.Settings(isModbus: false, "udp.planned_steps=2"), wire, faults)
        {
            Period = TimeSpan.FromMilliseconds(1),
        };

        RigTotals totals = rig.Run(TestContext.Current.CancellationToken);

        Assert.Equal([0, 1, 2, 21, 22, 22, 60], plant.Powers);
        Assert.Equal((2, 4, 1), (totals.Answered, totals.Planned, totals.Held));
    }

    private sealed class Witness(int steps, Action<int> reading) : IPlant
    {
        public List<double> Powers { get; } = [];

        public bool Read(Span<double> measurements, Span<double> previews)
        {
            if (Powers.Count < steps)
            {
                reading(Powers.Count);
            }

            return Powers.Count < steps;
        }

        public StepOutcome Apply(ReadOnlySpan<double> inputs)
        {
            Powers.Add(inputs[0]);
            return default;
        }
    }
}
