namespace Control.Runtime;

/// <summary>A complete file could not take its name, and has been kept under the one in the message.</summary>
internal sealed class RenameException(string message, Exception cause) : IOException(message, cause);

/// <summary>A file that appears under its name only when it is complete. Disposing it uncommitted leaves the old file as it was.</summary>
internal sealed class AtomicFile(string path) : IDisposable
{
    private readonly FileStream stream = Create(path, full => $"{full}.{Guid.NewGuid():N}.tmp", 1 << 16);
    private bool isComplete;

    /// <summary>Where to write. Leave it open: <see cref="Commit"/> closes it.</summary>
    public Stream Stream => stream;

    public static void Write(string path, Action<Stream> write)
    {
        using var file = new AtomicFile(path);
        write(file.Stream);
        file.Commit();
    }

    public static void WriteText(string path, string text) => Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    /// <summary>Creates a file that is to be renamed to a path, and its folder.</summary>
    /// <param name="path">Its final name.</param>
    /// <param name="interim">Gives its name until then, from the full path.</param>
    /// <param name="bufferSize">0 for no buffer.</param>
    public static FileStream Create(string path, Func<string, string> interim, int bufferSize)
    {
        try
        {
            string full = Path.GetFullPath(path);
            if (Directory.Exists(full))
            {
                throw new IOException("it is a folder");
            }

            Directory.CreateDirectory(Path.GetDirectoryName(full)!);
            return new FileStream(interim(full), FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Read, bufferSize);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: cannot be written: {error.Message}", error);
        }
    }

    /// <summary>Gives a complete file its name or, if another program holds that, a free one like it.</summary>
    /// <exception cref="RenameException">It has another name.</exception>
    public static void Rename(string complete, string path)
    {
        try
        {
            File.Move(complete, path, overwrite: true);
        }
        catch (Exception error) when (IsRefusal(error))
        {
            string kept = FreeName(path);
            try
            {
                File.Move(complete, kept);
            }
            catch (Exception again) when (IsRefusal(again))
            {
                kept = complete;
            }

            throw new RenameException($"{path} could not be replaced: {Reason(error)}. The new file is {kept}.", error);
        }
    }

    /// <summary>The first of trace.csv, trace-2.csv and so on that does not exist.</summary>
    public static string FreeName(string path) => Enumerable.Range(2, int.MaxValue - 2)
        .Select(number => $"{Path.ChangeExtension(path, null)}-{number}{Path.GetExtension(path)}")
        .Prepend(path)
        .First(name => !Path.Exists(name));

    /// <summary>Whether the system refused to write. A limit on the size of files comes as an argument out of range.</summary>
    public static bool IsRefusal(Exception error) => error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    /// <summary>The system's reason, without the interim name that follows it.</summary>
    public static string Reason(Exception error) =>
        error is ArgumentOutOfRangeException ? "the file is too large" : error.GetBaseException().Message.Split(" : '")[0].TrimEnd('.');

    /// <exception cref="RenameException">The file is complete, but has another name.</exception>
    public void Commit()
    {
        stream.Flush(flushToDisk: true);
        stream.Dispose();
        isComplete = true;
        Rename(stream.Name, path);
    }

    public void Dispose()
    {
        try
        {
            stream.Dispose();
        }
        finally
        {
            if (!isComplete)
            {
                File.Delete(stream.Name);
            }
        }
    }
}
