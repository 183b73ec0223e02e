using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>Turns the scores of a <see cref="ChoiceNetwork"/> into the likeliest assignment that the switch rules allow.</summary>
internal sealed class ChoiceScores
{
    /// <summary>The lead of a choice that only ever had one alternative, and the most that any score may lead by.</summary>
    private const float Certain = 12;

    private readonly IStrategyScorer scorer;
    private readonly Structure structure;
    private readonly int[][] alternatives;
    private readonly int[] starts;
    private readonly float[] scores;
    private readonly float[] gains;
    private readonly LikeliestSwitches?[] switches;

    public ChoiceScores(Structure structure, ChoiceNetwork network, IStrategyScorer? scorer)
    {
        this.structure = structure;
        this.scorer = scorer ?? new NetworkScorer(network.Network);
        alternatives = network.Alternatives;
        starts = ChoiceNetwork.Starts(alternatives);
        scores = new float[starts[^1]];
        Likeliest = new int[alternatives.Length];
        Leads = new float[alternatives.Length];
        gains = new float[structure.Chains.Select(chain => chain.Choices.Length).DefaultIfEmpty(0).Max()];
        switches = [.. structure.Chains.Select(chain => chain.Rule is null ? null : new LikeliestSwitches(chain.Rule))];
    }

    public int[] Likeliest { get; }

    /// <summary>For each choice, the log of the odds of its alternative against the best other one.</summary>
    public float[] Leads { get; }

    public void Score(ReadOnlySpan<double> parameters) => scorer.Score(parameters, scores);

    /// <summary>Reads the last scores under the rules of the workspace's problem.</summary>
    public void Decode(Workspace space)
    {
        space.Meter.SpendSmall(10 * Likeliest.Length);
        for (int choice = 0; choice < Likeliest.Length; choice++)
        {
            Choose(choice, space.Instance.First[choice], space.Instance.Last[choice]);
        }

        for (int chain = 0; chain < switches.Length; chain++)
        {
            int[] choices = structure.Chains[chain].Choices;
            if (space.Logic.Clocks[chain] is { } clock && clock.Follow(choices, Likeliest) < 0)
            {
                ObeyRule(choices, switches[chain]!, clock, space);
            }
        }
    }

    private void Choose(int choice, int first, int last)
    {
        int[] named = alternatives[choice];
        float best = float.NegativeInfinity, second = float.NegativeInfinity;
        Likeliest[choice] = Math.Clamp(named[0], Math.Min(first, last), last);
        for (int i = 0; i < named.Length; i++)
        {
            float score = named.Length == 1 ? 0 : scores[starts[choice] + i];
            if (named[i] < first || named[i] > last || !(score > second))
            {
                continue;
            }

            second = Math.Min(score, best);
            if (score > best)
            {
                best = score;
                Likeliest[choice] = named[i];
            }
        }

        Leads[choice] = float.IsFinite(best) ? Math.Min(best - second, Certain) : 0;
    }

    private void ObeyRule(int[] chain, LikeliestSwitches rule, SwitchClock clock, Workspace space)
    {
        for (int step = 0; step < chain.Length; step++)
        {
            gains[step] = Likeliest[chain[step]] == 1 ? Leads[chain[step]] : -Leads[chain[step]];
        }

        space.Meter.SpendSmall(rule.Work);
        ReadOnlySpan<int> values = rule.Find(gains.AsSpan(0, chain.Length), clock);
        for (int step = 0; step < chain.Length; step++)
        {
            int choice = chain[step];
            Leads[choice] = values[step] == Likeliest[choice] ? Leads[choice] : 0;
            Likeliest[choice] = values[step];
        }
    }
}
