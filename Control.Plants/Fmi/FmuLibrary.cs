using System.Runtime.InteropServices;
using Control.Runtime;

namespace Control.Plants.Fmi;

/// <summary>
/// An FMU that is unpacked and loaded. Its instances share it until the process ends, except where the FMU allows only one: then
/// each gets a copy of its own, so that the runs of a stress test can overlap.
/// </summary>
internal sealed class FmuLibrary
{
    private static readonly Lock Gate = new();
    private static readonly Dictionary<string, FmuLibrary> Shared = [];
    private static readonly HashSet<string> Folders = [];

    private readonly FmuArchive archive;
    private readonly string folder;
    private readonly nint handle;

    static FmuLibrary() => AppDomain.CurrentDomain.ProcessExit += (_, _) =>
    {
        lock (Gate)
        {
            Array.ForEach([.. Folders], Delete);
        }
    };

    private FmuLibrary(FmuArchive archive)
    {
        this.archive = archive;
        folder = Directory.CreateTempSubdirectory("mpc-fmu-").FullName;
        Folders.Add(folder);
        archive.Unpack(folder);
        try
        {
            handle = NativeLibrary.Load(Path.GetFullPath(Path.Combine(folder, archive.Binary)));
        }
        catch (Exception error) when (error is DllNotFoundException or BadImageFormatException)
        {
            // The loader's own reason is on the last line.
            string reason = error.Message.Trim().Split('\n')[^1].Replace(folder, "", StringComparison.Ordinal).TrimStart('/');
            throw new InputException($"{archive.Path}: {archive.Binary} did not load: {reason}", error);
        }
    }

    public string ResourceUri => new UriBuilder("file", "")
    {
        Path = Path.Combine(folder, "resources").Replace("%", "%25", StringComparison.Ordinal),
    }.Uri.AbsoluteUri;

    public static FmuLibrary Borrow(FmuArchive archive)
    {
        lock (Gate)
        {
            return archive.Description.IsOncePerProcess ? new FmuLibrary(archive)
                : Shared.TryGetValue(archive.Version, out FmuLibrary? loaded) ? loaded
                : Shared[archive.Version] = new FmuLibrary(archive);
        }
    }

    public void Return()
    {
        if (archive.Description.IsOncePerProcess)
        {
            NativeLibrary.Free(handle);
            lock (Gate)
            {
                Delete(folder);
            }
        }
    }

    /// <summary>Zero if the FMU lacks it.</summary>
    public nint Optional(string function) => NativeLibrary.TryGetExport(handle, function, out nint address) ? address : 0;

    public nint Function(string name) => Optional(name) is var address and not 0
        ? address
        : throw new InputException($"{archive.Path}: {archive.Binary} has no function {name}.");

    private static void Delete(string folder)
    {
        Folders.Remove(folder);
        try
        {
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Windows keeps a library that is loaded, and it is only a temporary file.
        }
    }
}
