using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Verification;
using Control.Training.Labelling;

namespace Control.Training.Pruning;

/// <summary>A strategy of the pool, and how much more than the teacher's plan it costs on a sample, relatively.</summary>
internal readonly record struct Gap(int Strategy, double Size);

/// <summary>Which strategies to price a sample under, and which results to keep.</summary>
/// <param name="Candidates">The strategies to choose from, in ascending order.</param>
/// <param name="Neighbours">How many of the nearest ones that the rules allow.</param>
/// <param name="Within">Keep the gaps up to this size.</param>
internal sealed record GapSearch(int[] Candidates, int Neighbours, double Within)
{
    /// <summary>Whether <see cref="Within"/> counts from the smallest gap found, and not from zero.</summary>
    public bool FromBest { get; init; }

    public bool StopsAtFirst { get; init; }

    /// <summary>Gaps that are known already, by sample. Those of candidates join the result.</summary>
    public Gap[][]? Known { get; init; }
}

/// <summary>Prices samples under strategies: the paper's f_ij, but only for the pairs that are likely to matter.</summary>
internal sealed class GapFinder
{
    /// <summary>At most this many strategies are looked at for each one that is to be priced; the rules refuse the rest.</summary>
    private const int LooksPerNeighbour = 40;

    private readonly Model model;
    private readonly IReadOnlyList<Sample> samples;
    private readonly StrategyPool pool;
    private readonly StrategyBits bits;
    private readonly bool plain;
    private readonly double floor;
    private readonly Crew crew;

    public GapFinder(Model model, IReadOnlyList<Sample> samples, StrategyPool pool, TrainingOptions options, Crew crew)
    {
        (this.model, this.samples, this.pool, plain, this.crew) = (model, samples, pool, options.Plain, crew);
        bits = new StrategyBits(pool.Strategies, plain);
        floor = Math.Max(
            1e-9, options.Pruning.CostFloor * samples.Select(sample => Math.Abs(sample.Cost)).Order().ElementAt(samples.Count / 2));
    }

    /// <summary>For each of the given samples, the gaps found, smallest first.</summary>
    public Gap[][] Find(string stage, int[] chosenSamples, GapSearch search)
    {
        var table = new StrategyTable(model, [.. search.Candidates.Select(strategy => pool.Strategies[strategy])]);
        return crew.Map(
            stage, chosenSamples.Length, () => new Workspace(this, table, search), (workspace, i) => workspace.Find(chosenSamples[i]));
    }

    private sealed class Workspace(GapFinder finder, StrategyTable table, GapSearch search)
    {
        private readonly StrategyEvaluator evaluator = new(finder.model);
        private readonly Verifier verifier = new(finder.model);
        private readonly double[] plan = new double[finder.model.PlanLength];
        private readonly int[] nearest = new int[search.Candidates.Length];
        private readonly int[] scratch = new int[search.Candidates.Length + finder.bits.MostDistance + 2];

        public Gap[] Find(int index)
        {
            int own = finder.pool.Own[index];
            Gap[] known =
            [
                .. (search.Known?[index] ?? []).Prepend(new Gap(own, 0))
                    .DistinctBy(gap => gap.Strategy)
                    .Where(gap => Position(gap.Strategy) >= 0),
            ];
            List<Gap> gaps = [.. known];
            if (!(search.StopsAtFirst && known.Length > 0) && evaluator.Load(finder.samples[index].Parameters))
            {
                finder.bits.OrderByDistance(own, search.Candidates, nearest, scratch);
                PriceNearest(finder.samples[index], known, gaps);
            }

            double limit = Limit(gaps);
            return [.. gaps.Where(gap => gap.Size <= limit).OrderBy(gap => gap.Size)];
        }

        private static bool Lists(Gap[] gaps, int strategy)
        {
            foreach (Gap gap in gaps)
            {
                if (gap.Strategy == strategy)
                {
                    return true;
                }
            }

            return false;
        }

        private void PriceNearest(Sample sample, Gap[] known, List<Gap> gaps)
        {
            double scale = Math.Max(Math.Abs(sample.Cost), finder.floor), limit = Limit(gaps);
            int left = search.Neighbours;
            foreach (int strategy in nearest.AsSpan(0, (int)Math.Min(nearest.Length, (long)LooksPerNeighbour * search.Neighbours)))
            {
                if (!evaluator.Allows(finder.pool.Strategies[strategy]))
                {
                    continue;
                }

                // The slack lets a tie through at a tolerance of 0.
                const double Slack = 1e-9;
                if (!Lists(known, strategy)
                    && (Cost(sample, Position(strategy), sample.Cost + (limit + Slack) * scale) - sample.Cost) / scale - Slack is var size
                    && double.IsFinite(size) && size <= limit)
                {
                    gaps.Add(new Gap(strategy, size));
                    limit = Limit(gaps);
                }

                if (--left == 0 || (search.StopsAtFirst && gaps.Count > 0))
                {
                    return;
                }
            }
        }

        private double Limit(List<Gap> gaps) =>
            !search.FromBest ? search.Within : gaps.Count == 0 ? double.PositiveInfinity : gaps.Min(gap => gap.Size) + search.Within;

        private int Position(int strategy) => search.Candidates.AsSpan().BinarySearch(strategy);

        private double Cost(Sample sample, int position, double cutoff) => !finder.plain
            ? evaluator.Cost(table, position, cutoff)
            : evaluator.DecodePlain(table, position, plan) && verifier.Check(sample.Parameters, plan) is { IsFeasible: true } verdict
                ? verdict.Cost
            : double.PositiveInfinity;
    }
}
