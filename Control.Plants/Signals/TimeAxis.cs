using Control.Runtime;
using NodaTime;
using static System.FormattableString;

namespace Control.Plants.Signals;

/// <summary>Collects the column that says when each row was taken, and turns it into rising times.</summary>
internal sealed class TimeAxis
{
    private const int MostChangesTold = 4;
    private const string OtherColumn =
        "name another column with --set run.time_column=NAME, or take one row a step with run.time_column=none.";
    private const string NameZone = "Name the zone with --set run.time_zone=Europe/Berlin, or UTC for a clock that never changes.";

    private readonly TableReader table;
    private readonly ReadOptions options;
    private readonly Column[] free;
    private readonly Column? clock;

    /// <summary>Whether the column's numbers are dates, such as 2024013123.</summary>
    private readonly bool isDigits;
    private readonly List<double> numbers = [];
    private readonly List<WrittenTime> written = [];
    private DateTime[] resolved = [];
    private double secondsPerUnit;

    /// <param name="table">The table, before its first row.</param>
    /// <param name="options">What the user has stated.</param>
    /// <param name="taken">Columns that are known to hold something else.</param>
    public TimeAxis(TableReader table, ReadOptions options, IEnumerable<Column> taken)
    {
        this.table = table;
        this.options = options;
        free = [.. table.Columns.Except(taken)];
        Column = options.TimeColumn switch
        {
            "none" => null,
            "" => TimeColumns.Find(free),
            string name => table.Named(name, "run.time_column"),
        };
        isDigits = Column is { Kind: CellKind.Number } && Unit.Find(Column.Unit) is null && options.TimeUnit.Length == 0
            && WrittenTime.ReadDigits(Column.Example) is not null;
        clock = Column?.Kind == CellKind.Date ? free.FirstOrDefault(column => column.Kind == CellKind.Clock) : null;
    }

    /// <summary>The column, or null if the rows carry no time.</summary>
    public Column? Column { get; }

    /// <summary>The line of each row.</summary>
    public List<long> Lines { get; } = [];

    /// <summary>What the column was taken to be; set when the times are read.</summary>
    public string Meaning { get; private set; } = "";

    private bool IsNumbers => Column is { Kind: CellKind.Number } && !isDigits;

    /// <summary>Takes the time of the table's present row.</summary>
    public void Add()
    {
        Lines.Add(table.Line);
        if (Column is null)
        {
            return;
        }

        if (IsNumbers)
        {
            double number = table.Number(Column.Index);
            numbers.Add(double.IsNaN(number) ? throw table.Error(Column.Index, "is not a time. Every row needs one.") : number);
            return;
        }

        string text = clock is null ? table.Text(Column.Index).ToString() : $"{table.Text(Column.Index)} {table.Text(clock.Index)}";
        WrittenTime? read = isDigits ? WrittenTime.ReadDigits(text) : WrittenTime.Read(text);
        written.Add(read is { } time && (time.Kind == CellKind.Clock) == (Column.Kind == CellKind.Clock)
            ? time
            : throw table.Error(Column.Index, $"is not a date or time. Write it as 2024-01-31 or 2024-01-31 23:59:00, {OtherColumn}"));
    }

    /// <summary>Each row's time in seconds from some origin; NaN for an empty row in an hour that the clocks skipped.</summary>
    /// <param name="period">The plant's period in seconds, which is the spacing of rows that carry no time.</param>
    /// <param name="isEmpty">Whether a row has no values.</param>
    public double[] Seconds(double period, Func<int, bool> isEmpty)
    {
        if (Column is null)
        {
            RefuseUnusedMoments();
            return [.. Lines.Select((_, row) => row * period)];
        }

        if (IsNumbers)
        {
            secondsPerUnit = SecondsPerUnit(period);
            return [.. numbers.Select(number => (number - numbers[0]) * secondsPerUnit)];
        }

        Meaning = clock is null ? "the time" : $"the date, with {clock} as the time of day";
        DropEndsOfIntervals();
        DateTime[] times = resolved = Resolve((first, second) => Elapsed(first).SequenceEqual(Elapsed(second)));
        double[] seconds = Elapsed(times);
        if (written.Exists(time => time.Kind == CellKind.Timestamp) && !written.TrueForAll(time => time.HasOffset))
        {
            FollowClocks(times, seconds, isEmpty);
        }

        return seconds;
    }

