using System.Globalization;
using Control.Plants.Signals;
using Control.Runtime;

namespace Control.Simulation;

/// <summary>A column of times in a timing trace, read as microseconds.</summary>
internal sealed class TimeColumn
{
    /// <summary>Beyond this many microseconds, as in times since 1970, a double no longer holds a nanosecond.</summary>
    private const double Precise = 1e12;

    private readonly TableReader table;
    private readonly double scale;

    public TimeColumn(TableReader table, Column column, Unit? assumed)
    {
        (this.table, Column) = (table, column);
        Unit? unit = column.Unit is null ? assumed : Unit.Find(column.Unit);
        scale = IsStamp
            ? 1
            : unit is { Quantity: Quantity.Time } ? Math.Round(unit.Size * 1e9) / 1e3 : throw new InputException(column.Unit is null
            ? $"{table.Path}: column {column} has no unit. Name it like {(column.HasTitle ? column.Name : "response")}_us, "
                + "or give --unit ns, us, ms or s."
            : $"{table.Path}: column {column} is in '{column.Unit}', which is not a unit of time (ns, us, ms or s).");
    }

    public Column Column { get; }

    private bool IsStamp => Column.Kind is CellKind.Timestamp or CellKind.Clock;

    /// <summary>The column with the first of the names that the table has, or null.</summary>
    public static TimeColumn? Find(TableReader table, Unit? assumed, params string[] names) => names
        .Select(name =>
            table.Columns.Where(column => column.Name == name || column.Name == $"{name}_time" || column.Name == $"{name}time").ToArray())
        .FirstOrDefault(found => found.Length > 0) switch
    {
        null => null,
        [var only] => new TimeColumn(table, only, assumed),
        var several => throw new InputException(
            $"{table.Path}: the columns {several[0]} and {several[1]} both look like the {names[0]} time. Keep one."),
    };

    /// <summary>A length of time; NaN if the cell is blank.</summary>
    public double Duration() => Math.Round(table.Number(Column.Index) * scale, 3);

    /// <summary>A moment, counted from an origin that the first very large one sets; NaN if the cell is blank.</summary>
    public double Moment(ref decimal? origin)
    {
        double rough = IsStamp ? (table.Text(Column.Index).IsEmpty ? double.NaN : Precise) : Duration();
        if (double.IsNaN(rough) || (origin is null or 0 && Math.Abs(rough) < Precise))
        {
            origin ??= double.IsNaN(rough) ? null : 0;
            return rough;
        }

        decimal exact = IsStamp ? Stamp()
            : Math.Abs(rough) > 1e20 ? throw table.Error(Column.Index, "is too large for a time.")
            : decimal.TryParse(table.Text(Column.Index), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal written)
                && Math.Abs((double)written * scale - rough) <= 1e-9 * Math.Abs(rough) ? written * (decimal)scale
            : decimal.Parse(rough.ToString("R", CultureInfo.InvariantCulture), NumberStyles.Float, CultureInfo.InvariantCulture);
        return (double)(exact - (origin ??= exact));
    }

    private decimal Stamp() => WrittenTime.Read(table.Text(Column.Index).ToString()) is { } time
        && (time.DayFirst ?? time.MonthFirst) is { } moment && (time.MonthFirst ?? moment) == moment
        ? (moment - time.Offset).Ticks / (decimal)TimeSpan.TicksPerMicrosecond
        : throw table.Error(
            Column.Index, "is not a time, or its day and month could be either way round. Write it as 2024-01-31 12:00:00.000001.");
}
