using System.Text;

namespace Control.Plants.Links.Udp;

/// <summary>
/// Packs a vector into a datagram and back: its fields one after another with no padding, after OPAL-RT's AsyncIP header if there is one.
/// </summary>
/// <param name="fields">The signals, in the order sent.</param>
/// <param name="isBigEndian">The byte order of the header and of every field.</param>
/// <param name="device">
/// The header's device number; null for no header. The header's message number is the vector's sequence number.
/// </param>
internal sealed class DatagramLayout((LinkSignal Signal, WireCoding Coding)[] fields, bool isBigEndian, int? device)
{
    private const int HeaderBytes = 8;

    /// <summary>What OPAL-RT's example has room for.</summary>
    private const int AsyncIpDoubles = 64;

    private static readonly WireCoding Short = new(WireType.Int16), MessageNumber = new(WireType.Int32);

    public int Size { get; } = (device is null ? 0 : HeaderBytes) + fields.Sum(each => each.Signal.Length * each.Coding.Size);

    /// <summary>The most that UDP carries over IPv4, or that the header's length can say.</summary>
    public int MostBytes => device is null ? 65_507 : HeaderBytes + short.MaxValue;

    public bool Fits => Size <= MostBytes;

    /// <summary>How the sequence number travels; null if it does not.</summary>
    public WireCoding? Sequence { get; } = device is null ? fields.FirstOrDefault(each => each.Signal.Index == 0).Coding : MessageNumber;

    /// <summary>Why the other end may not take this datagram, or null.</summary>
    public string? Warning(string title) => device is not null && Size - HeaderBytes > AsyncIpDoubles * sizeof(double)
        ? $"{title} has {Size - HeaderBytes} bytes of data, but AsyncIP carries at most {AsyncIpDoubles} doubles "
            + $"({AsyncIpDoubles * sizeof(double)} bytes). "
            + "Shorten the horizon or udp.planned_steps, or raise that limit in the rig's AsyncIP program."
        : null;

    public void Write(ReadOnlySpan<double> vector, Span<byte> datagram)
    {
        if (device is { } number)
        {
            Short.Encode(number, datagram, isBigEndian);
            MessageNumber.Encode(vector[0], datagram[2..], isBigEndian);
            Short.Encode(Size - HeaderBytes, datagram[6..], isBigEndian);
            datagram = datagram[HeaderBytes..];
        }

        foreach ((LinkSignal signal, WireCoding coding) in fields)
        {
            foreach (double value in vector.Slice(signal.Index, signal.Length))
            {
                coding.Encode(value, datagram, isBigEndian);
                datagram = datagram[coding.Size..];
            }
        }
    }

    /// <summary>Returns what is wrong with the datagram, or null after reading it.</summary>
    public LinkEvent? Read(ReadOnlySpan<byte> datagram, Span<double> vector)
    {
        if (datagram.Length != Size)
        {
            return datagram.Length < Size ? LinkEvent.Short : LinkEvent.Long;
        }

        if (device is not null)
        {
            if (Short.Decode(datagram[6..], isBigEndian) != Size - HeaderBytes)
            {
                return LinkEvent.Malformed;
            }

            vector[0] = MessageNumber.Decode(datagram[2..], isBigEndian);
            datagram = datagram[HeaderBytes..];
        }

        foreach ((LinkSignal signal, WireCoding coding) in fields)
        {
            foreach (ref double value in vector.Slice(signal.Index, signal.Length))
            {
                value = coding.Decode(datagram, isBigEndian);
                datagram = datagram[coding.Size..];
            }
        }

        return null;
    }

    public string Describe(string title)
    {
        var text = new StringBuilder(
            $"{title}: {Size} bytes, {(isBigEndian ? "big" : "little")}-endian\n  offset  bytes  type                  signal\n");
        (LinkSignal, WireCoding)[] header = device is null
            ? []
            :
            [
                (new($"device = {device}", 0, 1), Short),
                (new("message number (seq)", 0, 1), MessageNumber),
                (new($"data length = {Size - HeaderBytes}", 0, 1), Short),
            ];
        int offset = 0;
        foreach ((LinkSignal signal, WireCoding coding) in header.Concat(fields))
        {
            text.Append(null, $"  {offset,6}  {signal.Length * coding.Size,5}  {coding,-20}  {signal.Label}\n");
            offset += signal.Length * coding.Size;
        }

        return text.Append(Warning("It") is { } warning ? $"{warning}\n" : "").ToString();
    }
}
