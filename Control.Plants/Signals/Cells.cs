using System.Globalization;
using System.Text.RegularExpressions;

namespace Control.Plants.Signals;

/// <summary>A number as people write it, taken apart: <c>(1.234,5) kW</c> is negative, has the digits <c>1.234,5</c> and a unit.</summary>
internal readonly record struct WrittenNumber(bool IsNegative, string Digits, string Exponent, string? Unit)
{
    /// <summary>The value with this decimal mark, or null. The other mark may only group thousands.</summary>
    public double? Value(char mark)
    {
        string[] parts = Digits.Split(mark);
        string[] groups = parts[0].Split('.', ',', ' ', '\'');
        bool grouped =
            groups.Length == 1 || (groups[0] is [not '0', ..] and { Length: <= 3 } && groups.Skip(1).All(group => group.Length == 3));
        string plain = $"{(IsNegative ? "-" : "")}{string.Concat(groups)}.{(parts.Length > 1 ? parts[1] : "")}{Exponent}";
        return grouped && parts.Length <= 2 && double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : null;
    }

    /// <summary>The only decimal mark with which this is a number; null if either will do.</summary>
    public char? ProvenMark => (Value('.'), Value(',')) switch
    {
        (not null, null) => '.',
        (null, not null) => ',',
        _ => Exponent.Length > 0 && Digits.AsSpan().IndexOfAny('.', ',') is >= 0 and int at ? Digits[at] : null,
    };
}

/// <summary>Recognises what a cell holds.</summary>
internal static partial class Cells
{
    private const int LongestValue = 400;

    public static bool IsBlank(ReadOnlySpan<char> cell) => cell.IsEmpty || Missing().IsMatch(cell);

    public static bool IsValue(CellKind kind) => kind is not (CellKind.Blank or CellKind.Text);

    /// <summary>Whether a row that starts with this cell is a comment, or sums up the rows above it.</summary>
    public static bool IsRemark(ReadOnlySpan<char> first) => first is not ([] or [>= '0' and <= '9', ..]) && Remark().IsMatch(first);

    public static CellKind KindOf(string cell) =>
        IsBlank(cell) ? CellKind.Blank
        : cell.Length > LongestValue ? CellKind.Text
        : WrittenTime.Read(cell) is { } time ? time.Kind
        : ReadNumber(cell) is not null ? CellKind.Number
        : CellKind.Text;

    public static WrittenNumber? ReadNumber(ReadOnlySpan<char> cell)
    {
        if (cell.Length > LongestValue || Number().Match(string.Concat(cell.ToArray().Select(Plain))) is not { Success: true } match)
        {
            return null;
        }

        GroupCollection parts = match.Groups;
        string? unit = parts["unit"].Success ? parts["unit"].Value : null;
        var number = new WrittenNumber(parts["minus"].Success, parts["digits"].Value, parts["exponent"].Value, unit);
        bool balanced = parts["minus"].Captures.Count <= 1 && cell.Contains('(') == cell.Contains(')');
        return balanced && (unit is null || Unit.Find(unit) is not null) && (number.Value('.') ?? number.Value(',')) is not null
            ? number
            : null;
    }

    private static char Plain(char written) => written switch
    {
        '−' or '–' => '-',
        '’' => '\'',
        '\u00A0' or '\u202F' or '\u2009' => ' ',
        >= '！' and <= '～' => (char)(written - '！' + '!'),
        _ => written,
    };

    [GeneratedRegex(@"^(?:na|n/[ae]|#n/a|#nv|<na>|-?nan|nat|null|nil|none|missing|unavailable|unknown|--?|—|\?)$", RegexOptions.IgnoreCase)]
    private static partial Regex Missing();

    [GeneratedRegex("^(?:# |```|(?:#|(?:grand )?totals?:?|sum:?|summe:?|gesamt:?|average:?|mean:?)$)", RegexOptions.IgnoreCase)]
    private static partial Regex Remark();

    [GeneratedRegex(
        @"^(?:(?<minus>[-(])|\+)?(?:[$€£¥] ?(?<minus>-)?)?(?<digits>[.,]?[0-9]+(?:[.,' ][0-9]+)*\.?)"
        + @"(?<exponent>[eE][-+]?[0-9]+)?(?<minus>-)?\)? ?(?:[$€£¥]|(?<unit>[\p{L}%°$€£¢][^\s)]*))?\)?$")]
    private static partial Regex Number();
}
