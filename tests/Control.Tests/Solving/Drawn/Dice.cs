namespace Control.Tests.Solving.Drawn;

/// <summary>Draws the numbers of a sketch, and notes the kinds that come up.</summary>
internal sealed class Dice(int seed, Sketch sketch)
{
    private readonly Random random = new(Rendering.HashOf(seed, 63));

    public bool Chance(double probability) => random.NextDouble() < probability;

    /// <summary>Whether the sketch gets a feature.</summary>
    public bool Has(string kind, double probability)
    {
        bool has = Chance(probability);
        if (has)
        {
            Note(kind);
        }

        return has;
    }

    public string Kind(params string[] kinds) => Note(Pick(kinds));

    public string Note(string kind)
    {
        if (!sketch.Kinds.Contains(kind))
        {
            sketch.Kinds.Add(kind);
        }

        return kind;
    }

    public T Pick<T>(params T[] items) => items[random.Next(items.Length)];

    public int Whole(int least, int most) => random.Next(least, most + 1);

    /// <summary>A number with two decimals.</summary>
    public decimal Number(double least, double most) => Whole((int)Math.Round(100 * least), (int)Math.Round(100 * most)) / 100m;

    public decimal Signed(double least, double most) => Pick(-1, 1) * Number(least, most);

    public decimal PowerOfTen(int least, int most) => (decimal)Math.Pow(10, Whole(least, most));
}
