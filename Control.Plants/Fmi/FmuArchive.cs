using System.IO.Compression;
using System.Runtime.InteropServices;
using Control.Runtime;

namespace Control.Plants.Fmi;

/// <summary>An FMU's file, checked. Nothing of it is unpacked or run until it is asked for.</summary>
internal sealed class FmuArchive
{
    public const long MostBytes = 1L << 30;
    public const int MostEntries = 100_000;

    public FmuArchive(string path)
    {
        Path = path;
        (Description, Binary) = Read(zip =>
        {
            Dictionary<string, ZipArchiveEntry> files = Files(zip);
            ZipArchiveEntry xml = files.GetValueOrDefault(FmuDescription.FileName)
                ?? throw new InputException($"{path}: this is not an FMU: it has no {FmuDescription.FileName} at its top.");
            var description = new FmuDescription(xml.Open, path);
            return (description, FindBinary(files.Keys, description.Identifier));
        });

        // The archive's own checksums name its content without reading it.
        string listing = Read(zip => string.Join('\n', zip.Entries.Select(entry => $"{entry.FullName} {entry.Length} {entry.Crc32}")));
        Version = Convert.ToHexStringLower(Sha256.Hash(System.Text.Encoding.UTF8.GetBytes(listing)));
    }

    public string Path { get; }

    public FmuDescription Description { get; }

    /// <summary>The shared library for this platform, as a path within the archive.</summary>
    public string Binary { get; }

    /// <summary>Changes when the content does.</summary>
    public string Version { get; }

    /// <summary>Writes plain files only, so no link can lead a later one out of the folder.</summary>
    public void Unpack(string folder) => Read(zip =>
    {
        foreach ((string name, ZipArchiveEntry entry) in Files(zip))
        {
            string target = System.IO.Path.Combine(folder, name);
            Directory.CreateDirectory(System.IO.Path.GetDirectoryName(target)!);
            using Stream content = entry.Open();
            using FileStream file = File.Create(target);
            content.CopyTo(file);
            if (!OperatingSystem.IsWindows())
            {
                // Some FMUs start a program that they carry.
                File.SetUnixFileMode(file.SafeFileHandle, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            }
        }

        return Directory.CreateDirectory(System.IO.Path.Combine(folder, "resources"));
    });

    /// <summary>FMI 2.0 has no folder for ARM. Exporters use that of FMI 3.0, or the one for x64.</summary>
    private static string[] Binaries(string identifier)
    {
        (string system, string folder, string extension) =
            OperatingSystem.IsWindows() ? ("windows", "win64", "dll")
            : OperatingSystem.IsMacOS() ? ("darwin", "darwin64", "dylib")
            : ("linux", "linux64", "so");
        string[] folders = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? [$"aarch64-{system}", folder] : [folder];
        return [.. folders.Select(each => $"binaries/{each}/{identifier}.{extension}")];
    }

    private string FindBinary(IEnumerable<string> files, string identifier)
    {
        string[] wanted = Binaries(identifier);
        string[] others =
            [.. files.Select(name => name.Split('/')).Where(parts => parts is ["binaries", _, _, ..]).Select(parts => parts[1]).Distinct()];
        return wanted.FirstOrDefault(files.Contains) ?? throw new InputException(
            $"{Path}: it has no {wanted[^1]}, which this machine needs. "
            + (others.Length == 0 ? "It has no binaries at all." : $"It has binaries for {string.Join(", ", others)}."));
    }

    /// <summary>The files by their paths, each of which stays inside the folder.</summary>
    private Dictionary<string, ZipArchiveEntry> Files(ZipArchive zip)
    {
        // An entry is never read past these lengths, whatever its data would inflate to.
        double bytes = zip.Entries.Sum(entry => (double)Math.Max((ulong)entry.Length, (ulong)entry.CompressedLength));
        if (zip.Entries.Count > MostEntries || bytes > MostBytes)
        {
            throw new InputException($"{Path}: an FMU may unpack to at most {MostBytes >> 30} GiB, in {MostEntries:N0} files.");
        }

        Dictionary<string, ZipArchiveEntry> files = [];
        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            string name = entry.FullName.Replace('\\', '/');
            string[] parts = [.. name.Split('/').Where(part => part is not ("" or "."))];

            // Windows drops the dots and spaces that end a name, and takes a colon for a drive.
            if (name.StartsWith('/') || name.AsSpan().ContainsAny(':', '\0') || parts.Any(part => part.TrimEnd('.', ' ').Length == 0))
            {
                throw new InputException($"{Path}: its file '{entry.FullName}' could land outside its folder, so nothing is unpacked.");
            }

            if (parts.Length > 0 && !name.EndsWith('/'))
            {
                files[string.Join('/', parts)] = entry;
            }
        }

        return files;
    }

    private T Read<T>(Func<ZipArchive, T> read)
    {
        try
        {
            using ZipArchive zip = ZipFile.OpenRead(Path);
            return read(zip);
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{Path}: this is not an FMU, or it is damaged: {error.Message}", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            string reason = Directory.Exists(Path) ? "it is a folder." : File.Exists(Path) ? error.Message : "there is no such file.";
            throw new InputException($"{Path}: the FMU cannot be opened: {reason}", error);
        }
    }
}
