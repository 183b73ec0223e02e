using Control.Runtime;

namespace Control.Native;

/// <summary>Finds an FMU's resources. Importers spell the URI in many ways, and some do not escape it or give none.</summary>
internal static class ResourceFolder
{
    private static readonly string[] Prefixes = ["file://localhost", "file://", "file:", ""];

    /// <param name="uri">As the importer gave it.</param>
    /// <param name="binaries">The folder of the FMU's shared library.</param>
    public static string Find(string? uri, string binaries)
    {
        IEnumerable<string> named = string.IsNullOrEmpty(uri)
            ? []
            : Prefixes.Where(prefix => uri.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
                .Select(prefix => WithoutSlashBeforeDrive(uri[prefix.Length..]))
                .SelectMany(path => new[] { Uri.UnescapeDataString(path), path });
        return named.Append(Path.Combine(binaries, "..", "..", "resources"))
            .FirstOrDefault(folder => File.Exists(Path.Combine(folder, "start.txt")))
            ?? throw new InputException($"The FMU's resources are neither at '{uri}' nor beside its binaries.");
    }

    private static string WithoutSlashBeforeDrive(string path) =>
        OperatingSystem.IsWindows() && path is ['/', _, ':', ..] ? path[1..] : path;
}
