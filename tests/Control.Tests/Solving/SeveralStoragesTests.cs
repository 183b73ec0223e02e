using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Solving;

public class SeveralStoragesTests
{
    private static SolveRequest Brief => new() { Budget = Budget.OfWork(6_000) };

    [Theory]
    [InlineData(1)]
    [InlineData(1e3)]
    public void Units_that_share_a_cheap_supply_take_turns_at_it(double unit) =>
        Assert.InRange(MeanGap(unit, isOneAtATime: false, work: 700), -1e-4, 0.15);

    [Theory]
    [InlineData(1)]
    [InlineData(1e3)]
    public void Units_that_exclude_each_other_are_planned_together_at_a_few_levels(double unit) =>
        Assert.InRange(MeanGap(unit, isOneAtATime: true, work: 4_000), -1e-4, 0.04);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void No_input_makes_it_allocate_or_throw_or_leaves_a_trace(bool isOneAtATime)
    {
        Model model = Silos(1, isOneAtATime);
        var search = new LearnedSolver(model);
        double[] good = Draw(model, 1, 1), bad = [.. good], plan = new double[model.PlanLength];
        Answer fresh = search.Solve(good, plan, Brief);
        double[] guess = [.. plan], extremes = [1e308, -1e150, 1e20, 1e-320];

        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (double value in extremes)
        {
            for (int i = 0; i < good.Length; i++)
            {
                good.CopyTo(bad, 0);
                bad[i] = value;
                search.Solve(bad, plan, new SolveRequest { Budget = Brief.Budget, Guess = i % 2 == 0 ? guess : [], Relax = true });
            }
        }

        Answer again = search.Solve(good, plan, Brief);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal((fresh.Cost, fresh.Bound, fresh.Effort.Work), (again.Cost, again.Bound, again.Effort.Work));
    }

    private static double MeanGap(double unit, bool isOneAtATime, long work)
    {
        Model plain = Silos(1, isOneAtATime), model = Silos(unit, isOneAtATime);
        var exact = new ExactSolver(plain);
        var search = new LearnedSolver(model);
        var plan = new double[model.PlanLength];
        return Enumerable.Range(0, 10).Average(seed =>
        {
            Answer proven = exact.Solve(Draw(plain, seed, 1), plan);
            Answer early = search.Solve(Draw(model, seed, unit), plan, new SolveRequest { Budget = Budget.OfWork(work) });
            Assert.Equal(PlanStatus.Optimal, proven.Status);
            Assert.False(early.Bound > proven.Cost * (1 + 1e-6));
            return early.Cost / proven.Cost - 1;
        });
    }

    private static double[] Draw(Model model, int seed, double unit)
    {
        var random = new Random(seed);
        var parameters = new double[model.ParameterCount];
        parameters[0] = unit * random.Between(2, 5);
        parameters[1] = unit * random.Between(2, 5);
        double phase = random.Between(0, 6);
        for (int step = 0; step < model.Horizon; step++)
        {
            parameters[model.Parameter("wind").Offset + step] = unit * (1.5 + 1.5 * Math.Sin(phase + 0.45 * step));
        }

        return parameters;
    }

    /// <summary>Two mills each fill a silo. The wind is enough for one of them at a time, and the rest is bought.</summary>
    private static Model Silos(double unit, bool isOneAtATime)
    {
        var builder = new ModelBuilder("silos", 16);
        Variable[] silos = [builder.State("wheat", 0, 9 * unit), builder.State("rye", 0, 9 * unit)];
        Expr bought = -builder.Preview("wind", 0, 3 * unit), running = 0;
        foreach ((int mill, Variable silo) in silos.Index())
        {
            Variable power = builder.Input($"power{mill}", 0, (2.6 - 0.3 * mill) * unit), on = builder.Mode($"on{mill}", minOn: 2);
            builder.When(on.IsOn, power >= 2 * unit);
            builder.When(on.IsOff, power <= 0);
            builder.Next(silo, silo + power - (0.9 - 0.1 * mill) * unit);
            builder.StageCost(0.1 * on + 0.05 * power / unit);
            (bought, running) = (bought + power, running + on);
        }

        if (isOneAtATime)
        {
            builder.Require(running <= 1);
        }

        builder.StageCost(Expr.PositivePart(bought / unit));
        return builder.Build();
    }
}
