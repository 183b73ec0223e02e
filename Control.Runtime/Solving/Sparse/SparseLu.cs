using System.Numerics;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// L U of the KKT matrix restricted to some positions, column by column with threshold pivoting, in a fixed amount of memory. A solve
/// visits only the stretch of steps that its right-hand side reaches, which in a plant that meets its limits is a short stretch of time.
/// </summary>
internal sealed unsafe class SparseLu
{
    /// <summary>A pivot below this share of the terms that cancel in it marks a dependent column.</summary>
    private const double Dependence = 1e-11;

    /// <summary>A result below this share of the term that it came from has cancelled.</summary>
    private const double Cancelled = 2e-15;

    private const int MostEntries = 6_000_000;

    private readonly KktMatrix matrix;
    private readonly WorkMeter meter;
    private readonly int capacity;

    /// <summary>
    /// Step k has its column of U from starts[k] to middles[k], and that of L from there to starts[k + 1]. Both index steps.
    /// </summary>
    private readonly AlignedArray<int> starts;
    private readonly AlignedArray<int> middles;
    private readonly AlignedArray<int> indices;
    private readonly AlignedArray<double> entries;
    private readonly AlignedArray<double> inversePivots;

    /// <summary>The last step that a step's column of L touches, and the first that its column of U does.</summary>
    private readonly AlignedArray<int> latest;
    private readonly AlignedArray<int> earliest;
    private readonly AlignedArray<int> stepOfRow;
    private readonly AlignedArray<int> rowOfStep;
    private readonly AlignedArray<int> columnOfStep;

    /// <summary>For each row, its entries in the columns still to come. A row with few makes little fill.</summary>
    private readonly AlignedArray<int> remaining;
    private readonly AlignedArray<int> candidates;
    private readonly AlignedArray<ulong> pending;
    private readonly AlignedArray<double> work;
    private readonly AlignedArray<double> magnitudes;
    private readonly AlignedArray<int> dependents;
    private int steps;
    private int dependentCount;
    private int first;
    private int last;

    public SparseLu(KktMatrix matrix, WorkMeter meter)
    {
        this.matrix = matrix;
        this.meter = meter;
        int count = matrix.Count;
        long banded = Math.Min((long)count * count, 4L * matrix.EntryCount + 2L * count * matrix.WidestStage);
        capacity = (int)Math.Min(banded, Math.Max(MostEntries, 8L * matrix.EntryCount)) + 2 * count;
        indices = new(capacity);
        entries = new(capacity);
        starts = new(count + 1);
        middles = new(count);
        latest = new(count);
        earliest = new(count);
        stepOfRow = new(count);
        rowOfStep = new(count);
        columnOfStep = new(count);
        remaining = new(count);
        candidates = new(count);
        dependents = new(count);
        pending = new(count / 64 + 1);
        inversePivots = new(count);
        work = new(count);
        magnitudes = new(count);
    }

    /// <summary>The positions that the last factorization had to leave out. Without them the matrix is regular.</summary>
    public ReadOnlySpan<int> Dependents => dependents.Span[..dependentCount];

    public long Bytes => (sizeof(int) + sizeof(double)) * (long)capacity;

    /// <summary>About the nanoseconds that the last factorization took.</summary>
    public long Work { get; private set; }

    /// <summary>Returns false if the memory or the budget ran out. The factors are of use only if there are no dependents.</summary>
    /// <param name="included">Not zero for the positions to factor.</param>
    /// <param name="threshold">The least share of its column's largest entry that a pivot may be.</param>
    public bool Factor(byte* included, double threshold)
    {
        int* columnStarts = matrix.Starts, rows = matrix.Indices;
        work.Span.Clear();
        magnitudes.Span.Clear();
        pending.Span.Clear();
        stepOfRow.Span.Fill(-1);
        steps = dependentCount = 0;
        for (int column = 0; column < matrix.Count; column++)
        {
            int count = 0;
            for (int at = columnStarts[column]; included[column] != 0 && at < columnStarts[column + 1]; at++)
            {
                count += included[rows[at]];
            }

            remaining[column] = count;
        }

        Work = matrix.EntryCount;
        for (int column = 0; column < matrix.Count; column++)
        {
            if (included[column] == 0)
            {
                continue;
            }

            if (starts[steps] + matrix.Count > capacity)
            {
                return false;
            }

            int effort = Eliminate(column, included, threshold);
            Work += effort;
            if (meter.SpendSmall(effort))
            {
                return false;
            }
        }

        NumberBySteps();
        return true;
    }

    /// <summary>Adds to the right-hand side of the next solve.</summary>
    public void Add(int position, double value)
    {
        int step = stepOfRow[position];
        work[step] += value;
        first = Math.Min(first, step);
        last = Math.Max(last, step);
    }