    /// <summary>
    /// What the clock showed at a row, in run.time_zone if that is set; null for elapsed times. After <see cref="Seconds"/>.
    /// </summary>
    public ClockTime? ClockAt(int row)
    {
        ClockTime? time =
            Column is null ? null
            : IsNumbers
                ? numbers[row] * secondsPerUnit is > 5e8 and < 5e9 and var unix
                    ? new(DateTime.UnixEpoch.AddSeconds(unix), TimeSpan.Zero)
                    : null
            : Column.Kind == CellKind.Clock ? new(DateTime.MinValue + resolved[row].TimeOfDay)
            : new(resolved[row], written[row].HasOffset ? written[row].Offset : null);
        if (time is not { Offset: { } offset, Local: var local } || options.Zone is null)
        {
            return time;
        }

        TimeSpan zoned =
            options.Zone.GetUtcOffset(Instant.FromDateTimeUtc(DateTime.SpecifyKind(local - offset, DateTimeKind.Utc))).ToTimeSpan();
        return new ClockTime(local - offset + zoned, zoned);
    }

    /// <summary>Each row's calendar day. Numbers are days as spreadsheets count them.</summary>
    public DateTime[] Days()
    {
        DateTime DayOf(double number, int row) => number is >= 10_000 and < 100_000
            ? DateTime.FromOADate(number)
            : throw new InputException(Invariant($"{table.Path}:{Lines[row]}: {number} in column {Column} is not a date. ")
                + "Write it as 2024-01-31, or name the dates with --set run.time_column=NAME.");
        return [.. (IsNumbers ? numbers.Select(DayOf) : Resolve(Enumerable.SequenceEqual)).Select(time => time.Date)];
    }

    /// <summary>
    /// Checks that the times rise or fall throughout, and says whether they fall, as in a file with the newest row first.
    /// </summary>
    public bool IsReversed(double[] times, bool mayRepeat = false)
    {
        bool falls = Falls(times);
        int[] rows = [.. Enumerable.Range(0, times.Length).Where(row => !double.IsNaN(times[row]))];
        foreach ((int above, int row) in rows.Zip(rows.Skip(1)))
        {
            double rise = falls ? times[above] - times[row] : times[row] - times[above];
            if (rise < 0 || (rise == 0 && !mayRepeat))
            {
                throw new InputException(
                    $"{table.Path}:{Lines[row]}: the time in column {Column} {(rise == 0 ? "repeats that of" : "is out of order after")} "
                    + $"line {Lines[above]}. Correct it, {OtherColumn}");
            }
        }

        return falls;
    }

    private static bool Falls(double[] times) =>
        times.Zip(times.Skip(1)).Sum(pair => pair.Second < pair.First ? 1 : pair.Second > pair.First ? -1 : 0) > 0;

    /// <summary>Before rows are taken as steps: a column of Unix times says that they may not be.</summary>
    private void RefuseUnusedMoments()
    {
        if (options.TimeColumn.Length == 0
            && free.FirstOrDefault(column => column != Column && TimeColumns.HoldsMoments(column)) is { } unused)
        {
            throw new InputException(
                $"{table.Path}: column {unused} looks like the time, as it starts with {unused.Example}. "
                + $"Say so with --set run.time_column={unused.Index + 1}, or take one row a step with run.time_column=none.");
        }
    }

    /// <summary>In 00:00-01:00 the second part may be a zone's offset, but no zone has a new one in each row.</summary>
    private void DropEndsOfIntervals()
    {
        int offsets = written.DistinctBy(time => time.Offset).Take(3).Count();
        bool isChained = written is [var first, var second] && -first.Offset == (second.DayFirst ?? second.MonthFirst)!.Value.TimeOfDay;
        if (written.TrueForAll(time => time.HasOffset && time.Offset <= TimeSpan.Zero) && (offsets > 2 || (offsets == 2 && isChained)))
        {
            for (int row = 0; row < written.Count; row++)
            {
                written[row] = written[row] with { Offset = TimeSpan.Zero, HasOffset = false };
            }
        }
    }

    /// <summary>
    /// Corrects the times that have no offset for the changes of the clocks: those of a named zone, or those that the times show.
    /// </summary>
    private void FollowClocks(DateTime[] times, double[] seconds, Func<int, bool> isEmpty)
    {
        int[] rows = [.. Enumerable.Range(0, times.Length)];
        if (Falls(seconds))
        {
            Array.Reverse(rows);
        }

        (TimeSpan offset, ClockChange[] changes) = ChangesIn(new LocalClock([.. rows.Select(row => times[row])]));
        for (int at = 0, next = 0; at < rows.Length; at++)
        {
            for (; next < changes.Length && changes[next].Row <= at; next++)
            {
                offset += changes[next].Shift;
                string way = changes[next].Shift > TimeSpan.Zero ? "forward" : "back";
                Meaning += at > 0 && next < MostChangesTold ? $", with the clocks going {way} at line {Lines[rows[at]]}" : "";
            }

            int row = rows[at];
            bool isSkipped = next < changes.Length && at >= changes[next].Row - changes[next].Skipped;
            seconds[row] = written[row].HasOffset ? seconds[row]
                : !isSkipped ? seconds[row] - offset.TotalSeconds
                : isEmpty(row) ? double.NaN
                : throw new InputException(
                    $"{table.Path}:{Lines[row]}: the clocks went forward, and never showed the time in column {Column}. {NameZone}");
        }
    }

