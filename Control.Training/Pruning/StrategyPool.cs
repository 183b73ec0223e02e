using Control.Runtime.Policies;
using Control.Training.Labelling;

namespace Control.Training.Pruning;

/// <summary>The distinct strategies of the samples, most frequent first.</summary>
internal sealed class StrategyPool
{
    public StrategyPool(IReadOnlyList<Sample> samples, bool plain)
    {
        int[][] groups =
        [
            .. Enumerable.Range(0, samples.Count)
                .GroupBy(i => samples[i].Strategy, new SameStrategy(plain))
                .Select(group => group.ToArray())
                .OrderByDescending(group => group.Length),
        ];
        Strategies = [.. groups.Select(group => MostTypical([.. group.Select(i => samples[i].Strategy)]))];
        Counts = [.. groups.Select(group => group.Length)];
        Own = new int[samples.Count];
        for (int strategy = 0; strategy < groups.Length; strategy++)
        {
            Array.ForEach(groups[strategy], sample => Own[sample] = strategy);
        }
    }

    public Strategy[] Strategies { get; }

    /// <summary>How many samples each strategy was found for.</summary>
    public int[] Counts { get; }

    /// <summary>Each sample's strategy.</summary>
    public int[] Own { get; }

    /// <summary>The member whose tight rows differ least from the others', and so need the least repair.</summary>
    private static Strategy MostTypical(Strategy[] group)
    {
        if (group.Length <= 2)
        {
            return group[0];
        }

        Dictionary<TightRow, int> counts = group.SelectMany(strategy => strategy.Tight).CountBy(tight => tight).ToDictionary();
        return group.MaxBy(strategy => strategy.Tight.Sum(tight => 2L * counts[tight] - group.Length))!;
    }
}
