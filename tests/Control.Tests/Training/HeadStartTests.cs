using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Tests.Solving;
using Control.Training;

namespace Control.Tests.Training;

public sealed class HeadStartTests : IDisposable
{
    private static readonly Dictionary<string, Func<Model>> Plants = new()
    {
        ["tanks"] = () => EnumerationPlants.Tanks(8),
        ["converter with a current limit"] = () => EnumerationPlants.Converter(4, limit: 1.03),
        ["thermostat with a sliding window"] = () => EnumerationPlants.Thermostat(24, maxSwitches: 3, window: 6),
        ["boost"] = () => EnumerationPlants.Boost(12),
        ["bumper"] = () => EnumerationPlants.Bumper(9),
        ["pumps"] = () => Pumps(12),
        ["pumps with a linear cost"] = () => Pumps(12, curvature: 0),
    };

    private readonly ScratchFolder scratch = new();

    public static TheoryData<string> Names => [.. Plants.Keys];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void A_poor_network_changes_no_proof_and_nothing_is_allocated_or_left_behind(string name)
    {
        Model model = Plants[name]();
        Policy policy = Train(model, samples: 24, epochs: 1).WithHeadStart(2_000);
        var solver = new LearnedSolver(policy, new LearnedOptions { Prove = true });
        var exact = new ExactSolver(model);
        double[] plan = new double[model.PlanLength], guess = new double[model.PlanLength];
        Assert.True(solver.CanGiveHeadStart);
        for (int seed = 0; seed < 12; seed++)
        {
            double[] parameters = Draw(model, seed);
            var request = new SolveRequest { Guess = seed % 2 == 0 ? [] : guess };
            var brief = new SolveRequest { Budget = Budget.OfWork(20 + 20 * seed) };
            Answer first = solver.Solve(parameters, plan, brief);
            long before = GC.GetAllocatedBytesForCurrentThread();
            Answer answer = solver.Solve(parameters, plan, request);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

            Answer truth = exact.Solve(parameters, guess);
            Assert.Equal(truth.Status, answer.Status);
            Seeds.AssertClose(truth.HasPlan ? truth.Cost : 0, answer.HasPlan ? answer.Cost : 0, 2e-4);
            Assert.Equal(first.Cost, solver.Solve(parameters, plan, brief).Cost);
        }
    }

    [Theory]
    [InlineData("tanks", 300)]
    [InlineData("pumps", 200)]
    public void Training_gives_one_where_the_network_is_accurate_sooner_than_search(string name, long work)
    {
        Model model = name == "tanks" ? EnumerationPlants.Tanks(16) : Pumps(40);
        Train(model, samples: 600, epochs: 15).Save(scratch.Path("trained.policy"));
        Policy policy = Policy.Load(scratch.Path("trained.policy"), model);
        var exact = new ExactSolver(model);
        double[] plan = new double[model.PlanLength];
        (double[] Parameters, double Cost)[] fresh =
        [
            .. Enumerable.Range(0, 50).Select(seed => Draw(model, seed)).Select(point => (point, exact.Solve(point, plan).Cost)),
        ];
        int Accurate(ISolver solver) =>
            fresh.Count(each => solver.Solve(each.Parameters, plan, new() { Budget = Budget.OfWork(work) }).Cost <= 1.001 * each.Cost);

        Assert.True(policy.HeadStart > 0);
        Assert.InRange(Accurate(new LearnedSolver(policy.WithHeadStart(work))), Accurate(new LearnedSolver(model)) + 10, 50);
    }

    [Fact]
    public void After_a_short_training_search_has_it_and_the_network_is_not_asked_once_a_plan_is_proven()
    {
        var builder = new ModelBuilder("drift", 6);
        Variable place = builder.State("position", min: -5, max: 5);
        Variable push = builder.Input("push", min: -1, max: 1);
        Variable kick = builder.FiniteSet("kick", -1, 0, 1);
        Variable speed = builder.State("speed", min: -5, max: 5);
        builder.Next(place, place + 0.1 * speed);
        builder.Next(speed, 0.1 * place + speed + 0.1 * push + kick);
        builder.StageCost(Expr.Square(place) + Expr.Square(push) + 10 * Expr.Abs(kick));
        Model model = builder.Build();
        double[] plan = new double[model.PlanLength];

        Policy policy = Trainer.TrainOnDraws(
            model, random => [random.NextDouble(), 0], cancellation: TestContext.Current.CancellationToken).Policy;
        Answer answer = new LearnedSolver(policy).Solve(Draw(model, 0), plan);

        Assert.True(policy.HeadStart < 0);
        Assert.Equal(PlanStatus.Optimal, answer.Status);
        Assert.Equal(new LearnedSolver(model).Solve(Draw(model, 0), plan).Effort.Work, answer.Effort.Work);

        // It is run once all the same, so that the first step to ask it does not have to compile it.
        var scorer = new CountingScorer();
        _ = new LearnedSolver(policy, new LearnedOptions { Scorer = scorer });
        Assert.True(scorer.Calls > 0);
    }

    /// <summary>Two unequal pumps, each with a switch limit, fill one tank.</summary>
    private static Model Pumps(int horizon, double curvature = 1)
    {
        var model = new ModelBuilder("pumps", horizon);
        Variable level = model.State("water", min: 0, max: 4);
        Expr inflow = -model.Preview("demand", min: 0, max: 0.8);
        foreach (int pump in (int[])[1, 2])
        {
            Variable flow = model.Input($"flow{pump}", min: 0, max: 0.8 - 0.1 * pump);
            Variable on = model.Mode($"on{pump}", maxSwitches: 4);
            model.When(on.IsOff, flow <= 0);
            model.StageCost((0.3 - 0.1 * pump) * flow + (0.07 - 0.01 * pump) * on);
            if (curvature > 0)
            {
                model.StageCost(curvature * (0.5 + 0.3 * pump) * Expr.Square(flow));
            }

            inflow += flow;
        }

        model.Next(level, level + inflow);
        return model.Build();
    }

    private static double[] Draw(Model model, int seed)
    {
        double[] parameters = EnumerationPlants.Draw(model, seed);
        if (model.Name == "pumps")
        {
            var random = new Random(seed);
            double mean = 0.1 + 0.3 * random.NextDouble(), phase = 7 * random.NextDouble();
            for (int step = 0; step < model.Horizon; step++)
            {
                parameters[model.Parameter("demand").Offset + step] = mean * (1 + Math.Sin(phase + 0.3 * step));
            }
        }

        return parameters;
    }

    private static Policy Train(Model model, int samples, int epochs)
    {
        var options = new TrainingOptions
        {
            Samples = samples,
            Workers = 2,
            TeacherBudget = Budget.OfWork(2_000),
            Sampling = new() { Radius = 0, Budget = Budget.OfWork(1), Pull = 0 },
            Pruning = new() { Neighbours = 4 },
            Network = new() { Kind = NetworkKind.Strategies, Width = 32, Epochs = epochs },
        };
        double[] Given(Random random) => Draw(model, random.Next(100, 100_000))[..(model.MeasurementCount + model.PreviewCount)];
        return Trainer.TrainOnDraws(model, Given, options, cancellation: TestContext.Current.CancellationToken).Policy;
    }

    private sealed class CountingScorer : IStrategyScorer
    {
        public int Calls { get; private set; }

        public void Score(ReadOnlySpan<double> parameters, Span<float> scores) => Calls++;
    }
}
