namespace Control.Runtime;

/// <summary>A sort for the control step. The framework's allocates a comparer at each call under NativeAOT.</summary>
internal static class ShellSort
{
    /// <summary>Ciura's sequence, continued by a factor of 2.25.</summary>
    private static ReadOnlySpan<int> Gaps => [19930, 8858, 3937, 1750, 701, 301, 132, 57, 23, 10, 4, 1];

    /// <summary>Puts numbers in rising order. None may be NaN.</summary>
    public static void Sort(Span<double> values)
    {
        foreach (int gap in Gaps)
        {
            for (int next = gap; next < values.Length; next++)
            {
                double value = values[next];
                int hole = next;
                for (; hole >= gap && values[hole - gap] > value; hole -= gap)
                {
                    values[hole] = values[hole - gap];
                }

                values[hole] = value;
            }
        }
    }
}
