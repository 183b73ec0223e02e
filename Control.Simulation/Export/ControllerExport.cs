using System.Globalization;
using System.IO.Compression;
using System.Text;
using Control.Runtime;

namespace Control.Simulation;

/// <summary>Writes an experiment's controller for a machine without .NET: what <c>mpc export</c> does.</summary>
/// <param name="experiment">Gives the scenario, and the policy, which is trained if need be. Its log is told of each long job.</param>
public sealed class ControllerExport(Experiment experiment)
{
    private const string MainName = "main.c";

    private static readonly Dictionary<string, string> FmuFolders = new() { ["linux-x64"] = "linux64", ["win-x64"] = "win64" };

    /// <summary>
    /// The compiled libraries, with a folder for each platform. By default MPC_NATIVE; without that, those of the installed tool, or
    /// ones that are built in the clone.
    /// </summary>
    public string? NativeFolder { get; init; } = Environment.GetEnvironmentVariable("MPC_NATIVE") is { Length: > 0 } folder ? folder : null;

    /// <summary>Writes the C library, its header, the scenario and policy, and a main.c unless there is one.</summary>
    /// <param name="folder">Is created if need be. An earlier export in it is replaced.</param>
    /// <param name="platform">linux-x64, linux-arm64 or win-x64; by default this one.</param>
    /// <returns>The command that builds main.c in that folder.</returns>
    /// <exception cref="InputException">The solver cannot be exported, a library is missing, or a file cannot be written.</exception>
    public string WriteC(string folder, string? platform = null)
    {
        ArgumentNullException.ThrowIfNull(folder);
        string scenario = Path.Combine(folder, PortableScenario.FileName);
        bool isEarlierExport = File.Exists(scenario)
            && File.ReadLines(scenario).FirstOrDefault("").StartsWith(PortableScenario.Heading, StringComparison.Ordinal);
        if (File.Exists(scenario) && !isEarlierExport)
        {
            throw Foreign(scenario);
        }

        new AtomicFile(scenario).Dispose();
        NativeKit kit = Kits([platform ?? NativeKit.ThisPlatform], NativeKit.Platforms, "the C library")[0];
        Dictionary<string, byte[]> stored = PortableScenario.Files(experiment);
        if (!isEarlierExport && stored.Keys.Select(name => Path.Combine(folder, name)).FirstOrDefault(File.Exists) is { } other)
        {
            throw Foreign(other);
        }

        byte[] program = Encoding.UTF8.GetBytes(MainProgram.Write(Port.Of(experiment.Plant), kit));
        string main = Path.Combine(folder, MainName);
        if (!File.Exists(main))
        {
            stored[MainName] = program;
        }
        else if (!File.ReadAllBytes(main).AsSpan().SequenceEqual(program))
        {
            experiment.Log.WriteLine($"{main} is left as it is. Delete it to get a new one.");
        }

        // The scenario goes first, as it marks the folder as an export's, and the core before the library that looks for it.
        IEnumerable<KeyValuePair<string, byte[]>> files =
        [
            .. stored.OrderBy(file => file.Key != PortableScenario.FileName),
            .. kit.Files("core"),
            .. kit.Files("c"),
            .. Within("notices", kit.Files("notices")),
        ];
        foreach ((string name, byte[] content) in files)
        {
            AtomicFile.Write(Path.Combine(folder, name), stream => stream.Write(content));
        }

        return MainProgram.BuildCommand(kit);
    }

    /// <summary>Writes an FMI 2.0 co-simulation FMU.</summary>
    /// <param name="path">Its name without the extension becomes the model's identifier.</param>
    /// <param name="platforms">linux-x64, win-x64 or, by default, both.</param>
    /// <exception cref="InputException">The solver cannot be exported, a library is missing, or a file cannot be written.</exception>
    public void WriteFmu(string path, params IEnumerable<string> platforms)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (!path.EndsWith(".fmu", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException($"{path}: the name of an FMU must end with .fmu.");
        }

        new AtomicFile(path).Dispose();
        string[] chosen = [.. platforms.Distinct()];
        NativeKit[] kits = Kits(chosen.Length > 0 ? chosen : [.. FmuFolders.Keys], FmuFolders.Keys, "an FMU");
        Dictionary<string, byte[]> resources = PortableScenario.Files(experiment);
        Port[] ports = Port.Of(experiment.Plant);
        string start =
            string.Join('\n', ports.SelectMany(port => port.Start).Select(value => value.ToString(CultureInfo.InvariantCulture)));
        string guid = GuidOf([.. resources.Values, Encoding.UTF8.GetBytes(start), .. kits.Select(kit => kit.FmuLibrary)]);
        resources["start.txt"] = Encoding.UTF8.GetBytes($"{guid}\n{start}\n");

        string identifier = IdentifierOf(Path.GetFileNameWithoutExtension(path));
        List<KeyValuePair<string, byte[]>> files =
        [
            new("modelDescription.xml", ModelDescription.Write(experiment.Plant, identifier, guid, ports)),
            .. Within("resources", resources),
            .. Within("documentation/licenses", kits[0].Files("notices")),
        ];
        foreach (NativeKit kit in kits)
        {
            string binaries = $"binaries/{FmuFolders[kit.Platform]}";
            files.AddRange(Within(binaries, [new(identifier + kit.LibraryExtension, kit.FmuLibrary), .. kit.Files("core")]));
        }

        AtomicFile.Write(path, stream => Zip(files, stream));
    }

    private static InputException Foreign(string path) =>
        new($"{path} is not from an export, and is left as it is. Choose another folder.");

    private static IEnumerable<KeyValuePair<string, byte[]>> Within(string folder, IEnumerable<KeyValuePair<string, byte[]>> files) =>
        files.Select(file => KeyValuePair.Create($"{folder}/{file.Key}", file.Value));

    private static string GuidOf(byte[][] contents) =>
        new Guid(Sha256.Hash([.. contents.SelectMany(content => Sha256.Hash(content))]).AsSpan(0, 16)).ToString("B");

    /// <summary>The standard asks for a name of C.</summary>
    private static string IdentifierOf(string name)
    {
        string identifier = string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));
        return identifier.Length > 0 && char.IsAsciiLetter(identifier[0]) ? identifier : $"mpc_{identifier}";
    }

    private static void Zip(IEnumerable<KeyValuePair<string, byte[]>> files, Stream stream)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        foreach ((string name, byte[] content) in files)
        {
            using Stream entry = archive.CreateEntry(name).Open();
            entry.Write(content);
        }
    }

    /// <summary>Refuses what cannot work before anything is built or trained.</summary>
    private NativeKit[] Kits(string[] platforms, IEnumerable<string> offered, string product)
    {
        if (experiment.SolverName == "scip")
        {
            throw new InputException("SCIP cannot be exported. Use the learned, search or exact solver.");
        }

        if (platforms.Except(offered).FirstOrDefault() is { } unknown)
        {
            throw new InputException($"'{unknown}' is not a platform of {product}. Use {string.Join(", ", offered)}.");
        }

        return NativeKit.Find(platforms, NativeFolder, experiment.Log);
    }
}
