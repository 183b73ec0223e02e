using System.Globalization;
using Control.Runtime;
using static System.FormattableString;

namespace Control.Plants.Signals;

/// <summary>Reads columns of a table as signals over time, with their gaps refused or filled.</summary>
internal sealed class SignalFile
{
    /// <summary>The limit on rows, and on the steps that they last.</summary>
    private const int MostRows = 20_000_000;

    /// <summary>Without run.max_gap, a gap is this many times the usual spacing, and longer than a step.</summary>
    private const double GapFactor = 5;

    /// <summary>A time within this many steps of a whole step is on it; the rest is the rounding of whoever wrote the file.</summary>
    private const double OnGrid = 1e-4;

    private readonly string path;
    private readonly ReadOptions options;
    private readonly double period;
    private readonly Dictionary<Column, List<double>> values;
    private readonly long[] lines;
    private readonly double[] times;
    private readonly double spacing;
    private readonly double maxGap;
    private readonly string timing;
    private readonly int rowCount;
    private int gapsFilled;

    /// <summary>Reads the table to its end.</summary>
    public SignalFile(TableReader table, IEnumerable<Column> columns, ReadOptions options, TimeSpan step)
    {
        (path, this.options, period) = (table.Path, options, step.TotalSeconds);
        values = columns.Distinct().ToDictionary(column => column, _ => new List<double>());
        var axis = new TimeAxis(table, options, values.Keys);
        for (; table.Read(); axis.Add())
        {
            foreach ((Column column, List<double> cells) in values)
            {
                cells.Add(
                    cells.Count < MostRows
                        ? table.Number(column.Index)
                        : throw new InputException($"{path}: the file has more than the limit of {MostRows} rows."));
            }
        }

        double[] seconds = axis.Lines.Count > 0
            ? axis.Seconds(period, row => values.Values.All(cells => double.IsNaN(cells[row])))
            : throw new InputException($"{path}: the file has no rows of numbers.");
        var order = new RowOrder(axis, seconds, options, path);
        values = values.ToDictionary(column => column.Key, column => order.Arrange(column.Value));
        rowCount = seconds.Length;
        Start = axis.ClockAt(order.Rows[0]);
        lines = [.. order.Rows.Select(row => axis.Lines[row])];
        times = [.. order.Rows.Select(row => Snap((seconds[row] - seconds[order.Rows[0]]) / period))];
        double[] intervals = [.. times.Zip(times.Skip(1), (from, to) => to - from).Order()];
        spacing = intervals.Length > 0 ? Snap(intervals[(intervals.Length - 1) / 2]) : 1;
        maxGap = (options.MaxGap / period ?? Math.Max(GapFactor * spacing, 1)) + OnGrid;
        string sampled = intervals.Length == 0 || intervals[^1] - intervals[0] <= 1e-3 * spacing
            ? $"every {Seconds(spacing * period)} s"
            : $"{Seconds(intervals[0] * period)} to {Seconds(intervals[^1] * period)} s apart";
        timing = axis.Column is null ? "no time column, so one row is one step" : $"column {axis.Column} as {axis.Meaning}, {sampled}";
        timing += order.Note;
        timing += table.HasDecimalCommas ? "; decimal commas" : "";
    }

    /// <summary>What the clock showed at the earliest row; null if the file does not say.</summary>
    public ClockTime? Start { get; }

    /// <summary>Says what the columns were taken to be, after <see cref="Read"/>.</summary>
    public string Describe(IEnumerable<string> meanings) =>
        $"{path}: {rowCount} rows; {string.Join("; ", meanings)}; {timing}"
        + (gapsFilled > 0
            ? $"; {gapsFilled} {(gapsFilled == 1 ? "gap" : "gaps")}, by the rule '{options.Gaps.ToString().ToLowerInvariant()}'."
            : ".");

