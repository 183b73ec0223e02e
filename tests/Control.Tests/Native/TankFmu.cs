using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.IO.Compression;
using System.Text;

namespace Control.Tests.Native;

/// <summary>Builds the FMU of Fixtures/fmu, and a scenario that has it as its truth.</summary>
internal static class TankFmu
{
    public const string Binary = "binaries/linux64/tank.so";

    public const string Plant = """
        [plant]
        kind = "linear"
        period = "1s"
        horizon = 10
        states.level = { derivative = "pump - 0.1 * level - 0.1 + leak", start = 0.64, min = 0, max = 3, soft = true }
        disturbances.leak = {}
        inputs.pump = { min = 0, max = 0.6 }
        cost.stage = "(level - 1.44)^2 + 0.1 * (pump - previous(pump))^2"

        [run]
        steps = 80

        """;

    private static readonly string Fixtures = Path.Combine(AppContext.BaseDirectory, "Fixtures", "fmu");
    private static readonly ConcurrentDictionary<string, Lazy<byte[]>> Compiled = [];

    public static Dictionary<string, byte[]> Files(byte[] binary, string from = "<", string to = "<") => new()
    {
        ["modelDescription.xml"] =
            Encoding.Latin1.GetBytes(File.ReadAllText(Path.Combine(Fixtures, "modelDescription.xml")).Replace(from, to)),
        ["resources/hole.txt"] = "0.2"u8.ToArray(),
        [Binary] = binary,
    };

    /// <summary>Skips the test where there is no C compiler.</summary>
    public static byte[] Library(string variant = "PLAIN")
    {
        byte[] library = Compiled.GetOrAdd(variant, _ => new(() => Compile(variant))).Value;
        Assert.SkipWhen(library is null && Environment.GetEnvironmentVariable("CI") is null, "The plant FMU needs Linux and cc.");
        return library;
    }

    /// <summary>Returns the scenario's path.</summary>
    public static string Write(ScratchFolder folder, Dictionary<string, byte[]> files)
    {
        using (ZipArchive zip = ZipFile.Open(folder.Path("tank.fmu"), ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] content) in files)
            {
                using Stream entry = zip.CreateEntry(name).Open();
                entry.Write(content);
            }
        }

        return folder.Write("scenario.toml", Plant + "[truth]\nfmu = \"tank.fmu\"\nsignals.level = \"tank.h\"\n");
    }

    private static byte[] Compile(string variant)
    {
        using var folder = new ScratchFolder();
        string[] flags = ["-std=c11", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", $"-D{variant}"];
        try
        {
            using Process compiler = Process.Start("cc", [.. flags, Path.Combine(Fixtures, "tank.c"), "-lm", "-o", folder.Path("tank.so")]);
            compiler.WaitForExit();
            return OperatingSystem.IsLinux() ? File.ReadAllBytes(folder.Path("tank.so")) : null;
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
