using System.Runtime.CompilerServices;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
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

    /// <param name="policy">The policy.</param>
    /// <param name="scorer">Null for the policy's own.</param>
    /// <param name="mayScoreChoices">Whether to use the policy's per-choice network, if it has one, in place of its strategies.</param>
    public Ranking(Policy policy, IStrategyScorer? scorer, bool mayScoreChoices = true)
    {
        Table = Tables.GetValue(policy, key => new StrategyTable(key.Model, key.Strategies));
        this.scorer = scorer ?? policy.CreateScorer();
        Network network = policy.Network;
        if (mayScoreChoices && policy.Choices is { } choices && scorer is null or OnnxScorer { ScoresChoices: true })
        {
            Choices = new ChoiceScores(Structure.Of(policy.Model), choices, scorer);
            network = choices.Network;
        }

        HeadStart = policy.HeadStart;
        given = new int[Table.Count];
        Work = network.Layers.Sum(layer => (long)layer.Weights.Length) / 40;
        scores = new AlignedArray<float>(Table.Count);
        scores.Span.Fill(float.NegativeInfinity);
    }

    public StrategyTable Table { get; }

    /// <summary>If not null, this is what is scored, and no strategy is handed out.</summary>
    public ChoiceScores? Choices { get; }

    /// <inheritdoc cref="Policy.HeadStart"/>
    public long HeadStart { get; }

    /// <summary>About the nanoseconds that scoring takes.</summary>
    public long Work { get; }

    /// <summary>The strategies handed out since the last scoring, in order.</summary>
    public ReadOnlySpan<int> Given => given.AsSpan(0, count);

    /// <summary>Returns false if the scorer failed.</summary>
    public bool Score(ReadOnlySpan<double> parameters)
    {
        count = skipped = 0;
        try
        {
            if (Choices is null)
            {
                scorer.Score(parameters, scores.Span[..Table.Count]);
            }
            else
            {
                Choices.Score(parameters);
            }

            return true;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The scorer may be the user's or a native library's. Without it the search still finds a plan.
            skipped = Patience;
            return false;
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
