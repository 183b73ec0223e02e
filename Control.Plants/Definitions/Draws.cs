namespace Control.Plants;

/// <summary>The distributions that generated episodes draw from.</summary>
internal static class Draws
{
    /// <summary>A generator for a seed. <see cref="Random"/> alone gives correlated first draws for consecutive seeds.</summary>
    public static Random Seeded(int seed)
    {
        ulong mixed = ((ulong)seed + 1) * 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        return new Random((int)((mixed ^ (mixed >> 27)) * 0x94D049BB133111EB >> 33));
    }

    public static double Between(this Random random, double min, double max) => min + (max - min) * random.NextDouble();

    public static bool Chance(this Random random, double probability) => random.NextDouble() < probability;

    /// <summary>A standard normal number, by the Box-Muller transform.</summary>
    public static double Normal(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
}
