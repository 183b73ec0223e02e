using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Control.Runtime;

namespace Control.Plants.Links;

internal static class Endpoints
{
    /// <summary>Reads HOST:PORT, [IPv6]:PORT, or a port alone, which means this machine only.</summary>
    public static IPEndPoint Parse(string text, string option, int lowestPort = 1)
    {
        int colon = text.LastIndexOf(':');
        string host = text[..Math.Max(colon, 0)];
        if (!ushort.TryParse(text[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out ushort port) || port < lowestPort
            || (host.Contains(':') && !host.EndsWith(']')))
        {
            throw new InputException($"{option} {text}: expected HOST:PORT or PORT, with a port from {lowestPort} to 65535.");
        }

        return new IPEndPoint(Resolve(host) ?? throw new InputException($"{option} {text}: the host '{host}' is not known."), port);
    }

    private static IPAddress? Resolve(string host)
    {
        try
        {
            return host is "" or "localhost" ? IPAddress.Loopback
                : IPAddress.TryParse(host, out IPAddress? literal) ? literal
                : Dns.GetHostAddresses(host).OrderBy(address => address.AddressFamily != AddressFamily.InterNetwork).FirstOrDefault();
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            return null;
        }
    }
}
