using System.Diagnostics;
using System.Runtime.InteropServices;
using Control.Runtime;

namespace Control.Simulation;

/// <summary>One platform's compiled files, as Control.Native/build.sh lays them out.</summary>
internal sealed class NativeKit(string platform, string folder)
{
    public static readonly string[] Platforms = ["linux-x64", "linux-arm64", "win-x64"];

    private const string Script = "Control.Native/build.sh";
    private const int CompilerMissing = 3;

    public static string ThisPlatform =>
        OperatingSystem.IsWindows() ? "win-x64" : RuntimeInformation.OSArchitecture == Architecture.Arm64 ? "linux-arm64" : "linux-x64";

    public string Platform => platform;

    public bool IsWindows => platform == "win-x64";

    public string LibraryExtension => IsWindows ? ".dll" : ".so";

    public byte[] FmuLibrary => File.ReadAllBytes(Path.Combine(folder, $"fmu{LibraryExtension}"));

    /// <summary>Finds the kits in the given folder or beside the program, or else builds them in the clone that it runs from.</summary>
    public static NativeKit[] Find(string[] platforms, string? given, TextWriter log)
    {
        string installed = Path.Combine(AppContext.BaseDirectory, "native");
        string root = given ?? (Directory.Exists(installed) ? installed : Build(platforms, log));
        if (platforms.FirstOrDefault(platform => !File.Exists(Path.Combine(root, platform, "build"))) is { } missing)
        {
            throw new InputException($"{root} has no native library for {missing}. In a clone, {Script} {missing} builds it, "
                + "or names the compiler that it lacks. Choose other platforms with --platform.");
        }

        return [.. platforms.Select(platform => new NativeKit(platform, Path.Combine(root, platform)))];
    }

    /// <summary>The files of one part, by their paths within it: c, core or notices.</summary>
    public IEnumerable<KeyValuePair<string, byte[]>> Files(string part) =>
        Directory.GetFiles(Path.Combine(folder, part), "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal).Select(file =>
            KeyValuePair.Create(Path.GetRelativePath(Path.Combine(folder, part), file).Replace('\\', '/'), File.ReadAllBytes(file)));

    private static string Build(string[] platforms, TextWriter log)
    {
        string? clone = Clone();
        if (clone is null || !OperatingSystem.IsLinux())
        {
            throw new InputException("This program has no native libraries, and only a clone on Linux can build them. "
                + "Use an mpc that was packed there, or set MPC_NATIVE to the artifacts/native folder of such a clone.");
        }

        var start = new ProcessStartInfo("bash", [Path.Combine(clone, Script), .. platforms]) { RedirectStandardError = true };
        using Process build = Process.Start(start)!;

        // The script's last line is the reason if it fails, and the error must not repeat it.
        string? line;
        while ((line = build.StandardError.ReadLine()) is not null && !line.Contains("apt-get install", StringComparison.Ordinal))
        {
            log.WriteLine(line);
        }

        build.StandardError.ReadToEnd();
        build.WaitForExit();
        return build.ExitCode switch
        {
            0 => Path.Combine(clone, "artifacts", "native"),
            CompilerMissing => throw new InputException(line + (platforms.Length > 1 ? ". Or leave it out with --platform." : "")),
            _ => throw new InputException($"{Script} failed with exit code {build.ExitCode}."),
        };
    }

    /// <summary>The clone in one of whose bin folders this program was built, if any.</summary>
    private static string? Clone()
    {
        bool isInBin = false;
        for (DirectoryInfo? above = new(AppContext.BaseDirectory); above is not null; above = above.Parent)
        {
            isInBin |= above.Name == "bin";
            if (isInBin && File.Exists(Path.Combine(above.FullName, Script)))
            {
                return above.FullName;
            }
        }

        return null;
    }
}
