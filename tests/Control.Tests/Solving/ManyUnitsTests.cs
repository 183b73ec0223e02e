using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Training;

namespace Control.Tests.Solving;

/// <summary>Six units have more combinations than a small budget can list, with or without a small edit to the plant.</summary>
public class ManyUnitsTests
{
    public enum Edit
    {
        None,
        Ramps,
        SecondBattery,
        Electrolyser,
    }

    [Theory]
    [InlineData(Edit.None, 0.0001)]
    [InlineData(Edit.Ramps, 0.01)]
    [InlineData(Edit.SecondBattery, 0.04)]
    [InlineData(Edit.Electrolyser, 0.01)]
    public void A_shortlist_gives_a_good_plan_where_the_whole_programme_would_give_none(Edit edit, double gap)
    {
        Model model = Island(edit);
        var search = new LearnedSolver(model);
        var exact = new ExactSolver(model);
        var plan = new double[model.PlanLength];
        double mean = Enumerable.Range(0, 6).Average(seed =>
        {
            Answer known = exact.Solve(Draw(model, seed), plan, Within(60_000));
            Answer early = search.Solve(Draw(model, seed), plan, Within(2_500));
            Assert.True(early.HasPlan, $"seed {seed}");
            Assert.False(early.Bound > known.Cost * (1 + 1e-6));
            return early.Cost / known.Cost - 1;
        });

        Assert.InRange(mean, -1e-3, gap);
    }

    [Theory]
    [InlineData(Edit.Ramps)]
    [InlineData(Edit.SecondBattery)]
    public void Branch_and_bound_closes_the_gap_that_the_programme_leaves(Edit edit) => Seeds.ForEach(3, seed =>
    {
        Model model = Island(edit);
        Answer answer = new ExactSolver(model).Solve(Draw(model, seed), new double[model.PlanLength], Within(250_000));
        Assert.Equal(PlanStatus.Optimal, answer.Status);
    });

    [Theory]
    [InlineData(Edit.None)]
    [InlineData(Edit.Ramps)]
    [InlineData(Edit.Electrolyser)]
    public void No_curve_outlasts_its_solve_and_nothing_is_allocated(Edit edit)
    {
        Model model = Island(edit);
        var search = new LearnedSolver(model);
        double[] first = Draw(model, 1), second = Draw(model, 2), plan = new double[model.PlanLength];
        Answer fresh = search.Solve(first, plan, Within(2_500));
        double[] guess = [.. plan];

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (long work = 50; work < 10_000; work *= 2)
        {
            search.Solve(second, plan, new SolveRequest { Budget = Budget.OfWork(work), Guess = guess });
            search.Solve(first, plan, Within(work));
        }

        Answer again = search.Solve(first, plan, Within(2_500));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal((fresh.Cost, fresh.Effort.Work), (again.Cost, again.Effort.Work));
    }

    [Theory]
    [InlineData(NetworkKind.Strategies)]
    [InlineData(NetworkKind.Choices)]
    public void A_network_narrows_the_search_to_where_the_optimum_is(NetworkKind kind)
    {
        const long Work = 400;
        Model model = Island(Edit.None);
        var options = new TrainingOptions
        {
            Samples = 500,
            Workers = 2,
            TeacherBudget = Budget.OfWork(5_000),
            Sampling = new() { Radius = 0, Budget = Budget.OfWork(1), Pull = 0 },
            Pruning = new() { Neighbours = 2 },
            Network = new() { Kind = kind, Width = 32, Epochs = 30 },
        };
        double[] Given(Random random) => Draw(model, random.Next(100, 100_000))[..(model.MeasurementCount + model.PreviewCount)];
        var policy = Trainer.TrainOnDraws(model, Given, options, cancellation: TestContext.Current.CancellationToken).Policy;
        var exact = new ExactSolver(model);
        var plan = new double[model.PlanLength];
        double[] optima = [.. Enumerable.Range(0, 20).Select(seed => exact.Solve(Draw(model, seed), plan).Cost)];
        int Accurate(ISolver solver) =>
            optima.Where((cost, seed) => solver.Solve(Draw(model, seed), plan, Within(Work)).Cost <= 1.001 * cost).Count();

        Assert.True(policy.HeadStart > 0);
        Assert.InRange(Accurate(new LearnedSolver(policy.WithHeadStart(Work))), Accurate(new LearnedSolver(model)) + 10, 20);
    }

    private static SolveRequest Within(long work) => new() { Budget = Budget.OfWork(work) };

    private static double[] Draw(Model model, int seed)
    {
        var random = new Random(seed);
        var parameters = new double[model.ParameterCount];
        for (int state = 0; state < model.MeasurementCount; state++)
        {
            parameters[state] = random.Between(3, 8);
        }

        double mean = random.Between(4, 6), phase = random.Between(-1, 0);
        for (int step = 0; step < model.Horizon; step++)
        {
            parameters[model.Parameter("load").Offset + step] = mean - 2.5 * Math.Cos(phase + 0.3 * step);
        }

        return parameters;
    }

    /// <summary>The units are not declared in their order of merit.</summary>
    private static Model Island(Edit edit)
    {
        var builder = new ModelBuilder("island", 24);
        Expr surplus = Store(builder, "battery", efficiency: 0.95) - builder.Preview("load", 0, 12);
        double[] sizes = [1.2, 3, 0.8, 2.2, 1.6, 2.6], prices = [0.3, 0.2, 0.34, 0.25, 0.22, 0.27];
        for (int unit = 0; unit < (edit == Edit.Electrolyser ? 5 : 6); unit++)
        {
            Variable power = builder.Input($"power{unit}", 0, sizes[unit]), on = builder.Mode($"on{unit}", minOn: 2);
            builder.When(on.IsOn, power >= 0.4 * sizes[unit]);
            builder.When(on.IsOff, power <= 0);
            builder.StageCost(prices[unit] * power + 0.06 * sizes[unit] * on + 0.1 * Expr.PositivePart(on - on.Previous));
            if (edit == Edit.Ramps && sizes[unit] > 2.5)
            {
                builder.Require(power - power.Previous <= 0.6 * sizes[unit]);
            }

            surplus += power;
        }

        if (edit == Edit.SecondBattery)
        {
            surplus += Store(builder, "flywheel", efficiency: 0.85);
        }
        else if (edit == Edit.Electrolyser)
        {
            Variable tank = builder.State("hydrogen", 0, 40), cell = builder.Input("cell", 0, 1);
            Variable split = builder.Input("split", 0, 1.5), splits = builder.Mode("splits", minOn: 2);
            builder.When(splits.IsOn, split >= 0.5);
            builder.When(splits.IsOff, split <= 0);
            builder.Next(tank, tank + 0.7 * split - cell / 0.55);
            surplus += cell - split;
        }

        builder.Require(surplus >= 0);
        return builder.Build();
    }

    /// <summary>Returns what it supplies.</summary>
    private static Expr Store(ModelBuilder builder, string name, double efficiency)
    {
        Variable level = builder.State(name, 0, 10), charge = builder.Input($"{name}_in", 0, 2), draw = builder.Input($"{name}_out", 0, 2);
        builder.Next(level, level + efficiency * charge - draw / efficiency);
        return draw - charge;
    }
}
