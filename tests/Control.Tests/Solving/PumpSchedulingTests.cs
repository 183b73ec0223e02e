using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Solving;

/// <summary>Every input is on or off and the cost is money, so only the limits at the end of the day give water any worth.</summary>
public class PumpSchedulingTests
{
    private const int Horizon = 40;

    private static SolveRequest Brief => new() { Budget = Budget.OfWork(5_000) };

    [Fact]
    public void One_reservoir_is_proven_at_once() => Seeds.ForEach(5, seed =>
    {
        Model model = Waterworks(hasTower: false);
        Answer answer = new ExactSolver(model).Solve(Draw(model, seed), new double[model.PlanLength], Brief);
        Assert.Equal(PlanStatus.Optimal, answer.Status);
    });

    [Fact]
    public void Two_reservoirs_get_a_plan_near_their_proven_bound()
    {
        Model model = Waterworks(hasTower: true);
        var solver = new LearnedSolver(model);
        Seeds.ForEach(5, seed => Assert.InRange(solver.Solve(Draw(model, seed), new double[model.PlanLength], Brief).Gap, 0, 0.08));
    }

    private static double[] Draw(Model model, int seed)
    {
        var random = new Random(seed);
        var parameters = new double[model.ParameterCount];
        for (int i = 0; i < model.MeasurementCount; i++)
        {
            parameters[i] = random.Between(90, 180);
        }

        for (int step = 0; step < Horizon; step++)
        {
            parameters[model.Parameter("tariff").Offset + step] = 0.25 + 0.12 * Math.Sin(seed + step / 4.0);
        }

        return parameters;
    }

    private static Model Waterworks(bool hasTower)
    {
        var builder = new ModelBuilder("waterworks", Horizon);
        Variable basin = builder.State("basin", 30, 350), tariff = builder.Preview("tariff", 0, 1);
        Variable small = builder.Mode("small", minOn: 2, minOff: 2), large = builder.Mode("large", minOn: 2, minOff: 2);
        Expr drawn = 14, power = 10 * small + 15 * large;
        if (hasTower)
        {
            Variable tower = builder.State("tower", 20, 200), booster = builder.Mode("booster", minOn: 2);
            builder.Next(tower, tower + 16 * booster - 8);
            builder.RequireAtEnd(tower >= 120);
            drawn += 16 * booster;
            power += 6 * booster;
        }

        builder.Next(basin, basin + 19 * small + 27 * large - drawn);
        builder.RequireAtEnd(basin >= 170);
        builder.StageCost(tariff * power + 0.5 * Max(small - small.Previous, 0) + 0.8 * Max(large - large.Previous, 0));
        return builder.Build();
    }
}
