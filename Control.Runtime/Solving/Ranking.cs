using System.Runtime.CompilerServices;
using Control.Runtime.Policies;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>Hands out a policy's strategies in the order of their scores, skipping those that the logic rules out.</summary>
internal sealed unsafe class Ranking
{
    /// <summary>How many strategies may be ruled out before the ranking is given up as useless.</summary>
    private const int Patience = 64;

    private static readonly ConditionalWeakTable<Policy, StrategyTable> Tables = [];

    private readonly IStrategyScorer scorer;
    private readonly AlignedArray<float> scores;
    private readonly int[] given;
    private int count;
    private int skipped;

    public Ranking(Policy policy, IStrategyScorer? scorer)
    {
        Table = Tables.GetValue(policy, key => new StrategyTable(key.Model, key.Strategies));
        this.scorer = scorer ?? policy.CreateScorer();
        given = new int[Table.Count];
        Work = policy.Network.Layers.Sum(layer => (long)layer.Weights.Length) / 40;
        scores = new AlignedArray<float>(Table.Count);
        scores.Span.Fill(float.NegativeInfinity);
    }

    public StrategyTable Table { get; }

    /// <summary>About the nanoseconds that scoring takes.</summary>
    public long Work { get; }

    /// <summary>The strategies handed out since the last scoring, in order.</summary>
    public ReadOnlySpan<int> Given => given.AsSpan(0, count);

    public void Score(ReadOnlySpan<double> parameters)
    {
        count = skipped = 0;
        try
        {
            scorer.Score(parameters, scores.Span[..Table.Count]);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The scorer may be the user's or a native library's. Without it the search still finds a plan.
            skipped = Patience;
        }
    }

    /// <summary>The next strategy, or −1. Without a logic to ask, none is skipped.</summary>
    public int Next(Logic? logic)
    {
        while (skipped < Patience && Widest.IndexOfLargest<float>(scores, scores.Length) is >= 0 and int index)
        {
            scores[index] = float.NegativeInfinity;
            if (logic?.Allows(Table[index].Choices) != false)
            {
                return given[count++] = index;
            }

            skipped++;
        }

        return -1;
    }
}
