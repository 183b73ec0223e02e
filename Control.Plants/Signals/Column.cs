using System.Text.RegularExpressions;

namespace Control.Plants.Signals;

/// <summary>What most of a column's first cells hold.</summary>
internal enum CellKind
{
    Blank,
    Number,
    Date,
    Clock,
    Timestamp,
    Text,
}

/// <summary>A column of a table.</summary>
/// <param name="Index">Its place, from 0.</param>
/// <param name="Title">Its header as written, such as <c>Target Speed (mph)</c>; "column 2" if there is none.</param>
/// <param name="Name">The header without its unit, in lower case with underscores: <c>target_speed</c>.</param>
/// <param name="Unit">The unit as written in the header, in a row of units or beside the numbers; it need not be a known one.</param>
internal sealed partial record Column(int Index, string Title, string Name, string? Unit)
{
    public const int LongestTitle = 200;

    public CellKind Kind { get; init; }

    /// <summary>The first cell that holds something, among the file's first rows.</summary>
    public string Example { get; init; } = "";

    /// <summary>Whether another of those cells differs from it.</summary>
    public bool Varies { get; init; }

    public bool HasTitle => Title != $"column {Index + 1}";

    public static Column Parse(int index, string title)
    {
        title = title.Trim().ReplaceLineEndings(" ");
        if (title.Length is 0 or > LongestTitle)
        {
            return new Column(index, $"column {index + 1}", "", null);
        }

        if (Bracketed().Match(title) is { Success: true } bracketed)
        {
            return new Column(index, title, Normalize(bracketed.Groups["name"].Value), bracketed.Groups["unit"].Value.Trim());
        }

        // The longest ending that is a unit: speed_m_s is in m/s, not in s. One letter alone is a name, such as h.
        foreach (int start in WordStart().Matches(title).Select(word => word.Index))
        {
            if (Signals.Unit.Find(title[start..]) is { } unit && title.Length > 1
                && !(unit.Quantity == Quantity.Energy && IsPer().IsMatch(title[..start])))
            {
                return new Column(index, title, TrailingIn().Replace(Normalize(title[..start]), ""), title[start..]);
            }
        }

        return new Column(index, title, Normalize(title), null);
    }

    /// <summary>Lower case, with an underscore between words: <c>Load kW</c> and <c>LOAD_KW</c> are both <c>load_kw</c>.</summary>
    public static string Normalize(string text) => Gap().Replace(text, "_").Trim('_').ToLowerInvariant();

    /// <summary>Whether a user who wrote this name, title or number (from 1) means this column.</summary>
    public bool IsCalled(string text) =>
        text == $"{Index + 1}" || (Normalize(text) is { Length: > 0 } wanted && (wanted == Name || wanted == Normalize(Title)));

    public bool Mentions(params string[] words) => WordStart().Split(Title).Select(Normalize).Intersect(words).Any();

    public override string ToString() => $"'{Title}'";

    [GeneratedRegex(@"^(?<name>.*?)\s*[(\[{（](?<unit>[^()\[\]{}（）]+)[)\]}）]$")]
    private static partial Regex Bracketed();

    // After a separator, at a capital, and before a unit that cannot be the end of a word: LOADKW, CYCSECS.
    [GeneratedRegex(
        @"^|(?<=[\s_,/.:-])(?=[^\s_,/.:-])|(?<=\p{Ll}{2})(?=\p{Lu})"
        + @"|(?<=\p{L})(?=(?i:kw|kph|kmh|mph|secs)$|mW$)|(?<=(?i:cyc|speed))(?=(?i:mps)$)")]
    private static partial Regex WordStart();

    [GeneratedRegex(@"[^\p{L}\p{N}]+")]
    private static partial Regex Gap();

    // What is not an energy, though its name ends in one: price_kwh, co2_per_kwh, g/kWh.
    [GeneratedRegex(@"pri[cxs]|preis|cost|tarif|rate|per.?$|/$", RegexOptions.IgnoreCase)]
    private static partial Regex IsPer();

    [GeneratedRegex("_in$")]
    private static partial Regex TrailingIn();
}
