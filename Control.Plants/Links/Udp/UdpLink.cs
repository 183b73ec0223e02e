using System.Net;
using System.Net.Sockets;
using Control.Runtime;

namespace Control.Plants.Links.Udp;

/// <summary>The controller's end of a UDP link. It allocates nothing for a datagram.</summary>
internal sealed class UdpLink : ILink
{
    /// <summary>The most bad datagrams that one call works through, so that a flood of them cannot hold up a step.</summary>
    private const int MostSkipped = 256;

    private readonly UdpSettings settings;
    private readonly LinkCounts counts;
    private readonly Socket socket;
    private readonly SocketAddress sender;
    private readonly SocketAddress rig;
    private readonly SocketAddress? peer;
    private readonly byte[] received = new byte[ushort.MaxValue];
    private readonly byte[] sent;
    private int shortLength, longLength;
    private SocketError lastError;

    public UdpLink(IPEndPoint local, UdpSettings settings, LinkCounts counts)
    {
        if (settings.Peer is { } only && only.AddressFamily != local.AddressFamily)
        {
            throw new InputException($"udp.peer is {only.Address}, which cannot reach {local}: one is IPv4 and the other IPv6.");
        }

        (this.settings, this.counts, peer) = (settings, counts, settings.Peer?.Serialize());
        (sender, rig, sent) = (local.Serialize(), local.Serialize(), new byte[settings.Command.Size]);
        try
        {
            socket = new Socket(local.AddressFamily, SocketType.Dgram, ProtocolType.Udp)
            {
                ReceiveBufferSize = 1 << 20,
                SendBufferSize = 1 << 17,
                Blocking = false,
            };
            socket.Bind(local);
        }
        catch (SocketException error)
        {
            socket?.Dispose();
            throw new InputException($"--udp {local}: cannot listen there: {error.Message}.", error);
        }

        Address = socket.LocalEndPoint!.ToString()!;
    }

    public string Address { get; }

    public double? SequenceModulus => settings.Report.Sequence?.Modulus;

    public bool IsQueued => true;

    public bool TryReceive(Report report, TimeSpan patience)
    {
        for (int skipped = 0;
            skipped < MostSkipped && socket.Poll(skipped == 0 ? patience : TimeSpan.Zero, SelectMode.SelectRead);
            skipped++)
        {
            if (Take(report.Values) is not { } fault)
            {
                sender.Buffer.Span[..sender.Size].CopyTo(report.Sender);
                return true;
            }

            counts.Add(fault);
        }

        return false;
    }

    public void Send(ReadOnlySpan<double> command, Report answered)
    {
        settings.Command.Write(command, sent);
        answered.Sender.AsSpan(0, rig.Size).CopyTo(rig.Buffer.Span);
        try
        {
            socket.SendTo(sent, SocketFlags.None, rig);
            counts.Add(LinkEvent.Sent);
        }
        catch (SocketException error)
        {
            lastError = error.SocketErrorCode;
            counts.Add(LinkEvent.SocketErrors);
        }
    }

    public void Repeat(ReadOnlySpan<double> command, Report answered) => Send(command, answered);

    public string? Explain(LinkEvent happened) => happened switch
    {
        LinkEvent.Short or LinkEvent.Long =>
            $"A datagram had {(happened == LinkEvent.Short ? shortLength : longLength)} bytes, not {settings.Report.Size}. "
            + "--describe prints the layout.",
        LinkEvent.Malformed =>
            "A datagram's sequence number was not a whole number, or its header gave the wrong length. "
            + "Check udp.byte_order and the layout.",
        LinkEvent.WrongPeer => "A datagram came from another sender than udp.peer.",
        LinkEvent.SocketErrors => $"The socket failed: {new SocketException((int)lastError).Message}.",
        _ => null,
    };

    public void Dispose() => socket.Dispose();

    private LinkEvent? Take(Span<double> report)
    {
        try
        {
            int length = socket.ReceiveFrom(received, SocketFlags.None, sender);
            counts.Add(LinkEvent.Received);
            LinkEvent? fault = IsFromPeer() ? settings.Report.Read(received.AsSpan(0, length), report) : LinkEvent.WrongPeer;
            (shortLength, longLength) = (fault == LinkEvent.Short ? length : shortLength, fault == LinkEvent.Long ? length : longLength);
            return fault;
        }
        catch (SocketException error)
        {
            lastError = error.SocketErrorCode;
            return LinkEvent.SocketErrors;
        }
    }

    /// <summary>A socket address has its port in bytes 2 and 3, and its host in 4 to 7 (IPv4) or 8 to 23 (IPv6).</summary>
    private bool IsFromPeer()
    {
        if (peer is null)
        {
            return true;
        }

        ReadOnlySpan<byte> wanted = peer.Buffer.Span, actual = sender.Buffer.Span;
        Range host = peer.Family == AddressFamily.InterNetwork ? 4..8 : 8..24;
        return wanted[host].SequenceEqual(actual[host]) && (settings.Peer!.Port == 0 || wanted[2..4].SequenceEqual(actual[2..4]));
    }
}