    /// <summary>A column's samples, converted, and with any gaps dealt with as the user asked.</summary>
    public Samples Read(Column column, Func<double, double> convert)
    {
        double[] cells = [.. values[column].Select(convert)];
        if (options.Gaps == GapRule.Refuse || cells.All(double.IsNaN))
        {
            RefuseGaps(column, cells);
        }

        if (times[^1] + spacing > MostRows && options.Gaps != GapRule.Skip)
        {
            throw new InputException(
                Invariant($"{path}: the file lasts {times[^1]:G4} steps, more than the limit of {MostRows}. ")
                + "Check the unit of its time (run.time_unit).");
        }

        int gaps = FillBlanks(cells);
        List<double> at = [0], taken = [cells[0]];
        double skipped = 0;
        for (int row = 1; row < cells.Length; row++)
        {
            double gap = times[row] - times[row - 1];
            gaps += gap > maxGap ? 1 : 0;
            skipped += gap > maxGap && options.Gaps == GapRule.Skip ? gap - spacing : 0;
            double stride = Math.Max(spacing, 1);
            for (double into = spacing; gap > maxGap && options.Gaps != GapRule.Skip && into < gap - OnGrid; into += stride)
            {
                at.Add(times[row - 1] + into);
                taken.Add(Filled(cells[row - 1], cells[row], into / gap));
            }

            at.Add(Snap(times[row] - skipped));
            taken.Add(cells[row]);
        }

        gapsFilled = Math.Max(gapsFilled, gaps);
        return at[^1] + spacing <= MostRows
            ? new Samples([.. at], [.. taken], spacing)
            : throw new InputException($"{path}: the file lasts more than the limit of {MostRows} steps.");
    }

    private static double Snap(double steps) =>
        Math.Abs(steps - Math.Round(steps)) <= OnGrid && (steps == 0 || steps > 0.5) ? Math.Round(steps) : steps;

    private double Filled(double before, double after, double share) => options.Gaps switch
    {
        GapRule.Zero => 0,
        GapRule.Interpolate => double.Lerp(before, after, share),
        _ => before,
    };

    /// <summary>A blank before the first value or after the last takes the nearest one. Returns the number of runs of blanks.</summary>
    private int FillBlanks(double[] cells)
    {
        int runs = 0;
        for (int row = 0; (row = Array.FindIndex(cells, row, double.IsNaN)) >= 0; runs++)
        {
            int next = Array.FindIndex(cells, row, double.IsFinite), before = row > 0 ? row - 1 : next, after = next >= 0 ? next : before;
            for (; row < cells.Length && row != next; row++)
            {
                cells[row] = Filled(
                    cells[before], cells[after], before == after ? 0 : (times[row] - times[before]) / (times[after] - times[before]));
            }
        }

        return runs;
    }

    private void RefuseGaps(Column column, double[] cells)
    {
        const string Fill = "--set run.gaps=interpolate, hold or zero";
        int blank = Array.FindIndex(cells, double.IsNaN);
        if (blank >= 0)
        {
            throw new InputException(cells.All(double.IsNaN)
                ? $"{path}: column {column} has no values."
                : $"{path}:{lines[blank]}: column {column} has no value here, which leaves a gap. Fill gaps with {Fill}.");
        }

        string[] gaps = [.. Enumerable.Range(1, times.Length - 1).Where(row => times[row] - times[row - 1] > maxGap)
            .Select(row => Invariant($"{(times[row] - times[row - 1]) * period:G6} s before line {lines[row]}"))];
        if (gaps.Length > 0)
        {
            throw new InputException(Invariant($"{path}: the samples are usually {spacing * period:G4} s apart, but there ")
                + Invariant($"{(gaps.Length > 1 ? $"are {gaps.Length} gaps:" : "is a gap of")} ")
                + $"{string.Join(", ", gaps.Take(10))}{(gaps.Length > 10 ? ", ..." : "")}. "
                + $"Close gaps up with --set run.gaps=skip, fill them with {Fill}, or allow longer ones with run.max_gap.");
        }
    }

    private static string Seconds(double seconds) => seconds.ToString(seconds < 1000 ? "G4" : "F0", CultureInfo.InvariantCulture);
}