    private (TimeSpan Offset, ClockChange[] Changes) ChangesIn(LocalClock local)
    {
        if ((options.Zone ?? LocalClock.ZoneOf(Column!) ?? (clock is null ? null : LocalClock.ZoneOf(clock))) is DateTimeZone zone)
        {
            return local.In(zone);
        }

        // Beside times in UTC, one without an offset is in UTC too.
        if (written.Exists(time => time.HasOffset))
        {
            return written.Exists(time => time is { HasOffset: true, Offset.Ticks: 0 }) ? (TimeSpan.Zero, []) : throw new InputException(
                $"{table.Path}:{Lines[written.FindIndex(time => !time.HasOffset)]}: the time in column {Column} has no zone, "
                    + $"but others have. {NameZone}");
        }

        return local.Shown() switch
        {
            [] => (TimeSpan.Zero, []),
            [var only] => (TimeSpan.Zero, only),
            _ => throw new InputException(
                $"{table.Path}: the clocks change in column {Column}, in a way that fits several time zones. {NameZone}"),
        };
    }

    private double SecondsPerUnit(double period)
    {
        string? stated = options.TimeUnit.Length > 0 ? options.TimeUnit : Column!.Unit;
        bool StepsBy(double step) =>
            numbers.Zip(numbers.Skip(1)).All(pair => Math.Abs(Math.Abs(pair.Second - pair.First) - step) <= 1e-6 * step);
        (double scale, Meaning) = Unit.Find(stated) is { Quantity: Quantity.Time } unit ? (unit.Size, $"the time in {unit.Symbol}")
            : stated is null && StepsBy(period) ? (1, "the time in s (it names no unit, and rises by the plant's period)")
            : stated is null && StepsBy(1) && !TimeColumns.IsNamedForTime(Column!) && !TimeColumns.HoldsMoments(Column!)
                ? (period, "a count of steps")
            : stated is null && numbers[0] is > 5e8 and < 5e9 ? (1, "Unix time in s")
            : stated is null && numbers[0] is > 1e12 and < 2.5e12 ? (1e-3, "Unix time in ms")
            : throw new InputException(
                $"{table.Path}: column {Column} "
                + (stated is null ? "seems to be the time, but names no unit. " : $"is in '{stated}', which is not a known unit of time. ")
                + "Give one with --set run.time_unit=s (or us, ms, min, h, d), or take one row a step with run.time_column=none.");
        if (stated is null && !TimeColumns.IsNamedForTime(Column!) && !TimeColumns.HoldsMoments(Column!))
        {
            RefuseUnusedMoments();
        }

        return scale;
    }

    /// <summary>A time of day alone that falls by over half a day has passed midnight.</summary>
    private double[] Elapsed(DateTime[] times)
    {
        double[] seconds = [.. times.Select((time, row) => (time - written[row].Offset - (times[0] - written[0].Offset)).TotalSeconds)];
        for (int row = 1, days = 0; Column!.Kind == CellKind.Clock && row < seconds.Length; row++)
        {
            days += times[row] < times[row - 1].AddHours(-12) ? 1 : 0;
            seconds[row] += days * TimeSpan.SecondsPerDay;
        }

        return seconds;
    }

    /// <summary>The dates in the one order of day and month that all of them allow, or in either if it makes no difference.</summary>
    private DateTime[] Resolve(Func<DateTime[], DateTime[], bool> same)
    {
        DateTime[] dayFirst = options.Dates == "month-first"
            ? []
            : [.. written.TakeWhile(time => time.DayFirst is not null).Select(time => time.DayFirst!.Value)];
        DateTime[] monthFirst = options.Dates == "day-first"
            ? []
            : [.. written.TakeWhile(time => time.MonthFirst is not null).Select(time => time.MonthFirst!.Value)];
        DateTime[] longer = dayFirst.Length >= monthFirst.Length ? dayFirst : monthFirst;
        if (longer.Length < written.Count)
        {
            throw new InputException(
                $"{table.Path}:{Lines[longer.Length]}: the date in column {Column} cannot be read "
                + (options.Dates.Length > 0
                    ? $"{options.Dates}, as run.dates says."
                    : "in the same order of day and month as those above it."));
        }

        if (dayFirst.Length == monthFirst.Length && !same(dayFirst, monthFirst))
        {
            int row = Enumerable.Range(0, written.Count).First(row => dayFirst[row] != monthFirst[row]);
            throw new InputException(
                $"{table.Path}:{Lines[row]}: the date in column {Column} is ambiguous: "
                + Invariant($"{dayFirst[row]:d MMMM yyyy} or {monthFirst[row]:d MMMM yyyy}. ")
                + "Say which with --set run.dates=day-first or run.dates=month-first.");
        }

        return longer;
    }
}
