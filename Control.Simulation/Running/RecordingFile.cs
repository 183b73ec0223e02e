using System.Buffers;
using System.Diagnostics;
using Control.Runtime;

namespace Control.Simulation;

/// <summary>
/// A file of lines that grows during a run, under a name such as trace.partial.csv. Only whole lines reach it, so it can be read after a
/// crash. When the disk refuses more, it ends at its last whole line and the run goes on.
/// </summary>
internal sealed class RecordingFile : Stream
{
    private const int MostBuffered = 1 << 16;

    private readonly Lock writing = new();
    private readonly ArrayBufferWriter<byte> buffer = new(2 * MostBuffered);
    private readonly string path;
    private readonly FileStream file;
    private readonly TimeSpan lag;
    private long drainedAt = Stopwatch.GetTimestamp();
    private long bytes;
    private bool isKept;

    /// <param name="path">The name that it gets when the run is over.</param>
    /// <param name="lag">How long a line may wait for the next ones before it is written.</param>
    public RecordingFile(string path, TimeSpan lag)
    {
        this.path = path;
        this.lag = lag;
        static string Partial(string full) => AtomicFile.FreeName(Path.ChangeExtension(full, $"partial{Path.GetExtension(full)}"));
        file = AtomicFile.Create(path, Partial, bufferSize: 0);
    }

    /// <summary>A file that is emptied before this one gives up.</summary>
    public RecordingFile? Lesser { get; init; }

    /// <summary>The lines that have reached the file.</summary>
    public long Lines { get; private set; }

    /// <summary>Why it takes no more lines, or null.</summary>
    public string? Refusal { get; private set; }

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> text)
    {
        lock (writing)
        {
            buffer.Write(text);
            if (text.EndsWith((byte)'\n') && (buffer.WrittenCount >= MostBuffered || Stopwatch.GetElapsedTime(drainedAt) >= lag))
            {
                Drain();
            }
        }
    }

    /// <summary>Does nothing: lines are written when they are due.</summary>
    public override void Flush()
    {
    }

    /// <summary>Writes the lines that are waiting.</summary>
    public void Drain()
    {
        lock (writing)
        {
            while (Refusal is null && TryAppend(buffer.WrittenSpan) is { } refusal)
            {
                if (Lesser?.GiveWay(refusal) != true)
                {
                    AppendWhatFits(buffer.WrittenSpan);
                    Refusal = refusal;
                }
            }

            buffer.ResetWrittenCount();
            drainedAt = Stopwatch.GetTimestamp();
        }
    }

    /// <summary>Closes the file and gives it its name.</summary>
    /// <exception cref="IOException">It has been kept under another name.</exception>
    public void Keep()
    {
        isKept = true;
        try
        {
            file.Flush(flushToDisk: true);
        }
        catch (IOException error)
        {
            Refusal ??= AtomicFile.Reason(error);
        }

        file.Dispose();
        AtomicFile.Rename(file.Name, path);
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>A file that was not kept stays under its partial name, unless it has a header at most.</summary>
    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        if (!isKept && Lines <= 1)
        {
            File.Delete(file.Name);
        }

        base.Dispose(disposing);
    }

    private void AppendWhatFits(ReadOnlySpan<byte> lines)
    {
        for (int end; (end = lines.IndexOf((byte)'\n') + 1) > 0 && TryAppend(lines[..end]) is null;)
        {
            lines = lines[end..];
        }
    }

    /// <summary>Appends all of the lines, or none and says why.</summary>
    private string? TryAppend(ReadOnlySpan<byte> lines)
    {
        try
        {
            RandomAccess.Write(file.SafeFileHandle, lines, bytes);
            bytes += lines.Length;
            Lines += lines.Count((byte)'\n');
            return null;
        }
        catch (Exception error) when (AtomicFile.IsRefusal(error))
        {
            Truncate();
            return AtomicFile.Reason(error);
        }
    }

    /// <summary>Empties the file. Returns whether that freed anything.</summary>
    private bool GiveWay(string reason)
    {
        lock (writing)
        {
            bool hadLines = bytes > 0;
            Refusal ??= reason;
            bytes = 0;
            Lines = 0;
            Truncate();
            return hadLines;
        }
    }

    private void Truncate()
    {
        try
        {
            RandomAccess.SetLength(file.SafeFileHandle, bytes);
        }
        catch (IOException)
        {
            // The disk is gone. A reader of the trace leaves out a last row that is cut short.
        }
    }
}
