using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Tests.Training;

public sealed class TrainerTests
{
    [Fact]
    public void The_network_ranks_a_near_optimal_strategy_first_for_most_fresh_samples()
    {
        Policy policy = Tank.Trained.Policy;
        var table = new StrategyTable(Tank.Model, policy.Strategies);
        var evaluator = new StrategyEvaluator(Tank.Model);
        IStrategyScorer scorer = policy.CreateScorer();
        List<Sample> fresh = Tank.Label(Tank.Options with { Seed = 99 });

        // Strategies are stored most frequent first, so without the scores the first allowed one is the best guess that needs no network.
        double Share(bool scored) => fresh.Average(sample =>
        {
            evaluator.Load(sample.Parameters);
            float[] scores = scorer.Scores(sample.Parameters, table.Count);
            int first = Enumerable.Range(0, table.Count)
                .Where(j => evaluator.Allows(table[j]))
                .OrderByDescending(j => scored ? scores[j] : 0)
                .FirstOrDefault();
            return evaluator.Cost(table, first) <= 1.01 * sample.Cost + 1e-9 ? 1 : 0;
        });

        Assert.InRange(Share(scored: true), Math.Max(0.6, 2 * Share(scored: false)), 1);
    }

    [Fact]
    public void The_policy_depends_on_the_seed_and_not_on_the_workers()
    {
        TrainingOptions options = Tank.Options with
        {
            Samples = 2_400,
            Rounds = 1,
            RoundShare = 0.05,
            Network = new() { Width = 40, Epochs = 2 },
        };
        string Checksum(int seed, int workers) => PolicyFile.Checksum(Train(options with { Seed = seed, Workers = workers }).Policy);

        string alone = Checksum(1, 1);

        Assert.Equal(alone, Checksum(1, 3));
        Assert.NotEqual(alone, Checksum(2, 1));
    }

    [Fact]
    public void SCIP_teaches_the_same_costs_as_the_exact_solver_and_the_same_strategies_for_any_workers()
    {
        TrainingOptions options = Tank.Options with { Samples = 12, Sampling = new() { Steps = 1, ShardSize = 3 } };

        List<Sample> scip = Tank.Label(options with { Teacher = Teacher.Scip });

        Assert.NotEmpty(scip);
        Assert.Equal(
            Tank.Label(options).Select(sample => sample.Cost),
            scip.Select(sample => sample.Cost),
            (a, b) => Math.Abs(a - b) <= 1e-4 * a + 1e-7);
        Assert.Equal(
            Exploration.Run(Tank.Plan(options with { Teacher = Teacher.Scip }), new Crew(1)).Samples.Select(sample => sample.Strategy),
            scip.Select(sample => sample.Strategy),
            new SameStrategy(plain: true));
    }

    [Fact]
    public void Rounds_add_samples_that_the_learned_controller_visits()
    {
        TrainingResult result = Train(Tank.Options with { Rounds = 2, RoundShare = 0.5 });

        Assert.InRange(result.Report.RoundSamples, 150, 200);
        Assert.Equal(
            result.Report.Exploration.Labelled + result.Report.RoundSamples,
            result.Set.Samples.DistinctBy(sample => string.Join(' ', sample.Parameters)).Count());
    }

    [Fact]
    public void Every_stage_reports_its_progress_up_to_the_end()
    {
        var reports = new List<TrainingProgress>();

        Trainer.Train(Tank.Model, Tank.Episode, Tank.Options, new Listener(reports.Add), TestContext.Current.CancellationToken);

        string[] stages =
        [
            "Running the pilot", "Labelling samples", "Pruning strategies", "Weighing labels", "Fitting the network", "Fitting by choice",
            "Choosing a network", "Drawing samples", "Comparing solvers",
        ];
        Assert.Equal(stages, reports.Where(report => report.Share == 1).Select(report => report.Stage));
        Assert.Matches("200 samples will take about", reports.First(report => report.Stage == stages[1]).Note);
        Assert.All(reports, report => Assert.InRange(report.Share, 0, 1));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_problem_without_a_horizon_trains_with_or_without_integers(bool whole)
    {
        var problem = new ProblemBuilder("nearest");
        Variable target = problem.Parameter("target");
        problem.Minimize(Expr.Square(problem.Variable("x", 0, 4, whole) - target) - 10);
        Model model = problem.Build();

        Policy policy =
            Trainer.Train(
                model,
                seed => new Constant(seed % 500 / 100.0),
                Tank.Options with { Sampling = new() { Steps = 1 } },
                cancellation: TestContext.Current.CancellationToken).Policy;

        double[] plan = [0];
        Assert.True(new LearnedSolver(policy).Solve([2.2], plan).HasPlan);
        Assert.Equal(whole ? 2 : 2.2, plan[0], 1e-6);
    }

    [Fact]
    public void Scores_have_no_common_part_to_waste_their_precision() =>
        Assert.Equal(
            0,
            Tank.Trained.Policy.CreateScorer().Scores(Tank.Trained.Set.Samples[0].Parameters, Tank.Trained.Policy.StrategyCount).Average(),
            1e-4);

    [Fact]
    public void One_sample_is_enough_for_a_valid_policy() => Assert.Equal(1, Train(Tank.Options with { Samples = 1 }).Policy.StrategyCount);

    [Fact]
    public void A_plant_with_no_plan_anywhere_is_refused_with_advice() => Assert.Contains(
        "found no plan for any of the 200 samples",
        Assert.Throws<InputException>(
            () => Train(Tank.Options, _ => new ModelPlant(Tank.Model, [1], 5, (_, demand) => demand.Fill(9)))).Message);

    [Fact]
    public void An_episode_that_throws_stops_training_with_its_own_exception() =>
        Assert.Throws<FormatException>(() => Train(Tank.Options, _ => throw new FormatException()));

    [Fact]
    public void Options_out_of_range_are_refused_by_name()
    {
        string Refusal(TrainingOptions options) => Assert.Throws<InputException>(() => Train(options)).Message;

        Assert.Contains("Samples is 0", Refusal(new() { Samples = 0 }));
        Assert.Contains("Radius is NaN", Refusal(new() { Sampling = new() { Radius = double.NaN } }));
        Assert.Contains("no parameter 'rain'", Refusal(new() { Network = new() { Ignore = ["rain"] } }));
        Assert.Contains("recorded point", Refusal(new() { Sampling = new() { Recorded = [[1, 2]] } }));
    }

    private static TrainingResult Train(TrainingOptions options, Func<int, IPlant> episodes = null) =>
        Trainer.Train(Tank.Model, episodes ?? Tank.Episode, options, cancellation: TestContext.Current.CancellationToken);

    private sealed class Constant(double target) : IPlant
    {
        public bool Read(Span<double> measurements, Span<double> previews)
        {
            previews[0] = target;
            return true;
        }

        public StepOutcome Apply(ReadOnlySpan<double> inputs) => default;
    }
}
