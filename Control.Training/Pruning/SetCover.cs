using Control.Training.Scip;

namespace Control.Training.Pruning;

/// <summary>Chooses strategies so that each sample has one of those that cover it. A sample that nothing covers is passed over.</summary>
internal static class SetCover
{
    /// <summary>A count of nodes, unlike a time, gives the same answer on every run.</summary>
    private const int MostNodes = 200;

    /// <summary>The strategies in the order taken, so that any first part is a good partial cover. Ties go to the lowest index.</summary>
    public static List<int> Greedy(int[][] covers)
    {
        ILookup<int, int> covered = covers.SelectMany((strategies, sample) => strategies.Select(strategy => (strategy, sample)))
            .ToLookup(pair => pair.strategy, pair => pair.sample);
        var queue =
            new PriorityQueue<int, (int MinusGain, int Strategy)>(covered.Select(group => (group.Key, (-group.Count(), group.Key))));
        bool[] done = new bool[covers.Length];
        var taken = new List<int>();

        // A gain only falls, so one that is still true when it reaches the head of the queue is the largest.
        while (queue.TryDequeue(out int strategy, out (int MinusGain, int) queued))
        {
            int gain = covered[strategy].Count(sample => !done[sample]);
            if (gain == -queued.MinusGain)
            {
                taken.Add(strategy);
                foreach (int sample in covered[strategy])
                {
                    done[sample] = true;
                }
            }
            else if (gain > 0)
            {
                queue.Enqueue(strategy, (-gain, strategy));
            }
        }

        return taken;
    }

    /// <summary>
    /// The paper's problem (5), with the link z_ij ≤ p_j. Only a j within sample i's tolerance can have z_ij = 1, so the z drop out:
    /// minimize Σ p_j subject to Σ p_j ≥ 1 over the j that cover each sample.
    /// </summary>
    public static (List<int> Strategies, bool IsSmallest) Exact(int[][] covers)
    {
        List<int> greedy = Greedy(covers);
        var program = new MixedProgram();
        Dictionary<int, int> columns = covers.SelectMany(strategies => strategies).Distinct()
            .ToDictionary(strategy => strategy, _ => program.AddBinary());
        Affine Kept(IEnumerable<int> strategies) => Affine.Sum(strategies.Select(strategy => Affine.Of(columns[strategy])));
        program.Rows.AddRange(covers.Where(strategies => strategies.Length > 0).Select(strategies => (1 - Kept(strategies), false)));
        program.Costs.Add(Kept(columns.Keys));

        using var scip = new ScipSession(gap: 0);
        if (scip.Solve(program, time: null, MostNodes) is not { Values: { } values } result)
        {
            return (greedy, false);
        }

        List<int> found = Greedy([.. covers.Select(strategies => strategies.Where(each => values[columns[each]] > 0.5).ToArray())]);
        List<int> best = found.Count <= greedy.Count ? found : greedy;

        // Sizes are whole, so a bound above the next smaller one is a proof.
        return (best, result.Bound > best.Count - 1 + 1e-3);
    }
}
