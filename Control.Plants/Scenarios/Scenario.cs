using Control.Plants.Signals;
using Control.Runtime;

namespace Control.Plants;

/// <summary>The settings of a plant, its controller and a run: a TOML file over the defaults of its <c>plant.kind</c>. Immutable.</summary>
public sealed class Scenario
{
    internal const int Version = 1;
    private const int MostBytes = 4 << 20;

    private static readonly string[] Sections =
        ["plant", "run", "truth", "estimator", "controller", "training", "realtime", "noise", "stress", "udp", "modbus", "link"];

    private readonly Setting root;

    private Scenario(string name, Setting root)
    {
        (Name, this.root) = (name, root);
        var top = new Settings("", root);
        if (top.Integer("version", Version, min: 1) > Version)
        {
            throw top.Error("version", $"is newer than this program, which reads version {Version}. Update it to use this scenario.");
        }

        top.RefuseUnknown(Sections);
    }

    /// <summary>The built-in name, or the file's name without its extension.</summary>
    public string Name { get; }

    /// <summary>The scenarios that <see cref="Load"/> knows by name.</summary>
    public static IReadOnlyList<string> BuiltInNames { get; } = ["fuel-cell", "motion", "portfolio"];

    /// <summary>The examples that <see cref="WriteExample"/> knows.</summary>
    public static IReadOnlyList<string> ExampleNames { get; } = ["home", "microgrid", "two-tanks", "bumper"];

    /// <summary>A scenario with no setting, to lay settings over.</summary>
    public static Scenario Empty => new("", new Setting(new SettingTable(), new Origin("default")));

    /// <summary>The settings that training episodes depend on. They cover each parameter's range, so its value is left out.</summary>
    internal string EpisodeTag
    {
        get
        {
            Settings plant = Section("plant");
            Setting blanked = plant.Table("parameters").Keys.Aggregate(
                plant.Source,
                (table, name) => table.Under(new Setting("any", table.Origin).Within(["parameters", name, "value"])));
            return $"{blanked} {Section("estimator")}";
        }
    }

    /// <summary>Reads a scenario.</summary>
    /// <param name="nameOrPath">A TOML file, or one of fuel-cell, motion and portfolio.</param>
    /// <param name="overrides">Settings that replace the file's, each as <c>key=value</c>: <c>plant.horizon=20</c>.</param>
    /// <exception cref="InputException">The file cannot be read or is not a scenario.</exception>
    public static Scenario Load(string nameOrPath, params IEnumerable<string> overrides)
    {
        Setting given = overrides.Select(TomlReader.ReadAssignment).Aggregate(
            BuiltInNames.Contains(nameOrPath) ? BuiltIn(nameOrPath) : ReadFile(nameOrPath),
            (below, above) => below.Under(above));
        var scenario = new Scenario(NameOf(nameOrPath), given);
        string kind = scenario.Section("plant").Text("kind", "");
        return BuiltInNames.Contains(kind) ? new Scenario(scenario.Name, BuiltIn(kind).Under(given)) : scenario;
    }

    /// <summary>Writes a commented scenario to start from.</summary>
    /// <param name="path">A file that does not exist yet.</param>
    /// <param name="builtIn">One of <see cref="BuiltInNames"/>; null for a plant that is described in the file.</param>
    /// <exception cref="InputException">The file exists or cannot be written, or the name is unknown.</exception>
    public static void WriteTemplate(string path, string? builtIn = null)
    {
        if (builtIn is not null && !BuiltInNames.Contains(builtIn))
        {
            throw new InputException($"There is no built-in scenario '{builtIn}'. {Spelling.Suggest(builtIn, BuiltInNames)}");
        }

        WriteNew(path, builtIn ?? "template");
    }

    /// <summary>Writes a commented example of a plant that is described in its file.</summary>
    /// <param name="path">A file that does not exist yet.</param>
    /// <param name="name">One of <see cref="ExampleNames"/>.</param>
    /// <exception cref="InputException">The file exists or cannot be written, or the name is unknown.</exception>
    public static void WriteExample(string path, string name) => WriteNew(
        path,
        ExampleNames.Contains(name)
            ? name
            : throw new InputException($"There is no example '{name}'. {Spelling.Suggest(name, ExampleNames)}"));

    /// <summary>This scenario with one setting replaced.</summary>
    /// <param name="key">Such as <c>udp.type</c>.</param>
    /// <param name="value">As it would be typed after <c>--set</c>.</param>
    /// <param name="origin">What an error calls the place where it was given; by default the key.</param>
    public Scenario With(string key, string value, string? origin = null)
    {
        ArgumentNullException.ThrowIfNull(key);
        return new(Name, root.Under(TomlReader.ReadTyped(value, new Origin(origin ?? key)).Within(key.Split('.'))));
    }

    /// <summary>Every value that is set, in TOML's notation, by its whole key.</summary>
    internal IEnumerable<(string Key, string Value)> Flattened() => root.Flattened("");

    /// <summary>The text of a file of simulations/scenarios.</summary>
    internal static string BuiltInText(string name)
    {
        using var reader = new StreamReader(typeof(Scenario).Assembly.GetManifestResourceStream($"scenarios/{name}.toml")!);
        return reader.ReadToEnd();
    }

    /// <summary>A top-level table; empty if the scenario has none of this name.</summary>
    internal Settings Section(string name) => new Settings("", root).Table(name);

    /// <summary>This scenario with a table laid over one of its sections.</summary>
    internal Scenario WithTable(string section, Settings overrides) => new(Name, root.Under(overrides.Source.Within([section])));

    private static void WriteNew(string path, string name) => AtomicFile.WriteText(
        path,
        Path.Exists(path)
            ? throw new InputException($"{path}: the file exists, and is left as it is. Choose another folder.")
            : BuiltInText(name));

    /// <summary>A folder given as "." is called by its own name.</summary>
    private static string NameOf(string path)
    {
        string whole = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        return new[] { Path.GetFileNameWithoutExtension(whole), Path.GetFileName(whole), "scenario" }.First(name => name.Length > 0);
    }

    private static Setting BuiltIn(string name) => TomlReader.ReadDocument(BuiltInText(name), $"built-in {name}.toml", "");

    private static Setting ReadFile(string path)
    {
        string file = Directory.Exists(path) ? Path.Combine(path, "scenario.toml") : path;
        if (!File.Exists(file))
        {
            string hint = Spelling.Nearest(path, BuiltInNames) is { } nearest
                ? $"Did you mean '{nearest}'?"
                : $"The built-in scenarios are {string.Join(", ", BuiltInNames)}.";
            throw new InputException($"{file}: no such scenario file. {hint}");
        }

        return TomlReader.ReadDocument(TextFile.ReadAll(file, MostBytes), file, Path.GetDirectoryName(file) ?? "");
    }
}
