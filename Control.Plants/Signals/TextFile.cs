using System.Buffers;
using System.Text;
using System.Text.Unicode;
using Control.Runtime;

namespace Control.Plants.Signals;

/// <summary>
/// Opens text in the encodings that editors and spreadsheets save: UTF-8, UTF-16 and UTF-32 with or without a mark, and Windows-1252.
/// </summary>
internal static class TextFile
{
    private const int Inspected = 1 << 16;

    /// <summary>Opens a file or a pipe for reading from start to end.</summary>
    /// <param name="path">The file.</param>
    /// <param name="mostBytes">A larger file is refused.</param>
    public static StreamReader Open(string path, long mostBytes) => (StreamReader)Open(path, mostBytes, null);

    /// <summary>Opens a table, which may also be a sheet of a workbook.</summary>
    public static TextReader Open(string path, TableFormat format) => Open(path, format.MostBytes, format);

    public static TextReader OpenTable(string path) => Open(path, new TableFormat());

    /// <summary>The first lines of a text that has just been opened, which stays at its start. Empty for a workbook.</summary>
    public static string StartOf(TextReader text)
    {
        if (text is not StreamReader file)
        {
            return "";
        }

        char[] start = new char[Inspected];
        int length = file.ReadBlock(start);
        file.BaseStream.Position = 0;
        file.DiscardBufferedData();
        return new string(start, 0, length);
    }

    public static string ReadAll(string path, long mostBytes)
    {
        using StreamReader reader = Open(path, mostBytes);
        return reader.ReadToEnd().TrimStart('\uFEFF').TrimEnd('\x1A');
    }

    private static TextReader Open(string path, long mostBytes, TableFormat? table)
    {
        Stream stream = OpenSeekable(path, mostBytes);
        try
        {
            byte[] buffer = new byte[Inspected];
            ReadOnlySpan<byte> start = buffer.AsSpan(0, stream.ReadAtLeast(buffer, Inspected, throwOnEndOfStream: false));
            stream.Position = 0;
            if (table is null || !Workbook.Starts(start))
            {
                return new StreamReader(stream, Detect(path, start), detectEncodingFromByteOrderMarks: true, Inspected);
            }

            using (stream)
            {
                return new StringReader(Workbook.ToText(stream, path, table));
            }
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    private static Stream OpenSeekable(string path, long mostBytes)
    {
        try
        {
            if (Directory.Exists(path))
            {
                throw new IOException("it is a folder.");
            }

            var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 0);
            if (file.CanSeek && file.Length > 0 && file.Length <= mostBytes)
            {
                return file;
            }

            using (file)
            {
                return Buffered(file, mostBytes)
                    ?? throw new InputException($"{path}: the file is larger than the limit of {mostBytes >> 20} MB.");
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            bool isMissing = error is FileNotFoundException or DirectoryNotFoundException;
            throw new InputException(isMissing ? $"{path}: no such file." : $"{path}: cannot be read: {error.Message}", error);
        }
    }

    /// <summary>Copies a pipe into memory, since the start is read twice. Null if it holds too much.</summary>
    private static MemoryStream? Buffered(FileStream pipe, long mostBytes)
    {
        var copy = new MemoryStream();
        byte[] block = new byte[Inspected];
        for (int count; (count = pipe.Read(block)) > 0; copy.Write(block, 0, count))
        {
            if (Math.Max(copy.Length + count, pipe.CanSeek ? pipe.Length : 0) > Math.Min(mostBytes, 1 << 30))
            {
                return null;
            }
        }

        copy.Position = 0;
        return copy;
    }

    private static Encoding Detect(string path, ReadOnlySpan<byte> start)
    {
        switch (start)
        {
            case var _ when Workbook.Starts(start):
                throw new InputException($"{path}: this is a workbook or an archive, not text.");
            case [0x1F, 0x8B, ..]:
                throw new InputException($"{path}: this file is compressed. Unpack it first.");
            case [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..] or [0xEF, 0xBB, 0xBF, ..]:
                return Encoding.UTF8; // The reader follows the mark.
            case [not 0, 0, 0, 0, not 0, 0, 0, 0, ..]:
                return Encoding.UTF32;
            case [not 0, 0, not 0, 0, ..]:
                return Encoding.Unicode;
            case [0, not 0, 0, not 0, ..]:
                return Encoding.BigEndianUnicode;
        }

        if (start.Contains((byte)0))
        {
            throw new InputException($"{path}: this is not a text file.");
        }

        // Digits and separators are the same in every legacy code page, so the wrong one can only misspell a name.
        bool isUtf8 =
            Utf8.ToUtf16(
                start,
                new char[start.Length],
                out _,
                out _,
                replaceInvalidSequences: false,
                isFinalBlock: start.Length < Inspected) != OperationStatus.InvalidData;
        return isUtf8 ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
    }
}
