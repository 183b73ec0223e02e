using Control.Runtime.Modeling;

namespace Control.Plants.Links;

/// <summary>A preview or parameter that the rig does not send, and where it comes from.</summary>
/// <param name="Signal">Its place among the model's parameters.</param>
/// <param name="Source">One of the constants, or the path of a file.</param>
/// <param name="Table">Has its setting under <paramref name="Key"/>, for messages.</param>
/// <param name="Key">Its name, or the key that stands for all of its kind.</param>
internal sealed record LocalSource(Signal Signal, string Source, Settings Table, string Key)
{
    public const string Profile = "profile";
    public const string Value = "value";
    public const string Program = "program";

    private const string Rig = "rig";

    public bool IsFile => Source is not (Profile or Value or Program);

    /// <summary>Reads link.previews and link.parameters. Each is one source for all, or a table of them by name.</summary>
    public static LocalSource[] Read(Settings link, Model model) =>
    [
        .. Read(link, "previews", model.Parameters.Where(signal => signal.Role == SignalRole.Preview), Profile),
        .. Read(link, "parameters", model.Parameters.Where(signal => signal.Role == SignalRole.Parameter), Value),
    ];

    private static IEnumerable<LocalSource> Read(Settings link, string group, IEnumerable<Signal> signals, string own)
    {
        string[] words = [Rig, own, Program];
        (Settings table, string? shared) = link.IsText(group) ? (link, group) : (link.Table(group), null);
        foreach (Signal signal in signals)
        {
            string key = shared ?? signal.Name;
            string source = table.Text(key, signal.Default is null ? Rig : Value);
            if (!words.Contains(source) && !Path.HasExtension(source))
            {
                throw table.Error(
                    key, $"cannot be '{source}'. It is \"{Rig}\", \"{own}\", or a file with its extension, such as \"{signal.Name}.csv\".");
            }

            if (source == Value && signal.Default is null)
            {
                throw table.Error(key, $"cannot be \"{Value}\": '{signal.Name}' has none.");
            }

            if (source != Rig)
            {
                yield return new LocalSource(signal, words.Contains(source) ? source : table.Path(key)!, table, key);
            }
        }
    }
}
