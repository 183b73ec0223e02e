using System.Net;

namespace Control.Plants.Links.Udp;

/// <summary>A scenario's udp section.</summary>
/// <param name="Report">The datagram from the rig.</param>
/// <param name="Command">The datagram to the rig.</param>
/// <param name="PlannedSteps">The later steps whose inputs each command carries.</param>
/// <param name="Peer">The only sender to listen to; port 0 stands for any of its ports.</param>
internal sealed record UdpSettings(DatagramLayout Report, DatagramLayout Command, int PlannedSteps, IPEndPoint? Peer)
{
    public static UdpSettings Read(Settings udp, LinkSignals signals, int horizon)
    {
        bool isBigEndian = udp.Choice("byte_order", "little", "little", "big") == "big";
        int? device =
            udp.Choice("header", "none", "none", "asyncip") == "asyncip" ? udp.Integer("device", 1, short.MinValue, short.MaxValue) : null;
        int planned = udp.Integer("planned_steps", 0, 0, Math.Max(horizon - 1, 0));
        WireType usual = WireCoding.ReadType(udp, WireType.Float64);
        Settings codings = udp.Table("signals");
        (LinkSignal Signal, WireCoding Coding)[] Fields(string key, LinkSignal[] all) =>
            [.. Order(udp, key, all[(device is null ? 0 : 1)..])
                .Select(signal => (signal, WireCoding.Read(codings.Table(signal.Name), signal, usual)))];

        (LinkSignal Signal, WireCoding Coding)[] command = Fields("send", signals.Command);
        IEnumerable<(LinkSignal, WireCoding)> later = Enumerable.Range(1, planned).SelectMany(ahead => command
            .Where(field => field.Signal.Index >= LinkSignals.FirstInput)
            .Select(field => (
                field.Signal with { Name = $"{field.Signal.Name}(+{ahead})", Index = field.Signal.Index + ahead * signals.InputCount },
                field.Coding)));
        var settings = new UdpSettings(
            new(Fields("receive", signals.Report), isBigEndian, device),
            new([.. command, .. later], isBigEndian, device),
            planned,
            ReadPeer(udp));
        udp.RefuseUnknown();
        return settings;
    }

    private static IPEndPoint? ReadPeer(Settings udp) =>
        !udp.Has("peer") ? null
            : IPEndPoint.TryParse(udp.Text("peer"), out IPEndPoint? peer) ? peer
            : throw udp.Error("peer", "must be an IP address, with or without a port.");

    /// <summary>Every signal of the plant must travel. The sequence number and the status may be left out.</summary>
    private static IEnumerable<LinkSignal> Order(Settings udp, string key, LinkSignal[] all)
    {
        if (!udp.Has(key))
        {
            return all;
        }

        string[] names = udp.Texts(key), known = [.. all.Select(signal => signal.Name)];
        string? fault = names.Except(known).Select(name => $"names '{name}', which is not one of: {string.Join(", ", known)}.")
            .Concat(names.CountBy(name => name).Where(counted => counted.Value > 1).Select(counted => $"names '{counted.Key}' twice."))
            .Concat(known.Except([.. names, LinkSignals.Sequence, LinkSignals.Status]).Select(name => $"leaves out '{name}'."))
            .FirstOrDefault();
        return fault is null ? names.Select(name => all.First(signal => signal.Name == name)) : throw udp.Error(key, fault);
    }
}
