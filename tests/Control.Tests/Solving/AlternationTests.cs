using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Solving;

public class AlternationTests
{
    private static SolveRequest Brief => new() { Budget = Budget.OfWork(2_500) };

    [Theory]
    [InlineData(Wording.When, 1)]
    [InlineData(Wording.Either, 1e4)]
    [InlineData(Wording.BigM, 1e-3)]
    public void Valves_beside_a_heater_get_a_good_plan_long_before_their_proof(Wording wording, double unit)
    {
        Model plain = Vats(Wording.When, 1), model = Vats(wording, unit);
        var exact = new ExactSolver(plain);
        var search = new LearnedSolver(model);
        var plan = new double[Math.Max(plain.PlanLength, model.PlanLength)];
        int good = 0;
        for (int seed = 0; seed < 10; seed++)
        {
            Answer proven = exact.Solve(Draw(plain, seed, 1), plan.AsSpan(0, plain.PlanLength));
            Answer early = search.Solve(Draw(model, seed, unit), plan.AsSpan(0, model.PlanLength), Brief);
            Assert.Equal(PlanStatus.Optimal, proven.Status);
            Assert.InRange(search.Solve(Draw(model, seed, unit), plan.AsSpan(0, model.PlanLength)).Bound, 0, proven.Cost * (1 + 1e-6));
            good += early.Cost <= 1.01 * proven.Cost ? 1 : 0;
        }

        Assert.InRange(good, 9, 10);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e3)]
    public void Branch_and_bound_goes_first_where_the_relaxation_is_close_to_a_plan(double unit)
    {
        var builder = new ModelBuilder("rocket", 70);
        Variable tilt = builder.State("tilt", -unit, unit), rate = builder.State("rate", -5 * unit, 5 * unit);
        Variable vane = builder.Input("vane", -1, 1), jet = builder.FiniteSet("jet", -1, 0, 1);
        builder.Next(tilt, tilt + 0.08 * rate);
        builder.Next(rate, rate + 0.6 * tilt + 0.08 * unit * (vane + 4 * jet));
        builder.StageCost(5 * Expr.Square(tilt / unit) + Expr.Square(rate / unit) + 0.1 * Expr.Square(vane) + 0.6 * Expr.Abs(jet));
        Model model = builder.Build();
        var search = new LearnedSolver(model);
        var plan = new double[model.PlanLength];

        Assert.True(Planner(model).Alternates);
        for (int start = -5; start <= 5; start++)
        {
            Assert.Equal(PlanStatus.Optimal, search.Solve([0.03 * start * unit, 0.1 * unit], plan, Brief).Status);
        }
    }

    [Fact]
    public void It_is_left_out_where_the_state_decides_the_mode()
    {
        var builder = new ModelBuilder("wall", 10);
        Variable gap = builder.State("gap", -1, 1), drive = builder.Input("drive", -1, 1), push = builder.Input("push", 0, 9);
        Variable touches = builder.Mode("touches");
        builder.When(touches.IsOn, gap <= 0, push.EqualTo(-5 * gap));
        builder.When(touches.IsOff, gap >= 0, push.EqualTo(0));
        builder.Next(gap, gap + 0.1 * (drive + push));
        builder.StageCost(Expr.Square(gap + 0.1));

        Assert.False(Planner(builder.Build()).Alternates);
        Assert.True(Planner(Vats(Wording.When, 1)).Alternates);
    }

    [Fact]
    public void No_input_makes_it_allocate_or_throw_or_leaves_a_trace()
    {
        Model model = Vats(Wording.When, 1);
        var search = new LearnedSolver(model);
        double[] good = Draw(model, 1, 1), bad = [.. good], plan = new double[model.PlanLength];
        Answer fresh = search.Solve(good, plan, Brief);
        double[] guess = [.. plan], extremes = [1e308, -1e150, 1e20, 1e-320];

        GC.Collect(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (double value in extremes)
        {
            for (int i = 0; i < good.Length; i++)
            {
                good.CopyTo(bad, 0);
                bad[i] = guess[7 * i] = value;
                search.Solve(bad, plan, new SolveRequest { Budget = Brief.Budget, Guess = i % 2 == 0 ? guess : [], Relax = true });
            }
        }

        Answer again = search.Solve(good, plan, Brief);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal((fresh.Cost, fresh.Bound, fresh.Effort.Work), (again.Cost, again.Bound, again.Effort.Work));
    }

    private static Planner Planner(Model model) => new(model, null, 1, new ExactOptions(), proves: false);

    private static double[] Draw(Model model, int seed, double unit)
    {
        var random = new Random(seed);
        var parameters = new double[model.ParameterCount];
        parameters[0] = unit * random.Between(35, 70);
        parameters[1] = unit * random.Between(30, 50);
        return parameters;
    }

    /// <summary>A heated vat warms a second one while a valve is open. The best plans open it in pulses.</summary>
    private static Model Vats(Wording wording, double unit)
    {
        var builder = new ModelBuilder("vats", 18);
        Variable hot = builder.State("hot", 10 * unit, 90 * unit), warm = builder.State("warm", 10 * unit, 90 * unit);
        Variable heat = builder.Input("heat", 0, 40 * unit);
        Variable mix = builder.Mode("mix", minOn: 3), cool = builder.Mode("cool", minOff: 2);
        Expr passed = EnumerationPlants.Switched(builder, mix, (hot - warm) / (10 * unit), wording);
        Expr lost = EnumerationPlants.Switched(builder, cool, (warm / unit - 15) / 10, wording);
        builder.Next(hot, 0.96 * hot + 0.09 * heat - unit * passed);
        builder.Next(warm, 0.98 * warm + unit * (0.4 + 0.7 * passed - 0.8 * lost));
        builder.StageCost(Expr.Square(warm / unit - 40) + 0.05 * Expr.Square(hot / unit - 58) + 0.002 * Expr.Square(heat / unit));
        builder.StageCost(0.4 * cool + 0.1 * mix);
        return builder.Build();
    }
}
