using System.Numerics;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Labelling;
using Control.Training.Learning;
using Control.Training.Pruning;
using CsCheck;

namespace Control.Tests.Training;

public sealed class PruningTests
{
    private const double Tolerance = 0.05;

    private static readonly Lazy<List<Sample>> Samples = new(() => Tank.Label(Tank.Options with { Samples = 400 }));

    [Theory]
    [InlineData(PruningMethod.Greedy)]
    [InlineData(PruningMethod.Frequency)]
    [InlineData(PruningMethod.Exact)]
    public void Every_sample_stays_within_the_tolerance(PruningMethod method)
    {
        (Strategy[] kept, _, PruningReport report) = Prune(new() { Method = method, Tolerance = Tolerance });

        Assert.Equal((0, 0), (report.Uncovered, Uncovered(kept)));
        Assert.InRange(kept.Length, 1, method == PruningMethod.Frequency ? report.Found : report.Found - 5);
    }

    [Theory]
    [InlineData(PruningMethod.Greedy)]
    [InlineData(PruningMethod.Frequency)]
    [InlineData(PruningMethod.Exact)]
    public void Under_a_cap_the_samples_left_out_are_counted(PruningMethod method)
    {
        (Strategy[] kept, _, PruningReport report) = Prune(new() { Method = method, Tolerance = Tolerance, MaxStrategies = 5 });

        Assert.Equal((5, false), (kept.Length, report.IsSmallest));
        Assert.True(report.Uncovered > 0);
        Assert.Equal(Uncovered(kept), report.Uncovered);
    }

    [Fact]
    public void The_exact_cover_is_proven_and_no_larger_than_the_others()
    {
        PruningReport By(PruningMethod method) => Prune(new() { Method = method, Tolerance = Tolerance }).Report;

        PruningReport exact = By(PruningMethod.Exact);

        Assert.True(exact.IsSmallest);
        Assert.InRange(exact.Kept, 1, Math.Min(By(PruningMethod.Greedy).Kept, By(PruningMethod.Frequency).Kept));
    }

    [Fact]
    public void Covers_agree_with_brute_force() => Gen.Int[0, 8].ArrayUnique[0, 3].Array[0, 16].Sample(
        covers =>
        {
            bool Covers(Func<int, bool> has) => covers.All(strategies => strategies.Length == 0 || strategies.Any(has));
            int fewest = Enumerable.Range(0, 1 << 9)
                .Where(set => Covers(strategy => (set >> strategy & 1) == 1))
                .Min(set => BitOperations.PopCount((uint)set));

            (List<int> exact, bool isSmallest) = SetCover.Exact(covers);

            Assert.True(Covers(SetCover.Greedy(covers).Contains) && Covers(exact.Contains) && isSmallest);
            Assert.Equal(fewest, exact.Count);
        },
        seed: "0000000000001",
        iter: 60,
        threads: 1);

    [Fact]
    public void Greedy_takes_the_largest_gain_first_where_exact_does_better()
    {
        int[][] covers = [[0], [0, 2], [0, 2], [1, 2], [1, 2], [1]];

        Assert.Equal([2, 0, 1], SetCover.Greedy(covers));
        Assert.Equal([0, 1], SetCover.Exact(covers).Strategies);
    }

    [Fact]
    public void The_frequency_heuristic_halves_alpha_until_all_samples_pass()
    {
        int[] counts = [900, 51, 25, 12, 6, 3, 2, 1];
        var asked = new List<int>();

        int selected = FrequentStrategies.Prune(counts, most: 100, count =>
        {
            asked.Add(count);
            return count >= 5;
        });

        Assert.Equal([2, 3, 5], asked);
        Assert.Equal(5, selected);
        Assert.Equal(8, FrequentStrategies.Prune(counts, most: 100, _ => false));
    }

    [Fact]
    public void Labels_weigh_each_strategy_by_its_gap()
    {
        (Strategy[] kept, Label[][] labels, _) = Prune(new() { Temperature = 0.02, CostFloor = 0 });
        var table = new StrategyTable(Tank.Model, kept);
        var evaluator = new StrategyEvaluator(Tank.Model);
        (Sample Sample, Label[] Labels)[] soft =
            [.. Samples.Value.Zip(labels).Where(pair => pair.Second.Length > 1 && pair.First.Cost > 0.01)];

        Assert.True(soft.Length > 50);
        Assert.All(soft, pair =>
        {
            evaluator.Load(pair.Sample.Parameters);
            double gap =
                (evaluator.Cost(table, pair.Labels[^1].Strategy) - evaluator.Cost(table, pair.Labels[0].Strategy)) / pair.Sample.Cost;
            Assert.Equal(Math.Exp(-gap / 0.02), pair.Labels[^1].Weight / pair.Labels[0].Weight, 1e-5);
            Assert.Equal(1, pair.Labels.Sum(label => label.Weight), 1e-5);
        });
    }

    [Fact]
    public void The_plain_method_tells_tight_rows_apart_and_has_one_hot_labels()
    {
        (_, Label[][] labels, PruningReport report) = Prune(new(), plain: true);

        Assert.Equal((PruningMethod.Frequency, 0), (report.Method, report.Uncovered));
        Assert.True(report.Found > Prune(new()).Report.Found);
        Assert.All(labels, each => Assert.Equal(1, Assert.Single(each, label => label.Weight > 0).Weight));
    }

    [Fact]
    public void Strategies_are_ordered_by_the_choices_in_which_they_differ() => Gen.Int[-1, 2].Array[30].Array[1, 20].Sample(
        choices =>
        {
            var bits = new StrategyBits([.. choices.Select(each => new Strategy(each, []))], plain: false);
            int[] all = [.. Enumerable.Range(0, choices.Length)], ordered = new int[all.Length];

            bits.OrderByDistance(all[^1], all, ordered, new int[all.Length + bits.MostDistance + 2]);

            Assert.Equal(all.OrderBy(other => choices[other].Zip(choices[^1]).Count(pair => pair.First != pair.Second)), ordered);
        },
        seed: "0000000000001",
        threads: 1);

    private static (Strategy[] Kept, Label[][] Labels, PruningReport Report) Prune(PruningOptions options, bool plain = false) =>
        new Pruner(
            Tank.Model, Samples.Value, Tank.Options with { Plain = plain, Pruning = options with { CostFloor = 0 } }, new Crew(2)).Run();

    /// <summary>Prices every sample under every kept strategy.</summary>
    private static int Uncovered(Strategy[] kept)
    {
        var table = new StrategyTable(Tank.Model, kept);
        var evaluator = new StrategyEvaluator(Tank.Model);
        return Samples.Value.Count(sample =>
            evaluator.Load(sample.Parameters)
            && Enumerable.Range(0, kept.Length).Min(j => evaluator.Cost(table, j)) > sample.Cost + Tolerance * Math.Abs(sample.Cost)
                + 1e-9);
    }
}
