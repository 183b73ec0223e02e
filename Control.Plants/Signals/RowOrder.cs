using Control.Runtime;

namespace Control.Plants.Signals;

/// <summary>Puts a file's rows in the order of time, with one for each time.</summary>
internal sealed class RowOrder
{
    /// <summary>The rows that have a time, oldest first.</summary>
    private readonly int[] all;

    /// <summary>Where in <see cref="all"/> the rows of each time end.</summary>
    private readonly int[] ends;
    private readonly bool takesMean;

    public RowOrder(TimeAxis axis, double[] seconds, ReadOptions options, string path)
    {
        all = [.. Enumerable.Range(0, seconds.Length).Where(row => !double.IsNaN(seconds[row]))];
        if (all.Length == 0)
        {
            throw new InputException($"{path}: the file has no rows of numbers.");
        }

        if (axis.IsReversed(seconds, mayRepeat: true))
        {
            Array.Reverse(all);
        }

        ends = [.. Enumerable.Range(1, all.Length).Where(end => end == all.Length || seconds[all[end]] != seconds[all[end - 1]])];
        Rows = [.. ends.Select(end => all[end - 1])];
        takesMean = options.Repeats == "mean";
        int repeats = all.Length - ends.Length;
        if (repeats == 0)
        {
            return;
        }

        long line = axis.Lines[all[ends.Index().First(end => end.Item != end.Index + 1).Index + 1]];
        bool mayBeClockChange = repeats == 1 && axis.Column!.Kind == CellKind.Clock && Rows.Length > 1
            && seconds[Rows[1]] - seconds[Rows[0]] == 3600;

        // Many repeats are no logger's stutter: the times have lost their seconds, or the file has a row for each of several signals.
        if (options.Repeats.Length == 0 && (2 * repeats > ends.Length || mayBeClockChange))
        {
            throw new InputException(
                $"{path}:{line}: the time in column {axis.Column} repeats, and {all.Length} rows have only {ends.Length} different times. "
                + "Take one value for each time with --set run.repeats=last or mean, name another column with run.time_column=NAME, "
                + "or take one row a step with run.time_column=none.");
        }

        Note = $"; {repeats} repeated {(repeats == 1 ? "time at" : "times from")} line {line}, "
            + $"where the {(takesMean ? "mean" : "last row")} counts";
    }

    /// <summary>The last row of each time.</summary>
    public int[] Rows { get; }

    /// <summary>Continues the note on how the file was read; empty if no time repeats.</summary>
    public string Note { get; } = "";

    /// <summary>A column's value at each time. A blank does not replace a value.</summary>
    public List<double> Arrange(List<double> cells)
    {
        var arranged = new List<double>(ends.Length);
        int at = 0;
        foreach (int end in ends)
        {
            double value = double.NaN;
            for (int count = 0; at < end; at++)
            {
                double cell = cells[all[at]];
                if (!double.IsNaN(cell))
                {
                    count++;
                    value = takesMean && count > 1 ? value + (cell - value) / count : cell;
                }
            }

            arranged.Add(value);
        }

        return arranged;
    }
}
