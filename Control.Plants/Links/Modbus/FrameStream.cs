using System.Diagnostics;
using System.Net.Sockets;

namespace Control.Plants.Links.Modbus;

internal enum FrameResult
{
    Complete,
    TimedOut,
    Closed,

    /// <summary>
    /// The header is not Modbus. There is no way to find the next frame's start in a stream, so the connection is of no more use.
    /// </summary>
    Malformed,
}

/// <summary>
/// One Modbus TCP connection, as frames: a PDU behind the MBAP header of transaction, protocol (0), length of the rest, and unit.
/// </summary>
internal sealed class FrameStream : IDisposable
{
    private const int HeaderBytes = 7;

    private readonly Socket socket;
    private readonly byte[] incoming = new byte[HeaderBytes + Pdu.MostBytes], outgoing = new byte[HeaderBytes + Pdu.MostBytes];
    private int filled;

    public FrameStream(Socket connected) => (socket, connected.NoDelay, connected.Blocking) = (connected, true, false);

    /// <summary>The transaction identifier of the frame just read.</summary>
    public int Transaction => Pdu.Word(incoming, 0);

    public byte Unit => incoming[HeaderBytes - 1];

    /// <summary>The PDU of the frame just read.</summary>
    public ReadOnlySpan<byte> Body => incoming.AsSpan(HeaderBytes..Size);

    private int Size => HeaderBytes - 1 + Pdu.Word(incoming, 4);

    public static long DeadlineIn(TimeSpan time) => Stopwatch.GetTimestamp() + (long)(time.TotalSeconds * Stopwatch.Frequency);

    /// <summary>Returns false if the frame did not go out whole and at once, which ends the use of the connection.</summary>
    public bool Write(int transaction, byte unit, ReadOnlySpan<byte> pdu)
    {
        Pdu.SetWord(outgoing, 0, transaction);
        Pdu.SetWord(outgoing, 4, pdu.Length + 1);
        outgoing[HeaderBytes - 1] = unit;
        pdu.CopyTo(outgoing.AsSpan(HeaderBytes));
        return socket.Send(outgoing.AsSpan(0, HeaderBytes + pdu.Length), SocketFlags.None, out _) == HeaderBytes + pdu.Length;
    }

    /// <summary>
    /// Reads one frame, in however many pieces it comes. A piece that came by the deadline, a timestamp, is kept for the next call.
    /// </summary>
    public FrameResult Read(long deadline)
    {
        while (filled < HeaderBytes || filled < Size)
        {
            // A thread that was held up past the deadline still takes what has come.
            TimeSpan left = Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), deadline);
            bool isReadable = socket.Poll(left > TimeSpan.Zero ? left : TimeSpan.Zero, SelectMode.SelectRead);
            int count = socket.Receive(
                incoming.AsSpan(filled..(filled < HeaderBytes ? HeaderBytes : Size)), SocketFlags.None, out SocketError error);
            if (count == 0 && error != SocketError.WouldBlock)
            {
                return FrameResult.Closed;
            }

            filled += count;
            if (filled >= HeaderBytes && (Pdu.Word(incoming, 2) != 0 || Size <= HeaderBytes || Size > incoming.Length))
            {
                return FrameResult.Malformed;
            }

            if (count == 0 && !isReadable && left <= TimeSpan.Zero)
            {
                return FrameResult.TimedOut;
            }
        }

        filled = 0;
        return FrameResult.Complete;
    }

    public void Dispose() => socket.Dispose();
}
