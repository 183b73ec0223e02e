using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace Control.Simulation.Reports;

/// <summary>What some consecutive steps held.</summary>
internal readonly record struct Bucket(long Count, double Min, double Max, double Sum)
{
    public Bucket With(Bucket other) => Count == 0 ? other
        : other.Count == 0 ? this
        : new(Count + other.Count, Math.Min(Min, other.Min), Math.Max(Max, other.Max), Sum + other.Sum);
}

/// <summary>A value over a run of any length, in a fixed number of buckets. Each keeps its extremes, so no spike is ever lost.</summary>
/// <param name="capacity">An even number of buckets. A run of at most this many steps is kept exactly.</param>
internal sealed class Series(int capacity = Series.MostBuckets)
{
    private const int MostBuckets = 32768;

    private readonly Bucket[] buckets = new Bucket[capacity];
    private int shift;

    public double Last { get; private set; } = double.NaN;

    public Bucket Whole { get; private set; }

    /// <summary>The capacity for each of so many series, at which their page still opens at once.</summary>
    public static int CapacityAmong(int count) => 2 * Math.Clamp(150_000 / Math.Max(count, 1), 640, MostBuckets / 2);

    /// <summary>Ignores a value that is not finite.</summary>
    public void Add(long step, double value)
    {
        if (double.IsFinite(value))
        {
            Reach(step);
            var single = new Bucket(1, value, value, value);
            buckets[step >> shift] = buckets[step >> shift].With(single);
            Whole = Whole.With(single);
            Last = value;
        }
    }

    /// <summary>The run as at most <paramref name="most"/> stretches of steps, empty ones included.</summary>
    public IEnumerable<(long From, long To, Bucket Held)> Stretches(long steps, int most = int.MaxValue)
    {
        int used = Used(steps);
        int merged = (used - 1) / most + 1;
        for (int first = 0; first < used; first += merged)
        {
            Bucket held = default;
            for (int i = first; i < Math.Min(first + merged, used); i++)
            {
                held = held.With(buckets[i]);
            }

            yield return ((long)first << shift, Math.Min((long)(first + merged) << shift, steps), held);
        }
    }

    /// <summary>
    /// For report.js: the steps in a bucket, and each bucket's extremes as 32-bit floats in base 64, NaN where it is empty.
    /// </summary>
    public JsonObject ToJson(long steps)
    {
        int used = Used(steps);
        string Pack(Func<Bucket, double> side)
        {
            float[] values =
                [.. buckets.Take(used).Select(held => held.Count == 0 ? float.NaN : (float)Math.Clamp(side(held), -1e38, 1e38))];
            return Convert.ToBase64String(MemoryMarshal.AsBytes(values.AsSpan()));
        }

        return new() { ["stride"] = 1L << shift, ["min"] = Pack(held => held.Min), ["max"] = shift == 0 ? null : Pack(held => held.Max) };
    }

    private int Used(long steps)
    {
        long last = Math.Max(steps - 1, 0);
        Reach(last);
        return (int)(last >> shift) + 1;
    }

    private void Reach(long step)
    {
        for (; step >> shift >= buckets.Length; shift++)
        {
            for (int i = 0; i < buckets.Length; i++)
            {
                buckets[i] = i < buckets.Length / 2 ? buckets[2 * i].With(buckets[2 * i + 1]) : default;
            }
        }
    }
}
