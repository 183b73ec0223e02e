using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Control.Plants;
using Control.Plants.Links;
using Control.Tests.Loop;

namespace Control.Tests.Links;

/// <summary>A bare socket on the rig's side of the short fuel cell's default layout.</summary>
internal sealed class Wire : IDisposable
{
    public static readonly string[] FuelCell = ["fuel-cell", "--set", $"plant.horizon={FuelCellLoop.Horizon}"];

    private readonly Socket socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp)
    {
        ReceiveTimeout = (int)Background.Patience.TotalMilliseconds,
    };

    public Wire()
    {
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
    }

    public Wire(IPEndPoint controller)
        : this() => Connect(controller);

    public string Address => socket.LocalEndPoint.ToString();

    public bool HasReply => socket.Available > 0;

    public static LinkSettings Settings(bool isModbus, params string[] sets)
    {
        var scenario = Scenario.Load("fuel-cell", [$"plant.horizon={FuelCellLoop.Horizon}", .. sets]);
        return LinkSettings.ForUse(scenario, PlantDefinition.From(scenario), isModbus);
    }

    public static double[] Values(double seq, double energy = 7.7, double on = 1) => [seq, energy, on, .. FuelCellLoop.Load];

    public static byte[] Report(double seq, double energy = 7.7, double on = 1) =>
        [.. MemoryMarshal.AsBytes(Values(seq, energy, on).AsSpan())];

    public void Connect(IPEndPoint controller) => socket.Connect(controller);

    public void Send(ReadOnlySpan<byte> datagram) => socket.Send(datagram);

    public double[] Receive()
    {
        Span<byte> reply = stackalloc byte[1024];
        return [.. MemoryMarshal.Cast<byte, double>(reply[..socket.Receive(reply)])];
    }

    public double[] Ask(double seq, double energy = 7.7, double on = 1)
    {
        Send(Report(seq, energy, on));
        return Receive();
    }

    public void Dispose() => socket.Dispose();
}
