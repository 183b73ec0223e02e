using System.Runtime.CompilerServices;

namespace Control.Runtime.Problems;

/// <summary>The convex piecewise-linear cost φ on each row. Segment s of a row lies between its kinks s − 1 and s.</summary>
internal sealed class RowCosts
{
    private readonly int[] start;
    private readonly int[] count;
    private readonly double[] kinks;
    private readonly double[] slopes;

    /// <summary>The cost at each kink. From intercepts, a steep penalty would lose the digits of everything else there.</summary>
    private readonly double[] heights;
    private readonly int[] rows;
    private int rowCount;

    public RowCosts(Structure structure)
    {
        count = new int[structure.RowStride];
        start = new int[count.Length];
        foreach (RowLimit limit in structure.Hinges.Select(hinge => hinge.Limit)
            .Concat(structure.Limits[structure.HardCount..structure.CommonCount]))
        {
            count[limit.Row]++;
        }

        int total = 0;
        for (int row = 0; row < count.Length; row++)
        {
            start[row] = total;
            total += count[row] + 1;
        }

        Array.Clear(count);
        kinks = new double[total];
        slopes = new double[total];
        heights = new double[total];
        rows = new int[count.Length];
    }

    /// <summary>The rows that have a kink.</summary>
    public ReadOnlySpan<int> Rows => rows.AsSpan(0, rowCount);

    public int KinkCount(int row) => count[row];

    public double Kink(int row, int index) => kinks[start[row] + index];

    public double Slope(int row, int segment) => slopes[start[row] + segment];

    /// <summary>The line of a segment at a value, which may lie outside it. The row must have a kink.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double OnSegment(int row, int segment, double value)
    {
        int at = start[row] + segment;
        bool isNearerBelow = segment == count[row] || (segment > 0 && value - kinks[at - 1] < kinks[at] - value);
        int kink = isNearerBelow ? at - 1 : at;
        return heights[kink] + slopes[at] * (value - kinks[kink]);
    }

    /// <summary>The segment just below a value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Below(int row, double value)
    {
        int segment = 0;
        while (segment < count[row] && Kink(row, segment) < value)
        {
            segment++;
        }

        return segment;
    }

    /// <summary>The segment just above a value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Above(int row, double value)
    {
        int segment = Below(row, value);
        return segment < count[row] && Kink(row, segment) == value ? segment + 1 : segment;
    }

    /// <summary>The segment with the gentlest slope.</summary>
    public int Flattest(int row)
    {
        int segment = 0;
        while (segment < count[row] && Math.Abs(Slope(row, segment + 1)) < Math.Abs(Slope(row, segment)))
        {
            segment++;
        }

        return segment;
    }

    public double At(int row, double value) => count[row] == 0 ? 0 : OnSegment(row, Below(row, value), value);

    public void Clear()
    {
        foreach (int row in Rows)
        {
            count[row] = 0;
            slopes[start[row]] = 0;
        }

        rowCount = 0;
    }

    /// <summary>Adds below × (position − y) where the row y is below the position, and above × (y − position) where it is above.</summary>
    public void Add(int row, double position, double below, double above)
    {
        if (count[row] == 0)
        {
            rows[rowCount++] = row;
        }

        int first = start[row], split = Below(row, position);
        if (split == Above(row, position))
        {
            double height = At(row, position);
            for (int i = first + count[row]++; i >= first + split; i--)
            {
                kinks[i + 1] = kinks[i];
                slopes[i + 1] = slopes[i];
                heights[i + 1] = heights[i];
            }

            kinks[first + split] = position;
            heights[first + split] = height;
        }

        for (int segment = 0; segment <= count[row]; segment++)
        {
            double slope = segment <= split ? -below : above;
            slopes[first + segment] += slope;
            heights[first + segment] += slope * (kinks[first + segment] - position);
        }
    }
}
