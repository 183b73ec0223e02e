using Control.Runtime.Loop;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Tests.Training;

public sealed class ExplorationTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    private TrainingOptions Kept => Tank.Options with { DataFolder = scratch.Root };

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_estimate_is_the_share_of_samples_seen_once()
    {
        var unseen = new GoodTuring<char>();
        Assert.Equal((1, 1), (unseen.Estimate, unseen.Bound(0.05)));

        Array.ForEach([.. "abracadabra"], unseen.Add);

        Assert.Equal(2.0 / 11, unseen.Estimate);
    }

    [Theory]
    [InlineData(20_000, 0.0)]
    [InlineData(100_000, 1.0)]
    [InlineData(100_000, 2.0)]
    [InlineData(10, 0.0)]
    public void The_estimate_matches_the_true_unseen_mass_and_the_bound_holds(int kinds, double zipfExponent)
    {
        const int Draws = 20_000;
        double[] weights = [.. Enumerable.Range(1, kinds).Select(rank => Math.Pow(rank, -zipfExponent))];
        int[] drawn = [.. MathNet.Numerics.Distributions.Categorical.Samples(new Random(1), weights).Take(Draws)];
        var unseen = new GoodTuring<int>();

        Array.ForEach(drawn, unseen.Add);

        double truth = 1 - drawn.Distinct().Sum(kind => weights[kind]) / weights.Sum();
        Assert.Equal(truth, unseen.Estimate, 4 * Math.Sqrt(2 * Math.Abs(truth) / Draws) + 1e-9);
        Assert.Equal(unseen.Estimate + 0.065251, unseen.Bound(0.05), 1e-5);
        Assert.True(truth <= unseen.Bound(0.05));
    }

    [Fact]
    public void The_bound_stops_exploration_at_the_same_shard_for_any_workers()
    {
        TrainingOptions options = Tank.Options with { Samples = 100_000, Epsilon = 0.5 };

        ExplorationReport report = Explore(options, workers: 1);

        Assert.Equal(ExplorationStop.GoodTuring, report.Stop);
        Assert.InRange(report.UnseenBound, report.Unseen, 0.5);
        Assert.Equal(report, Explore(options, workers: 4));
        ExplorationReport shorter = Explore(options with { Samples = report.Drawn - 30 });
        Assert.Equal(ExplorationStop.Samples, shorter.Stop);
        Assert.True(shorter.UnseenBound > 0.5);
    }

    [Fact]
    public void The_caps_stop_exploration_and_are_reported()
    {
        Assert.True(Explore(Tank.Options) is { Stop: ExplorationStop.Samples, Drawn: 200 });
        Assert.True(Explore(Tank.Options with { MaxTime = TimeSpan.Zero }) is { Stop: ExplorationStop.Time, Drawn: 30 });
    }

    [Fact]
    public void Interrupted_training_resumes_from_its_shards_to_the_same_policy()
    {
        using var interrupt = new CancellationTokenSource();
        var listener = new Listener(progress => (progress is { Stage: Exploration.Stage, Share: > 0.4 } ? interrupt : null)?.Cancel());
        Assert.Throws<OperationCanceledException>(
            () => Trainer.Train(Tank.Model, Tank.Episode, Kept with { Workers = 1 }, listener, interrupt.Token));

        TrainingResult resumed = Trainer.Train(Tank.Model, Tank.Episode, Kept, cancellation: TestContext.Current.CancellationToken);

        TrainingResult whole = Trainer.Train(Tank.Model, Tank.Episode, Tank.Options, cancellation: TestContext.Current.CancellationToken);
        Assert.Equal(3, resumed.Report.Exploration.ReusedShards);
        Assert.Equal(Runtime.Policies.PolicyFile.Checksum(whole.Policy), Runtime.Policies.PolicyFile.Checksum(resumed.Policy));
    }

    [Fact]
    public void The_cap_on_work_ends_the_draw_at_the_same_shard_for_any_workers_and_from_kept_shards()
    {
        using var labeller = new ShardLabeller(Tank.Plan(Kept));
        ShardPlan capped = Tank.Plan(Kept) with { MostWork = labeller.Label(0).Work + labeller.Label(1).Work + 1 };

        ExplorationReport fresh = Exploration.Run(capped, new Crew(3)).Report;
        ExplorationReport kept = Exploration.Run(capped, new Crew(1)).Report;

        Assert.Equal(ExplorationStop.Work, fresh.Stop);
        Assert.Equal(3 * Kept.Sampling.ShardSize, fresh.Drawn);
        Assert.Equal(fresh with { ReusedShards = 3 }, kept);
    }

    [Fact]
    public void A_damaged_or_misplaced_shard_is_labelled_again_with_a_note()
    {
        var store = new ShardStore(Tank.Plan(Kept), scratch.Root);
        Explore(Kept);
        byte[][] before = [.. Enumerable.Range(0, 3).Select(index => File.ReadAllBytes(store.PathOf(index)))];
        File.WriteAllBytes(store.PathOf(1), before[1][..100]);
        File.WriteAllBytes(store.PathOf(2), before[0]);
        var reports = new List<TrainingProgress>();

        ExplorationReport report = Exploration.Run(Tank.Plan(Kept), new Crew(1, new Listener(reports.Add))).Report;

        Assert.Equal(5, report.ReusedShards);
        Assert.Equal(before, Enumerable.Range(0, 3).Select(index => File.ReadAllBytes(store.PathOf(index))));
        Assert.Collection(
            reports.Select(each => each.Note).OfType<string>(),
            note => Assert.Contains("damaged", note),
            note => Assert.Contains("belongs elsewhere", note));
    }

    [Fact]
    public void Shards_are_reused_for_more_samples_or_another_network_but_not_for_other_episodes()
    {
        Explore(Kept);
        IPlant OtherEpisode(int seed) => Tank.Episode(seed / 2);

        Assert.Equal(6, Explore(Kept with { Samples = 300, Plain = true, Network = new() { Depth = 3 } }).ReusedShards);
        Assert.Equal(0, Explore(Kept with { EpisodeTag = "winter" }).ReusedShards);
        Assert.Equal(0, Explore(Kept with { Teacher = Teacher.Search }).ReusedShards);
        Assert.Equal(
            0,
            Explore(Kept with { Sampling = Kept.Sampling with { Radii = new Dictionary<string, double> { ["level"] = 1 } } }).ReusedShards);
        Assert.Equal(0, Exploration.Run(Tank.Plan(Kept) with { Episodes = OtherEpisode }, new Crew(1)).Report.ReusedShards);
    }

    private static ExplorationReport Explore(TrainingOptions options, int workers = 2) =>
        Exploration.Run(Tank.Plan(options), new Crew(workers)).Report;
}
