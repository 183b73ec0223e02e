using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Training.Labelling;
using Control.Training.Learning;

namespace Control.Training.Pruning;

/// <summary>Keeps few strategies that still cover the samples, and labels each sample with them.</summary>
internal sealed class Pruner
{
    /// <summary>Greedy cover chooses among the most frequent strategies only, this many for each that may be kept.</summary>
    private const int CandidatesPerKept = 8;

    private const long MostExactPairs = 50_000_000;

    /// <summary>A label this many temperatures above the best weighs under 1% of it, and is left out.</summary>
    private const double LabelSpan = 5;

    private readonly StrategyPool pool;
    private readonly GapFinder finder;
    private readonly PruningOptions options;
    private readonly PruningMethod method;
    private readonly double temperature;
    private readonly int[] everySample;

    /// <summary>The strategies known to cover each sample.</summary>
    private Gap[][] covers;
    private bool isSmallest;

    public Pruner(Model model, IReadOnlyList<Sample> samples, TrainingOptions training, Crew crew)
    {
        options = training.Pruning;
        method = options.Method ?? (training.Plain ? PruningMethod.Frequency : PruningMethod.Greedy);
        temperature = training.Plain ? 0 : options.Temperature;
        pool = new StrategyPool(samples, training.Plain);
        finder = new GapFinder(model, samples, pool, training, crew);
        everySample = First(samples.Count);
        covers = [.. everySample.Select(_ => Array.Empty<Gap>())];
    }

    public (Strategy[] Strategies, Label[][] Labels, PruningReport Report) Run()
    {
        IEnumerable<int> chosen =
            method == PruningMethod.Frequency ? First(FrequentStrategies.Prune(pool.Counts, options.MaxStrategies, AllPass)) : Cover();
        int[] kept = [.. chosen.Take(options.MaxStrategies).Order()];
        var search = new GapSearch(kept, options.Neighbours, Math.Max(LabelSpan * temperature, options.Tolerance))
        {
            FromBest = true,
            Known = covers,
        };
        Label[][] labels =
            [.. finder.Find("Weighing labels", everySample, search).Select((gaps, sample) => Labels(gaps, pool.Own[sample], kept))];
        int uncovered = labels.Count(each => each is not [{ Covers: true }, ..]);
        return (
            [.. kept.Select(strategy => pool.Strategies[strategy])],
            labels,
            new PruningReport(method, pool.Counts.Length, kept.Length, uncovered, isSmallest && uncovered == 0));
    }

    private static int[] First(int count) => [.. Enumerable.Range(0, count)];

    private List<int> Cover()
    {
        int found = pool.Counts.Length;
        if (method == PruningMethod.Exact && (long)found * everySample.Length > MostExactPairs)
        {
            throw new InputException(
                $"Exact pruning would price {everySample.Length} samples under {found} strategies, which is over {MostExactPairs} pairs. "
                + "Use greedy pruning, or fewer samples.");
        }

        covers = finder.Find("Pruning strategies", everySample, method == PruningMethod.Exact
            ? new GapSearch(First(found), found, options.Tolerance)
            : new GapSearch(First(Math.Min(found, CandidatesPerKept * options.MaxStrategies)), options.Neighbours, options.Tolerance));
        int[][] sets = [.. covers.Select(gaps => gaps.Select(gap => gap.Strategy).ToArray())];
        (List<int> chosen, isSmallest) = method == PruningMethod.Exact ? SetCover.Exact(sets) : (SetCover.Greedy(sets), false);
        return chosen;
    }

    /// <summary>The selection only grows, so a sample that has passed is not priced again.</summary>
    private bool AllPass(int selected)
    {
        int[] discarded = [.. everySample.Where(sample => pool.Own[sample] >= selected && covers[sample].Length == 0)];
        Gap[][] found = finder.Find(
            $"Pruning to {selected}", discarded, new GapSearch(First(selected), selected, options.Tolerance) { StopsAtFirst = true });
        for (int i = 0; i < discarded.Length; i++)
        {
            covers[discarded[i]] = found[i];
        }

        return found.All(gaps => gaps.Length > 0);
    }

    private Label[] Labels(Gap[] gaps, int own, int[] kept)
    {
        if (temperature == 0)
        {
            // One-hot, on the sample's own strategy if that was kept. The others stay, without weight, so that they count as right answers.
            gaps = [.. gaps.OrderBy(gap => gap.Strategy != own)];
        }

        double[] weights =
            [.. gaps.Select((gap, rank) => temperature > 0 ? Math.Exp((gaps[0].Size - gap.Size) / temperature) : rank == 0 ? 1 : 0)];
        double total = weights.Sum();
        return [.. gaps.Select((gap, rank) =>
            new Label(Array.BinarySearch(kept, gap.Strategy), (float)(weights[rank] / total), gap.Size <= options.Tolerance))];
    }
}
