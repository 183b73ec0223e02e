using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Verification;
using Microsoft.Extensions.Time.Testing;

namespace Control.Tests.Solving;

public class LearnedSolverTests
{
    [Fact]
    public void A_policy_of_wrong_strategies_never_gives_a_wrong_answer() => Seeds.ForEach(120, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        double optimum = BruteForce.Optimum(model, parameters);
        var plan = new double[model.PlanLength];
        Answer answer = new LearnedSolver(RandomPolicy(model, seed)).Solve(parameters, plan);
        Assert.Equal(double.IsFinite(optimum), answer.HasPlan);
        if (answer.HasPlan)
        {
            Assert.True(new Verifier(model).Check(parameters, plan).IsFeasible);
            Assert.InRange(
                answer.Cost - optimum, -1e-6, answer.Status == PlanStatus.Optimal ? 1e-4 * Math.Abs(optimum) + 1e-6 : double.MaxValue);
        }
    });

    [Fact]
    public void The_right_strategy_decodes_to_the_optimum_without_repair() => Seeds.ForEach(120, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        var plan = new double[model.PlanLength];
        Answer exact = new ExactSolver(model, new ExactOptions { MemoryBytes = 0 }).Solve(parameters, plan);
        var evaluator = new StrategyEvaluator(model);
        Structure structure = Structure.Of(model);

        // Tight rows determine the optimum only if it is unique: the cost is strictly convex, or they form a vertex.
        if (exact.HasPlan && evaluator.Load(parameters) && evaluator.Read(plan) is var strategy
            && (Condensed.Of(structure) is not null || strategy.Tight.Count(tight => tight.IsActive) == structure.Columns.Length))
        {
            Assert.True(strategy.Fits(model));
            Answer plain =
                new LearnedSolver(PolicyOf(model, [strategy], new Random(0)), new LearnedOptions { Plain = true }).Solve(parameters, plan);
            Assert.Equal(PlanStatus.Feasible, plain.Status);
            Seeds.AssertClose(exact.Cost, plain.Cost, 1e-5);
        }
    });

    [Fact]
    public void Solving_allocates_nothing_and_does_not_depend_on_earlier_solves() => Seeds.ForEach(60, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        Policy policy = RandomPolicy(model, seed);
        var options = new LearnedOptions { Prove = true };
        LearnedSolver fresh = new(policy, options), used = new(policy, options);
        double[] other = RandomModels.Parameters(model, new Random(~seed));
        double[] first = new double[model.PlanLength];
        double[] second = new double[model.PlanLength];
        double[] guess = new double[model.PlanLength];
        var request = new SolveRequest { Budget = Budget.OfWork(10 + 5 * seed), Guess = guess, Relax = true };

        // A collection that another thread starts would count the unused rest of this thread's allocation buffer.
        GC.Collect(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        used.Solve(other, guess);
        Answer expected = fresh.Solve(parameters, first, request), actual = used.Solve(parameters, second, request);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal((expected.Status, expected.Cost, expected.Effort.Work), (actual.Status, actual.Cost, actual.Effort.Work));
        Assert.Equal(first, second);
    });

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(1e300)]
    [InlineData(-1e18)]
    public void Wild_parameters_and_guesses_give_no_unverified_plan(double wild) => Seeds.ForEach(40, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        var solver = new LearnedSolver(RandomPolicy(model, seed));
        double[] plan = new double[model.PlanLength], guess = [.. plan.Select(_ => wild)];
        for (int index = 0; index < parameters.Length; index++)
        {
            double[] spoilt = [.. parameters];
            spoilt[index] = wild;
            Answer answer = solver.Solve(spoilt, plan, new SolveRequest { Guess = guess, Relax = true, Budget = Budget.OfWork(2000) });
            Verdict verdict = new Verifier(model).Check(spoilt, plan);
            Assert.True(!answer.HasPlan || (answer.Status == PlanStatus.Relaxed ? verdict.MeetsHardLimits : verdict.IsFeasible));
        }

        Assert.Equal(double.IsFinite(BruteForce.Optimum(model, parameters)), solver.Solve(parameters, plan).HasPlan);
    });

    [Fact]
    public void Breaks_a_soft_limit_as_little_as_it_can_and_only_when_allowed()
    {
        var builder = new ModelBuilder("store", horizon: 4);
        Variable level = builder.State("level", 0, 2, soft: true);
        Variable flow = builder.Input("flow", 0, 1);
        Variable on = builder.Mode("on", maxSwitches: 2, delayed: true);
        builder.Next(level, level + flow - builder.Preview("demand"));
        builder.When(on.IsOff, flow <= 0);
        builder.StageCost(Expr.Square(flow) + 3 * on);
        var solver = new LearnedSolver(builder.Build());
        double[] parameters = [0.2, 0, 0.5, 1.2, 0.25, 0, 0, 0, 0, 0], plan = new double[8];

        Assert.Equal(PlanStatus.Infeasible, solver.Solve(parameters, plan).Status);
        Answer answer = solver.Solve(parameters, plan, new SolveRequest { Relax = true });
        Assert.Equal((PlanStatus.Relaxed, PlanSource.Relaxed), (answer.Status, answer.Source));
        Assert.Equal([0, 1, 0.75, 0, 0, 1, 1, 0], plan, (expected, actual) => Math.Abs(expected - actual) < 1e-7);
    }

    [Fact]
    public void The_last_plan_spares_two_thirds_of_the_work_of_the_switch_tree_and_none_of_its_accuracy()
    {
        Model model = PlantDefinition.From(Scenario.Load("fuel-cell")).Model;
        var search = new LearnedSolver(model);
        var exact = new ExactSolver(model);
        var controller = new Controller(search, new ControllerOptions { Budget = Budget.OfWork(5_000) });
        IPlant plant = PlantDefinition.From(Scenario.Load("fuel-cell")).CreatePlant();
        double[] measurements = new double[model.MeasurementCount], previews = new double[model.PreviewCount];
        double[] inputs = new double[model.InputCount], plan = new double[model.PlanLength];
        long warm = 0, cold = 0;
        int misses = 0;

        for (int step = 0; step < 600 && plant.Read(measurements, previews); step++)
        {
            StepResult result = controller.Step(measurements, previews, inputs);
            warm += result.Effort.Work;
            cold += search.Solve(controller.Parameters, plan).Effort.Work;
            misses += result.Cost > 1.001 * exact.Solve(controller.Parameters, plan).Cost ? 1 : 0;
            plant.Apply(inputs);
        }

        Assert.InRange((double)warm / cold, 0, 0.36);
        Assert.Equal(0, misses);
    }

    [Fact]
    public void Stops_before_its_deadline_with_the_best_plan_so_far()
    {
        var random = new Random(5);
        var partition = new ProblemBuilder("partition");
        Variable[] side = partition.Variables("side", 30, 0, 1, whole: true);
        partition.Minimize(Expr.Square(Expr.Sum(side.Select(each => random.NextDouble() * (2 * each - 1)))));
        Model model = partition.Build();
        double[] parameters = [], plan = new double[model.PlanLength];
        var clock = new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromMicroseconds(2) };
        var solver = new ExactSolver(model, new ExactOptions { Clock = clock, Gap = 0 });
        long started = clock.GetTimestamp();
        Answer answer = solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfTime(TimeSpan.FromMilliseconds(5)) });
        Assert.InRange(clock.GetElapsedTime(started).TotalMilliseconds, 4.4, 4.6);
        Assert.Equal(PlanStatus.Feasible, answer.Status);
    }

    /// <summary>The strategies of other parameters, ranked at random.</summary>
    private static Policy RandomPolicy(Model model, int seed)
    {
        var random = new Random(seed + 1000);
        var evaluator = new StrategyEvaluator(model);
        var teacher = new LearnedSolver(model);
        var plan = new double[model.PlanLength];
        var strategies = new List<Strategy>();
        for (int i = 0; i < 6; i++)
        {
            double[] parameters = RandomModels.Parameters(model, random);
            if (teacher.Solve(parameters, plan).HasPlan && evaluator.Load(parameters))
            {
                strategies.Add(evaluator.Read(plan));
            }
        }

        strategies.Add(new Strategy([.. Structure.Of(model).Choices.Select(choice => choice.Last)], [new TightRow(0, 5)]));
        return PolicyOf(model, strategies, random);
    }

    private static Policy PolicyOf(Model model, List<Strategy> strategies, Random random)
    {
        float[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextSingle() - 0.5f)];
        int inputs = model.ParameterCount;
        return new Policy(
            model,
            strategies,
            new Network(
                Draw(inputs),
                Draw(inputs),
                [new Layer(inputs, strategies.Count, Draw(inputs * strategies.Count), Draw(strategies.Count))]));
    }
}