    /// <summary>Lists the entries of the solution that are not zero, returns their number, and clears the right-hand side.</summary>
    public int Solve(int* positions, double* solution)
    {
        double* x = work, values = entries;
        int* index = indices, start = starts, middle = middles;
        int from = first, to = last, count = 0, effort = 0;
        for (int step = from; step <= to; step++)
        {
            double value = x[step];
            if (value != 0)
            {
                to = Math.Max(to, latest[step]);
                for (nint at = middle[step], end = start[step + 1]; at < end; at++)
                {
                    x[index[at]] -= value * values[at];
                }
            }
        }

        for (int step = to; step >= from; step--)
        {
            double value = x[step];
            if (value == 0)
            {
                continue;
            }

            x[step] = 0;
            value *= inversePivots[step];
            positions[count] = columnOfStep[step];
            solution[count++] = value;
            from = Math.Min(from, earliest[step]);
            effort += start[step + 1] - start[step];
            for (nint at = start[step], end = middle[step]; at < end; at++)
            {
                x[index[at]] -= value * values[at];
            }
        }

        meter.SpendSmall(Math.Max(to - from, 0) + 6 * count + effort);
        first = int.MaxValue;
        last = -1;
        return count;
    }

    /// <summary>
    /// Applies the steps so far to a column, in order, and makes it the next step. Returns about the nanoseconds that it took.
    /// </summary>
    private int Eliminate(int column, byte* included, double threshold)
    {
        int* rows = matrix.Indices, stepOf = stepOfRow, open = candidates, index = indices;
        double* x = work, size = magnitudes, values = entries;
        ulong* marks = pending;
        int count = 0, word = steps >> 6, end = starts[steps], effort = 30;
        for (int at = matrix.Starts[column]; at < matrix.Starts[column + 1]; at++)
        {
            int row = rows[at], step = stepOf[row];
            double value = matrix.Entries[at];
            remaining[row]--;
            if (included[row] == 0 || value == 0)
            {
                continue;
            }

            x[row] = value;
            size[row] = Math.Abs(value);
            if (step < 0)
            {
                open[count++] = row;
            }
            else
            {
                marks[step >> 6] |= 1UL << step;
                word = Math.Min(word, step >> 6);
            }
        }

        for (; word <= steps >> 6; word++)
        {
            while (marks[word] != 0)
            {
                int step = (word << 6) + BitOperations.TrailingZeroCount(marks[word]), pivotRow = rowOfStep[step];
                marks[word] &= marks[word] - 1;
                double value = x[pivotRow];
                bool hasCancelled = Math.Abs(value) <= Cancelled * size[pivotRow];
                x[pivotRow] = size[pivotRow] = 0;
                if (hasCancelled)
                {
                    continue;
                }

                index[end] = step;
                values[end++] = value;
                effort += 6 + 3 * (starts[step + 1] - middles[step]);
                for (int at = middles[step]; at < starts[step + 1]; at++)
                {
                    int row = index[at], later = stepOf[row];
                    double change = value * values[at];
                    if (later >= 0)
                    {
                        marks[later >> 6] |= 1UL << later;
                    }
                    else if (size[row] == 0)
                    {
                        open[count++] = row;
                    }

                    x[row] -= change;
                    size[row] += Math.Abs(change) + double.Epsilon;
                }
            }
        }

        Finish(column, count, end, threshold);
        return effort + 6 * count;
    }

    /// <summary>Picks the pivot among the rows still open, and stores the rest as the column of L.</summary>
    private void Finish(int column, int count, int end, double threshold)
    {
        int* open = candidates;
        double* x = work, size = magnitudes;
        double largest = 0;
        for (int i = 0; i < count; i++)
        {
            double value = Math.Abs(x[open[i]]);
            largest = value > Dependence * size[open[i]] && value > largest ? value : largest;
        }

        int pivot = -1;
        for (int i = 0; i < count; i++)
        {
            int row = open[i];
            double value = Math.Abs(x[row]);
            if (value >= threshold * largest && value > Dependence * size[row]
                && (pivot < 0 || remaining[row] < remaining[pivot] || (remaining[row] == remaining[pivot] && value > Math.Abs(x[pivot]))))
            {
                pivot = row;
            }
        }

        double inverse = pivot < 0 ? 0 : 1 / x[pivot];
        middles[steps] = end;
        for (int i = 0; i < count; i++)
        {
            int row = open[i];
            if (row != pivot && Math.Abs(x[row]) > Cancelled * size[row])
            {
                indices[end] = row;
                entries[end++] = x[row] * inverse;
            }

            x[row] = size[row] = 0;
        }

        if (pivot < 0)
        {
            dependents[dependentCount++] = column;
            return;
        }

        stepOfRow[pivot] = steps;
        rowOfStep[steps] = pivot;
        columnOfStep[steps] = column;
        inversePivots[steps] = inverse;
        starts[++steps] = end;
    }

    private void NumberBySteps()
    {
        for (int step = 0; step < steps; step++)
        {
            int reach = step;
            for (int at = middles[step]; at < starts[step + 1]; at++)
            {
                indices[at] = stepOfRow[indices[at]];
                reach = Math.Max(reach, indices[at]);
            }

            latest[step] = reach;
            earliest[step] = middles[step] > starts[step] ? indices[starts[step]] : step;
        }

        first = int.MaxValue;
        last = -1;
    }
}
