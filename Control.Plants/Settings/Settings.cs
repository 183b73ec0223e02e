using System.Globalization;
using Control.Runtime;
using Control.Runtime.Solving;

namespace Control.Plants;

/// <summary>
/// Typed access to one table of a scenario. A getter without a fallback requires its key. Every key that is asked for becomes known,
/// so a reader asks for all of its keys and then calls <see cref="RefuseUnknown"/>.
/// </summary>
internal sealed class Settings(string name, Setting source)
{
    private readonly SettingTable table = (SettingTable)source.Value;
    private readonly List<string> known = [];
    private readonly Dictionary<string, Settings[]> children = [];

    /// <summary>The keys that are set, in the order of the file.</summary>
    public IReadOnlyList<string> Keys => table.Keys;

    public Setting Source => source;

    public bool Has(string key) => Find(key) is not null;

    /// <summary>Whether a key that may take several forms holds text.</summary>
    public bool IsText(string key) => Find(key)?.Value is string;

    public bool IsList(string key) => Find(key)?.Value is Setting[];

    /// <summary>A number. It may be infinite only where the range says so.</summary>
    public double Number(string key, double? fallback = null, double min = double.MinValue, double max = double.MaxValue) =>
        Find(key) is { } setting ? NumberOf(key, setting, min, max) : fallback ?? throw Missing(key);

    public double Positive(string key, double? fallback = null, double max = double.MaxValue) =>
        Number(key, fallback, max: max) is > 0 and var value ? value : throw Wrong(key, table[key], "above zero");

    public int Integer(string key, int? fallback = null, int min = int.MinValue, int max = int.MaxValue) =>
        Find(key) is { } setting ? IntegerOf(key, setting, min, max) : fallback ?? throw Missing(key);

    public bool Flag(string key, bool? fallback = null) =>
        Find(key) is { } setting ? setting.Value as bool? ?? throw Wrong(key, setting, "true or false") : fallback ?? throw Missing(key);

    public string Text(string key, string? fallback = null) =>
        Find(key) is { } setting ? TextOf(key, setting) : fallback ?? throw Missing(key);

    public string Choice(string key, string? fallback, params string[] choices)
    {
        string choice = Text(key, fallback);
        return choices.Contains(choice) || !Has(key)
            ? choice
            : throw Error(key, $"cannot be '{choice}'. {Spelling.Suggest(choice, choices)}");
    }

    /// <summary>A time with its unit, or a number of seconds.</summary>
    public TimeSpan Duration(string key, TimeSpan? fallback = null) => Find(key) is { } setting
        ? (setting.Value is string text ? Durations.TryParse(text) : Durations.OfSeconds(Number(key)))
            ?? throw Wrong(key, setting, Durations.Expected)
        : fallback ?? throw Missing(key);

    /// <summary>A number of steps, or a time, which is rounded up to whole steps.</summary>
    public int Steps(string key, TimeSpan period, int? fallback, int most)
    {
        double steps = IsText(key) ? Math.Ceiling(Duration(key) / period) : Integer(key, fallback, 1, most);
        return steps <= most ? (int)steps : throw Error(key, $"is {steps} steps, and may be at most {most}.");
    }

    /// <summary>A time with its unit, a whole count of work, or "none".</summary>
    public Budget Budget(string key, Budget? fallback = null) => Find(key) is { } setting
        ? Durations.TryParseBudget(setting.Value as string ?? setting.ToString()) ?? throw Wrong(key, setting, Durations.ExpectedBudget)
        : fallback ?? throw Missing(key);

    /// <summary>A path, taken from the folder of the file that gave it; null if it is not set or empty.</summary>
    public string? Path(string key) => Text(key, "").Length > 0 ? PathOf(key, table[key]) : null;

    public string[] Paths(string key) => List(key, [], item => PathOf(key, item));

    public string[] Texts(string key, string[]? fallback = null) => List(key, fallback, item => TextOf(key, item));

    public int[] Integers(string key, int[]? fallback = null, int min = int.MinValue, int max = int.MaxValue) =>
        List(key, fallback, item => IntegerOf(key, item, min, max));

    public double[] Numbers(
        string key, double[]? fallback = null, int? length = null, double min = double.MinValue, double max = double.MaxValue)
    {
        double[] numbers = List(key, fallback, item => NumberOf(key, item, min, max));
        return length is null || numbers.Length == length
            ? numbers
            : throw Error(key, $"must have {length} numbers, but has {numbers.Length}.");
    }

