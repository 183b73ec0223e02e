using System.Globalization;

namespace Control.Plants;

/// <summary>Where a setting was given.</summary>
/// <param name="Place">The file and line, or the command-line option, for messages.</param>
/// <param name="Folder">The folder that a relative path starts from; empty for the working folder.</param>
internal sealed record Origin(string Place, string Folder = "");

/// <summary>A value of a scenario: a string, long, double, bool, array of settings or <see cref="SettingTable"/>.</summary>
internal sealed record Setting(object Value, Origin Origin)
{
    /// <summary>The value as it was typed after <c>--set</c>, where <c>2024</c> may be meant as text.</summary>
    public string? Typed { get; init; }

    /// <summary>This setting with another laid over it: tables merge key by key, and anything else is replaced.</summary>
    public Setting Under(Setting top)
    {
        if (Value is not SettingTable lower || top.Value is not SettingTable upper)
        {
            return top;
        }

        var merged = new SettingTable();
        foreach ((string key, Setting setting) in lower.Concat(upper))
        {
            merged[key] = merged.TryGetValue(key, out Setting? below) ? below.Under(setting) : setting;
        }

        return this with { Value = merged };
    }

    /// <summary>This setting inside one table for each key of the path.</summary>
    public Setting Within(IEnumerable<string> path) =>
        path.Reverse().Aggregate(this, (inner, key) => new Setting(new SettingTable { [key] = inner }, Origin));

    /// <summary>The values in and below this setting. A table in a list is keyed by its place, from 1.</summary>
    public IEnumerable<(string Key, string Value)> Flattened(string key) => Value switch
    {
        SettingTable table => table.SelectMany(entry => entry.Value.Flattened(key.Length == 0 ? entry.Key : $"{key}.{entry.Key}")),
        Setting[] { Length: > 0 } items when items[0].Value is SettingTable =>
            items.SelectMany((item, index) => item.Flattened($"{key}[{index + 1}]")),
        _ => [(key, ToString())],
    };

    /// <summary>The value in TOML's notation, the same however it was laid out.</summary>
    public override string ToString() => Value switch
    {
        string text => $"\"{text}\"",
        bool flag => flag ? "true" : "false",
        Setting[] items => $"[{string.Join(", ", items.AsEnumerable())}]",
        SettingTable table => $"{{{string.Join(", ", Entries(table))}}}",
        _ => Convert.ToString(Value, CultureInfo.InvariantCulture)!,
    };

    private static IEnumerable<string> Entries(SettingTable table) =>
        table.OrderBy(entry => entry.Key, StringComparer.Ordinal).Select(entry => $"{entry.Key} = {entry.Value}");
}

/// <summary>Settings by key, in the order of the file.</summary>
internal sealed class SettingTable : OrderedDictionary<string, Setting>;
