using System.Globalization;
using System.Text.RegularExpressions;

namespace Control.Plants.Signals;

/// <summary>A date, a time of day or both, read in each order of day and month. A reading that is impossible is null.</summary>
internal readonly partial record struct WrittenTime(CellKind Kind, DateTime? DayFirst, DateTime? MonthFirst)
{
    /// <summary>The time zone's offset from UTC; zero where none is written.</summary>
    public TimeSpan Offset { get; init; }

    public bool HasOffset { get; init; }

    /// <summary>Reads a moment, or an interval such as <c>31.01.2024 00:00 - 31.01.2024 01:00</c> as its start.</summary>
    public static WrittenTime? Read(string cell)
    {
        if (cell.Length is < 4 or > 100)
        {
            return null;
        }

        return ReadMoment(cell) ?? (Dash().Split(cell) is [var start, var end] && ReadMoment(end) is not null ? ReadMoment(start) : null);
    }

    /// <summary>Reads a date of digits alone, from 20240131 to 20240131235900. Only its column can tell it from a number.</summary>
    public static WrittenTime? ReadDigits(string cell)
    {
        const string Longest = "yyyyMMddHHmmss";
        return cell.Length is 8 or 10 or 12 or 14
            && DateTime.TryParseExact(cell, Longest[..cell.Length], CultureInfo.InvariantCulture, DateTimeStyles.None, out DateTime time)
            && time.Year is >= 1900 and < 2100
            ? new WrittenTime(cell.Length == 8 ? CellKind.Date : CellKind.Timestamp, time, time)
            : null;
    }

    private static WrittenTime? ReadMoment(string cell)
    {
        if (Layout().Match(cell) is not { Success: true } match)
        {
            return null;
        }

        GroupCollection parts = match.Groups;
        bool hasDate = parts["year"].Success, hasClock = parts["hour"].Success;
        int Whole(string part) => parts[part].Success ? int.Parse(parts[part].ValueSpan, CultureInfo.InvariantCulture) : 0;
        int hour = parts["half"].Success ? Whole("hour") % 12 + (parts["half"].Value is "p" or "P" ? 12 : 0) : Whole("hour");
        double second = parts["second"].Success ? double.Parse(parts["second"].Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;
        TimeSpan clock = new TimeSpan(Whole("days"), hour, Whole("minute"), 0)
            + TimeSpan.FromTicks((long)Math.Round(second * TimeSpan.TicksPerSecond));
        if (Whole("minute") > 59 || second >= 61 || (hasDate && hour > 24))
        {
            return null;
        }

        int year = parts["year"].Length == 2 ? CultureInfo.InvariantCulture.Calendar.ToFourDigitYear(Whole("year")) : Whole("year");
        DateTime? On(int day, int month) =>
            !hasDate ? DateTime.UnixEpoch + clock
            : year is >= 1000 and < 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
                ? new DateTime(year, month, day) + clock
            : null;

        DateTime? stated = On(Whole("day"), parts["name"].Success ? MonthNamed(parts["name"].Value) : Whole("month"));
        var time = new WrittenTime(
            !hasDate ? CellKind.Clock : hasClock ? CellKind.Timestamp : CellKind.Date,
            parts["first"].Success ? On(Whole("first"), Whole("other")) : stated,
            parts["first"].Success ? On(Whole("other"), Whole("first")) : stated)
        {
            Offset = new TimeSpan(HoursAhead(parts["zone"].Value), 0, 0)
                + new TimeSpan(Whole("zoneHour"), Whole("zoneMinute"), 0) * (parts["sign"].Value == "-" ? -1 : 1),
            HasOffset = parts["zone"].Success || parts["sign"].Success,
        };
        return (time.DayFirst ?? time.MonthFirst) is null || !(hasDate || hasClock) ? null : time;
    }

    private static int MonthNamed(string name) =>
        Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, month => month.StartsWith(name, StringComparison.OrdinalIgnoreCase))
        + 1;

    private static int HoursAhead(string zone) => zone.ToUpperInvariant() switch
    {
        "EEST" => 3,
        "CEST" or "MESZ" or "EET" => 2,
        "CET" or "MEZ" or "WEST" or "BST" => 1,
        "EDT" => -4,
        "EST" or "CDT" => -5,
        "CST" or "MDT" => -6,
        "MST" or "PDT" => -7,
        "PST" => -8,
        _ => 0,
    };

    [GeneratedRegex(@"\s+(?:[-–—]|to|bis)\s+|[–—]|(?<=:[0-9]{2}Z?)/(?=[0-9]{4}-)|(?<=:[0-9]{2})-(?=[0-9]{1,2}:[0-9]{2}:|[0-9]:)")]
    private static partial Regex Dash();

    // Dates with dots are written day first wherever they are used.
    [GeneratedRegex("""
        ^(?: (?<year>[0-9]{4}) [-/.] (?<month>[0-9]{1,2}) [-/.] (?<day>[0-9]{1,2})
           | (?<day>[0-9]{1,2}) \. (?<month>[0-9]{1,2}) \. (?<year>[0-9]{4}|[0-9]{2})
           | (?<first>[0-9]{1,2}) [-/] (?<other>[0-9]{1,2}) [-/] (?<year>[0-9]{4}|[0-9]{2})
           | (?<day>[0-9]{1,2}) \.?[-\s]? (?<name>[a-z]{3,9}) [.,]?[-\s]? (?<year>[0-9]{4}|[0-9]{2})
           | (?<name>[a-z]{3,9}) \.?\s (?<day>[0-9]{1,2}) ,?\s (?<year>[0-9]{4}) )?
         (?: (?:^|T|,?\s+|^(?<days>[0-9]{1,4})\sdays?,?\s) (?<hour>[0-9]{1,3}) : (?<minute>[0-9]{2})
             (?: : (?<second>[0-9]{2}(?:[.,][0-9]+)?) )? (?:\s?(?<half>[ap])m)?
             \s? (?: \(? (?<zone> Z | UTC | GMT | BST | [CEW]ES?T | MES?Z | [ECMP][SD]T ) \)?
                   | (?:UTC|GMT)? (?<sign>[-+]) (?<zoneHour>[0-9]{2}) :? (?<zoneMinute>[0-9]{2})? )? )?$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Layout();
}
