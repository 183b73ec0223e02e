namespace Control.Training.Sampling;

/// <summary>What a random stream is for. Stored shards depend on these numbers.</summary>
internal enum Purpose
{
    Exploration = 1,
    Round = 2,
    Evaluation = 3,
    Split = 4,
    Network = 5,
    Search = 6,
    Pilot = 7,
    Verdict = 8,
    Service = 9,
}

/// <summary>Seeded random numbers.</summary>
internal static class Draws
{
    /// <summary>A stream of its own for each combination. <see cref="Random"/> alone gives related streams for related seeds.</summary>
    public static Random Stream(int seed, Purpose purpose, params ReadOnlySpan<long> indices) =>
        new((int)(Mix(seed, purpose, indices) >> 33));

    public static ulong Mix(int seed, Purpose purpose, params ReadOnlySpan<long> indices)
    {
        ulong state = SplitMix(SplitMix((ulong)seed) ^ (ulong)purpose);
        foreach (long index in indices)
        {
            state = SplitMix(state ^ (ulong)index);
        }

        return state;
    }

    public static double NextNormal(this Random random) => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    /// <summary>A point uniform in the hypersphere around the origin: a normal direction, at radius × u^(1/dimension).</summary>
    public static void NextInHypersphere(this Random random, double radius, Span<double> point)
    {
        double squares = 0;
        foreach (ref double coordinate in point)
        {
            coordinate = random.NextNormal();
            squares += coordinate * coordinate;
        }

        double scale = squares > 0 ? radius * Math.Pow(random.NextDouble(), 1.0 / point.Length) / Math.Sqrt(squares) : 0;
        foreach (ref double coordinate in point)
        {
            coordinate *= scale;
        }
    }

    private static ulong SplitMix(ulong state)
    {
        state += 0x9E3779B97F4A7C15;
        state = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
        state = (state ^ (state >> 27)) * 0x94D049BB133111EB;
        return state ^ (state >> 31);
    }
}