    /// <summary>A list of rows, each with one of the given counts of numbers.</summary>
    public double[][] Rows(string key, params int[] lengths) => List(key, null, row => row.Value is Setting[] items
        && lengths.Contains(items.Length)
        ? items.Select(item => NumberOf(key, item, double.MinValue, double.MaxValue)).ToArray()
        : throw Wrong(key, row, $"a list of rows of {string.Join(" or ", lengths.Distinct())} numbers each"));

    /// <summary>A sub-table; empty if it is not set.</summary>
    public Settings Table(string key) => Children(key, () => [TableOf(key, Find(key) ?? source with { Value = new SettingTable() })])[0];

    /// <summary>An array of tables; empty if it is not set.</summary>
    public Settings[] Tables(string key) => Children(key, () => List(key, [], item => TableOf(key, item)));

    /// <summary>An error that names the file, line and key. The reason continues the sentence: "must be even."</summary>
    public InputException Error(string key, string reason) =>
        new($"{(table.GetValueOrDefault(key) ?? source).Origin.Place}: {FullName(key)} {reason}");

    /// <summary>Runs a step that may refuse what a key holds, and names the key in its error.</summary>
    public T Blaming<T>(string key, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (InputException error)
        {
            throw new InputException($"{(table.GetValueOrDefault(key) ?? source).Origin.Place}: {FullName(key)}: {error.Message}", error);
        }
    }

    public void Blaming(string key, Action step) => Blaming(key, () =>
    {
        step();
        return 0;
    });

    /// <summary>Refuses any key that was never asked for, here and in the sub-tables that were.</summary>
    /// <param name="readElsewhere">Keys of this table that another reader takes.</param>
    public void RefuseUnknown(params string[] readElsewhere)
    {
        known.AddRange(readElsewhere);
        if (table.Keys.Except(known).FirstOrDefault() is { } unknown)
        {
            throw Error(unknown, $"is not a setting. {Spelling.Suggest(unknown, known)}");
        }

        foreach (Settings child in children.Values.SelectMany(tables => tables))
        {
            child.RefuseUnknown();
        }
    }

    /// <summary>The table's content, the same however it was laid out, for use in a cache key.</summary>
    public override string ToString() => source.ToString();

    private static string Range(double min, double max, double least, double most) =>
        min > least && max < most ? $" from {Show(min)} to {Show(max)}"
            : min > least ? $" of at least {Show(min)}"
            : max < most ? $" of at most {Show(max)}"
            : "";

    private static string Show(double number) => number.ToString(CultureInfo.InvariantCulture);

    private string FullName(string key) => name.Length == 0 ? key : key.Length == 0 ? name : $"{name}.{key}";

    private Setting? Find(string key)
    {
        known.Add(key);
        return table.GetValueOrDefault(key);
    }

    private Settings[] Children(string key, Func<Settings[]> read) =>
        children.TryGetValue(key, out Settings[]? found) ? found : children[key] = read();

    /// <summary>A single value counts as a list of one.</summary>
    private T[] List<T>(string key, T[]? fallback, Func<Setting, T> read) =>
        Find(key) is { } setting ? [.. (setting.Value as Setting[] ?? [setting]).Select(read)] : fallback ?? throw Missing(key);

    private double NumberOf(string key, Setting setting, double min, double max)
    {
        double value = setting.Value switch { long whole => whole, double number => number, _ => double.NaN };
        return value >= min && value <= max
            ? value
            : throw Wrong(key, setting, $"a number{Range(min, max, double.MinValue, double.MaxValue)}");
    }

    private int IntegerOf(string key, Setting setting, int min, int max)
    {
        double value = setting.Value switch { long whole => whole, double number => number, _ => double.NaN };
        return double.IsInteger(value) && value >= min && value <= max
            ? (int)value
            : throw Wrong(key, setting, $"a whole number{Range(min, max, int.MinValue, int.MaxValue)}");
    }

    private string TextOf(string key, Setting setting) =>
        setting.Value as string ?? setting.Typed ?? throw Wrong(key, setting, "text in quotes");

    private string PathOf(string key, Setting setting) => System.IO.Path.Combine(setting.Origin.Folder, TextOf(key, setting));

    private Settings TableOf(string key, Setting setting) =>
        setting.Value is SettingTable ? new Settings(FullName(key), setting) : throw Wrong(key, setting, "a table");

    private InputException Wrong(string key, Setting setting, string expected)
    {
        string given = setting.ToString();
        return new(
            $"{setting.Origin.Place}: {FullName(key)} must be {expected}, but is {(given.Length > 60 ? given[..57] + "..." : given)}.");
    }

    private InputException Missing(string key) => Spelling.Nearest(key, table.Keys.Except(known)) is { } misspelt
        ? Error(misspelt, $"is set, but {FullName(key)} is not. Did you mean '{key}'?")
        : Error(key, "must be set.");
}
