using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Solving;

/// <summary>Modes that act linearly on a tracked state have a tight relaxation, in which nearly all of them are fractional.</summary>
public class RoundingTests
{
    [Fact]
    public void A_plan_near_the_relaxation_comes_long_before_a_dive_would_end()
    {
        Model model = Channel();
        var plan = new double[model.PlanLength];
        double MeanCost(ISolver solver, long work) => Enumerable.Range(0, 6)
            .Average(seed => solver.Solve(Draw(model, seed), plan, new SolveRequest { Budget = Budget.OfWork(work) }).Cost);

        Assert.InRange(MeanCost(new LearnedSolver(model), 4_000) / MeanCost(new ExactSolver(model), 100_000), 1, 1.05);
    }

    [Fact]
    public void A_stale_guess_does_not_keep_it_from_that_plan() => Seeds.ForEach(6, seed =>
    {
        Model model = Channel();
        var search = new LearnedSolver(model);
        double[] parameters = Draw(model, seed), plan = new double[model.PlanLength], idle = new double[model.PlanLength];
        Answer cold = search.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(4_000) });

        Answer warm = search.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(6_000), Guess = idle });

        Assert.InRange(warm.Cost, 0, 1.05 * cold.Cost);
    });

    private static double[] Draw(Model model, int seed)
    {
        var random = new Random(seed);
        var parameters = new double[model.ParameterCount];
        for (int state = 0; state < model.MeasurementCount; state++)
        {
            parameters[state] = random.Between(-0.2, 0.2);
        }

        return parameters;
    }

    /// <summary>Two pumps lift water from two pools into a basin, and a gate feeds each pool.</summary>
    private static Model Channel()
    {
        var builder = new ModelBuilder("channel", 40);
        Variable basin = builder.State("basin", -10, 10);
        Expr lifted = -1.1;
        for (int pool = 0; pool < 2; pool++)
        {
            Variable level = builder.State($"level{pool}", -2, 2), gate = builder.Input($"gate{pool}", 0, 3);
            Variable pump = builder.Mode($"pump{pool}", minOn: 3, minOff: 3);
            builder.Next(level, level + 0.03 * (gate - (1.5 - 0.5 * pool) * pump));
            builder.StageCost(40 * Expr.Square(level) + 0.5 * Expr.Square(gate - gate.Previous) + 0.2 * pump);
            lifted += (1.5 - 0.5 * pool) * pump;
        }

        builder.Next(basin, basin + 0.1 * lifted);
        builder.StageCost(Expr.Square(basin));
        return builder.Build();
    }
}
