using HdrHistogram;

namespace Control.Runtime.Timing;

/// <summary>A distribution of times in microseconds, to four significant digits, in constant memory. The maximum is exact.</summary>
internal sealed class Latencies
{
    public static readonly double[] Percentiles = [50, 90, 99, 99.9, 99.99];

    /// <summary>About 28 hours.</summary>
    private const long MostNanoseconds = 100_000_000_000_000;

    private readonly LongHistogram histogram = new(1, MostNanoseconds, 4);

    public long Count => histogram.TotalCount;

    public double Max { get; private set; }

    /// <summary>Ignores NaN.</summary>
    public void Add(double microseconds, long count = 1)
    {
        if (microseconds >= 0)
        {
            histogram.RecordValueWithCount((long)Math.Min(Math.Round(microseconds * 1000), MostNanoseconds), count);
            Max = Math.Max(Max, microseconds);
        }
    }

    /// <summary>The least time that this percentage of the samples do not exceed.</summary>
    public double At(double percentile)
    {
        // The histogram rounds a rank to the nearest sample; the definition above rounds it up.
        double rank = Math.Ceiling(Math.Round(percentile / 100 * Count, 6));
        if (rank >= Count)
        {
            return Max;
        }

        long nanoseconds = histogram.MedianEquivalentValue(histogram.GetValueAtPercentile(100 * (rank - 0.25) / Count));
        double digit = Math.Pow(10, Math.Max(Math.Floor(Math.Log10(nanoseconds + 1)) - 3, 0));
        return Math.Min(Math.Round(nanoseconds / digit) * digit / 1000, Max);
    }
}
