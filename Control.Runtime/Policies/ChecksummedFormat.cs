using System.Buffers.Binary;
using System.Text;

namespace Control.Runtime.Policies;

/// <summary>
/// The frame of a stored binary file: an 8-byte signature, the version (int32), the length of the content (int32), the content, and the
/// SHA-256 of all that. Numbers are little-endian.
/// </summary>
/// <param name="Noun">What messages call such a file.</param>
/// <param name="Signature">Eight ASCII characters.</param>
/// <param name="Version">The version that is written, and the newest that is read.</param>
internal sealed record ChecksummedFormat(string Noun, string Signature, int Version)
{
    private const int HeaderBytes = 16;

    public byte[] Encode(Action<BinaryWriter> writeContent)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Encoding.ASCII.GetBytes(Signature));
        writer.Write(Version);
        writer.Write(0);
        writeContent(writer);
        Span<byte> written = bytes.GetBuffer().AsSpan(0, (int)bytes.Length);
        BinaryPrimitives.WriteInt32LittleEndian(written[12..], written.Length - HeaderBytes);
        writer.Write(Sha256.Hash(written));
        return bytes.ToArray();
    }

    public void Write(string path, Action<BinaryWriter> writeContent) =>
        AtomicFile.Write(path, stream => stream.Write(Encode(writeContent)));

    /// <summary>
    /// Checks the frame and reads the content. The reader reports content that makes no sense as <see cref="InvalidDataException"/>.
    /// </summary>
    /// <param name="path">The file.</param>
    /// <param name="readContent">Is given the content and the file's version.</param>
    public T Read<T>(string path, Func<BinaryReader, int, T> readContent)
    {
        byte[] bytes = ReadChecked(path);
        using var reader = new BinaryReader(new MemoryStream(bytes, HeaderBytes, bytes.Length - HeaderBytes - Sha256.HashBytes));
        try
        {
            T content = readContent(reader, BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(8)));
            return reader.BaseStream.Position == reader.BaseStream.Length
                ? content
                : throw new InvalidDataException("it has bytes left over");
        }
        catch (Exception error) when (error is InvalidDataException or IOException or FormatException)
        {
            throw Damaged(path, error is InvalidDataException ? error.Message : "its content is incomplete");
        }
    }

    private byte[] ReadChecked(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            Span<byte> header = stackalloc byte[HeaderBytes];
            int read = file.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false);
            if (!header[..read].StartsWith(Encoding.ASCII.GetBytes(Signature)) || !file.CanSeek)
            {
                throw new InputException($"{path}: this is not a {Noun}{(read == 0 ? ": it is empty" : "")}.");
            }

            int version = BinaryPrimitives.ReadInt32LittleEndian(header[8..]);
            long expected = HeaderBytes + (long)BinaryPrimitives.ReadUInt32LittleEndian(header[12..]) + Sha256.HashBytes;
            if (version > Version)
            {
                throw new InputException(
                    $"{path}: this {Noun} has version {version}, and this program reads up to version {Version}. "
                    + "Update the program, or train again.");
            }

            if (file.Length != expected || expected > Array.MaxLength)
            {
                throw Damaged(path, $"it has {file.Length} bytes and should have {expected}");
            }

            byte[] bytes = new byte[expected];
            file.Position = 0;
            file.ReadExactly(bytes);
            return Sha256.Hash(bytes.AsSpan(..^Sha256.HashBytes)).AsSpan().SequenceEqual(bytes.AsSpan(^Sha256.HashBytes..))
                ? bytes
                : throw Damaged(path, "its checksum does not match");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string reason = Directory.Exists(path) ? "it is a folder." : File.Exists(path) ? error.Message : "there is no such file.";
            throw new InputException($"{path}: the {Noun} cannot be read: {reason}", error);
        }
    }

    private InputException Damaged(string path, string reason) => new($"{path}: this {Noun} is damaged: {reason}.");
}
