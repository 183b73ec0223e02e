using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Solving;

/// <summary>A battery beside heated rooms, with the edits that make prices alone a poor guide.</summary>
public class HouseTests
{
    [Theory]
    [InlineData(1, 0.3, 4_000, 0.001)]
    [InlineData(2, 0.05, 2_500, 0.005)]
    public void It_gets_a_good_plan_soon_where_selling_pays_or_rooms_warm_each_other(int rooms, double feedIn, long work, double gap)
    {
        Model model = House(rooms, feedIn);
        var search = new LearnedSolver(model);
        var exact = new ExactSolver(model);
        var plan = new double[model.PlanLength];
        double mean = Enumerable.Range(0, 8).Average(seed =>
        {
            Answer known = exact.Solve(Draw(model, seed), plan, new SolveRequest { Budget = Budget.OfWork(100_000) });
            Answer early = search.Solve(Draw(model, seed), plan, new SolveRequest { Budget = Budget.OfWork(work) });
            Assert.True(early.HasPlan, $"seed {seed}");
            Assert.False(early.Bound > known.Cost * (1 + 1e-6));
            return early.Cost / known.Cost - 1;
        });

        Assert.InRange(mean, -0.01, gap);
    }

    [Fact]
    public void Soft_limits_that_can_be_met_do_not_halve_the_budget_for_a_first_plan()
    {
        Model model = House(rooms: 2, feedIn: 0.05);
        var search = new LearnedSolver(model);
        double[] parameters = Draw(model, 0), plan = new double[model.PlanLength];
        long least = Enumerable.Range(1, 100).Select(step => 25L * step)
            .First(work => search.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(work) }).HasPlan);

        Answer answer = search.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(least * 3 / 2), Relax = true });

        Assert.Equal(PlanStatus.Feasible, answer.Status);
    }

    private static double[] Draw(Model model, int seed)
    {
        var random = new Random(seed);
        var parameters = new double[model.ParameterCount];
        parameters[0] = random.Between(1, 5);
        for (int room = 1; room < model.MeasurementCount; room++)
        {
            parameters[room] = random.Between(20, 21.5);
        }

        double phase = random.Between(0, 6);
        for (int step = 0; step < model.Horizon; step++)
        {
            parameters[model.Parameter("price").Offset + step] = 0.3 + 0.12 * Math.Sin(phase + 0.25 * step) + random.Between(0, 0.02);
        }

        return parameters;
    }

    private static Model House(int rooms, double feedIn)
    {
        var builder = new ModelBuilder("house", 40);
        Variable battery = builder.State("battery", 0, 6), charge = builder.Input("charge", 0, 3), draw = builder.Input("draw", 0, 3);
        Variable buy = builder.Input("buy", 0, 12), sell = builder.Input("sell", 0, 6), price = builder.Preview("price", 0, 1);
        Variable[] air = [.. Enumerable.Range(0, rooms).Select(room => builder.State($"air{room}", 19.5, 22, soft: true))];
        Expr used = 1 + charge - draw;
        for (int room = 0; room < rooms; room++)
        {
            Variable heat = builder.Input($"heat{room}", 0, 2.5), on = builder.Mode($"on{room}", minOn: 3, minOff: 2);
            builder.When(on.IsOn, heat >= 1);
            builder.When(on.IsOff, heat <= 0);
            builder.Next(air[room], 0.985 * air[room] + (0.25 + 0.05 * room) * heat + 0.02 * (air[rooms - 1 - room] - air[room]));
            builder.StageCost(0.1 * Expr.PositivePart(on - on.Previous));
            used += heat;
        }

        builder.Next(battery, battery + 0.5 * (0.95 * charge - draw / 0.95));
        builder.Require((buy - sell).EqualTo(used));
        builder.Either(buy <= 0, sell <= 0);
        builder.StageCost(0.5 * (price * buy - feedIn * sell));
        return builder.Build();
    }
}
