using System.Globalization;
using System.Text.RegularExpressions;

namespace Control.Plants.Signals;

/// <summary>
/// Finds the column that says when each row was taken. One that only looks like time is chosen too, so that reading it fails.
/// </summary>
internal static partial class TimeColumns
{
    private static readonly string[] Names =
    [
        "time", "timestamp", "datetime", "date", "elapsed", "epoch", "unixtime", "mtu",
        "zeit", "datum", "uhrzeit", "zeitstempel", "zeitpunkt", "temps", "heure", "tiempo", "fecha", "hora", "tijd",
    ];

    /// <summary>The words that leave "time" the time of the row, unlike "run" or "response".</summary>
    private static readonly string[] Qualifiers = ["t", "test", "sim", "simulation", "sample", "rel", "relative", "cycle", "log"];

    public static bool IsNamedForTime(Column column) => column.Mentions(Names) || column.Name == "t";

    /// <param name="free">The columns that are not known to hold something else.</param>
    public static Column? Find(Column[] free)
    {
        Column? First(Func<Column, bool> fits) => free.FirstOrDefault(column => column.Kind != CellKind.Blank && fits(column));
        static bool IsTimed(Column column) => column.Kind == CellKind.Number && Unit.Find(column.Unit)?.Quantity == Quantity.Time;
        static bool IsPlainly(Column column) => column.Name.Split('_').All(word => Names.Contains(word) || Qualifiers.Contains(word));

        return First(column => IsTimed(column) && IsNamedForTime(column) && IsPlainly(column))
            ?? First(column => column.Kind == CellKind.Timestamp)
            ?? First(column => IsTimed(column) && IsNamedForTime(column) && free.All(other => other.Kind != CellKind.Clock))
            ?? First(column => column.Kind == CellKind.Date)
            ?? First(column =>
                column is { Kind: CellKind.Text, Varies: true } && column.Example.Length < 100 && TimeLike().IsMatch(column.Example))
            ?? First(column => column.Kind == CellKind.Clock)
            ?? First(column => IsTimed(column) && !column.Mentions("dt", "step", "timestep", "duration", "interval", "delta"))
            ?? First(IsNamedForTime)
            ?? First(column => column is { Index: 0, Kind: CellKind.Number } && Unit.Find(column.Unit) is null);
    }

    /// <summary>
    /// Whether a column of bare numbers starts with a Unix time of this century, in s, ms, µs or ns, or with a date such as 20240131.
    /// </summary>
    public static bool HoldsMoments(Column column) =>
        column is { Kind: CellKind.Number, Unit: null, Varies: true }
        && (WrittenTime.ReadDigits(column.Example) is not null
            || (double.TryParse(column.Example, CultureInfo.InvariantCulture, out double number)
                && Array.Exists([1, 1e3, 1e6, 1e9], scale => number / scale is > 1e9 and < 2.5e9)));

    [GeneratedRegex("""
        [0-9]:[0-9]{2} | ^[0-9]{1,2}\s?(?:[ap]m|uhr|h[0-9]{2})\b | ^[0-9]{1,2}\s?-\s?[0-9]{1,2}$     # 9:30, 9 am, 09-10
        | ^[0-9]{4}[-/ ]?[wqm][0-9] | ^[0-9]{4}[-/][0-9]{1,2}(?![0-9]) | [0-9]{4}年                  # 2024-W05, 2024-01
        | [0-9]{8}[t_\s-][0-9]{2} | ^pt?[0-9.]+[dhms]                                                # 20240131T09, PT15M
        | ^[0-9]{1,2}[./][0-9]{1,2}(?:\.?(?:\s|$)|[./](?:[0-9]{2}){1,2}(?![0-9.]))                   # 31.01., 31/01/24
        | ^(?=.*[0-9]) .*? \b (?:jan|feb|mar|mär|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])       # 31 Jan
          (?:uary?|ruary?|ch|z|il|[eiy]|ust|t|tember|ober|ember)? \b
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex TimeLike();
}
