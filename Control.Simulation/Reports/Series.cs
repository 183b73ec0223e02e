namespace Control.Simulation.Reports;

/// <summary>What some consecutive steps held.</summary>
internal readonly record struct Bucket(long Count, double Min, double Max, double Sum)
{
    public Bucket With(Bucket other) =>
        Count == 0 ? other : other.Count == 0 ? this : new(Count + other.Count, Math.Min(Min, other.Min), Math.Max(Max, other.Max), Sum + other.Sum);
}

/// <summary>A value over a run of any length, in a fixed number of buckets. Each keeps its extremes, so no spike is ever lost.</summary>
internal sealed class Series
{
    private const int Capacity = 1280;

    private readonly Bucket[] buckets = new Bucket[Capacity];
    private int shift;

    public double Last { get; private set; } = double.NaN;

    public Bucket Whole => buckets.Aggregate((all, bucket) => all.With(bucket));

    /// <summary>Ignores a value that is not finite.</summary>
    public void Add(long step, double value)
    {
        if (double.IsFinite(value))
        {
            Reach(step);
            ref Bucket bucket = ref buckets[step >> shift];
            (bucket, Last) = (bucket.With(new Bucket(1, value, value, value)), value);
        }
    }

    /// <summary>The run as at most <paramref name="most"/> stretches of steps, empty ones included.</summary>
    public IEnumerable<(long From, long To, Bucket Held)> Stretches(long steps, int most = Capacity)
    {
        Reach(steps - 1);
        int used = (int)((steps - 1) >> shift) + 1, merged = (used + most - 1) / most;
        return buckets.Take(used).Chunk(Math.Max(merged, 1)).Select((chunk, index) => (
            (long)(index * merged) << shift,
            Math.Min((long)((index + 1) * merged) << shift, steps),
            chunk.Aggregate((all, bucket) => all.With(bucket))));
    }

    private void Reach(long step)
    {
        for (; step >> shift >= Capacity; shift++)
        {
            for (int i = 0; i < Capacity; i++)
            {
                buckets[i] = i < Capacity / 2 ? buckets[2 * i].With(buckets[2 * i + 1]) : default;
            }
        }
    }
}
