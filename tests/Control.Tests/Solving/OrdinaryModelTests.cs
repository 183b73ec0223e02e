using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Solving;

/// <summary>Small models that are numerically awkward, each with an optimum that follows by hand or from a recursion.</summary>
public class OrdinaryModelTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(3.6e6, 1e3, 1)]
    [InlineData(3.6e9, 1e6, 1e-3)]
    [InlineData(1e-6, 1e4, 1e5)]
    public void A_battery_earns_the_same_in_any_units(double energy, double power, double money)
    {
        // It fills from 2 to 6 in the cheap steps, for 0.1 × 2.5 + 0.15 × 1.5, and sells 5 at 0.4 and 1 at 0.3.
        double[] prices = [0.1, 0.15, 0.4, 0.4, 0.3];
        var builder = new ModelBuilder("battery", prices.Length);
        Variable stored = builder.State("stored", 0, 6 * energy);
        Variable price = builder.Preview("price", 0, money / power);
        Variable charge = builder.Input("charge", -2.5 * power, 2.5 * power);
        builder.Next(stored, stored + energy / power * charge);
        builder.StageCost(price * charge);

        Answer answer = Solve(builder, [2 * energy, .. prices.Select(each => each * money / power)]);

        AssertOptimal(0.475 - 2.3, answer, money);
    }

    [Theory]
    [InlineData(1e2)]
    [InlineData(1e6)]
    [InlineData(1e9)]
    public void A_big_M_of_any_size_charges_for_each_step_that_runs(double big)
    {
        // Three steps of 1 cost 3 × (1 + 1), two of 1.5 cost 6.5, and four of 0.75 cost 6.25.
        var builder = new ModelBuilder("fill", 6);
        Variable level = builder.State("level");
        Variable flow = builder.Input("flow", 0);
        Variable on = builder.Mode("on");
        builder.Next(level, level + flow);
        builder.Require(flow <= big * on);
        builder.RequireAtEnd(level >= 3);
        builder.StageCost(Square(flow) + on);

        AssertOptimal(6, Solve(builder, [0]));
    }

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e9)]
    public void A_slack_with_a_large_price_is_used_only_where_it_must_be(double price)
    {
        var builder = new ProblemBuilder("penalty");
        Variable x = builder.Variable("x", 0, 1), y = builder.Variable("y"), slack = builder.Variable("slack", 0);
        builder.Require(x + y + slack >= 2);
        builder.Minimize(0.01 * Square(x - 0.5) + 0.01 * Square(y) + price * slack);

        AssertOptimal(0.0125, Solve(builder, []));
    }

    [Theory]
    [InlineData(0.6, 20)]
    [InlineData(0.6, 400)]
    [InlineData(0.001, 50)]
    public void A_lag_with_a_linear_cost_acts_at_its_last_step(double pole, int horizon)
    {
        // The cost is 0.1 u + 5 (gain × u − 1)², and an earlier input does less for the same price.
        double gain = 1 - pole, miss = 0.01 / gain;
        var builder = new ModelBuilder("lag", horizon);
        Variable x = builder.State("x");
        Variable u = builder.Input("u", 0, 5);
        builder.Next(x, pole * x + gain * u);
        builder.StageCost(0.1 * u);
        builder.TerminalCost(5 * Square(x - 1));

        AssertOptimal(0.1 * (1 - miss) / gain + 5 * miss * miss, Solve(builder, [0]));
    }

    [Theory]
    [InlineData(1.25, 60)]
    [InlineData(1.25, 500)]
    [InlineData(3, 100)]
    public void An_unstable_plant_costs_what_its_Riccati_recursion_says(double pole, int horizon)
    {
        double toGo = 1;
        for (int step = 0; step < horizon; step++)
        {
            toGo = 1 + pole * pole * toGo / (1 + toGo);
        }

        AssertOptimal(0.09 * toGo, Solve(Unstable(pole, horizon), [0.3]));
    }

    [Fact]
    public void The_work_on_an_unstable_plant_grows_in_proportion_to_the_horizon() =>
        Assert.InRange(Solve(Unstable(1.25, 1000), [0.3]).Effort.Work, 1, 15 * Solve(Unstable(1.25, 100), [0.3]).Effort.Work);

    [Fact]
    public void A_blend_with_one_feasible_point_is_found_and_one_with_none_is_called_infeasible()
    {
        static ProblemBuilder Blend(double salt)
        {
            var builder = new ProblemBuilder("blend");
            Variable water = builder.Variable("water", 0, 300), brine = builder.Variable("brine", 0, 300);
            builder.Require((water + brine).EqualTo(150));
            builder.Require(0.002 * water + 40 * brine <= salt);
            builder.Minimize(900 * water + brine);
            return builder;
        }

        AssertOptimal(135_000, Solve(Blend(0.3), []));
        Assert.Equal(PlanStatus.Infeasible, Solve(Blend(0.299), []).Status);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e9)]
    public void A_relaxed_plan_climbs_to_its_soft_limit_whatever_that_costs(double price)
    {
        var builder = new ModelBuilder("cold", 5);
        Variable heat = builder.State("heat", 2.5, 9, soft: true);
        Variable power = builder.Input("power", 0, 1);
        builder.Next(heat, heat + power);
        builder.StageCost((1 + price) * power);
        Model model = builder.Build();
        var plan = new double[5];

        Answer answer = new ExactSolver(model).Solve([0], plan, new SolveRequest { Relax = true });

        Assert.Equal(PlanStatus.Relaxed, answer.Status);
        Assert.Equal([1, 1, 0.5, 0, 0], plan, (first, second) => Math.Abs(first - second) < 1e-6);
    }

    [Fact]
    public void No_budget_makes_soft_limits_infeasible_and_each_no_plan_names_its_cause()
    {
        var builder = new ModelBuilder("cold", 30);
        Variable heat = builder.State("heat", 5, 9, soft: true);
        Variable on = builder.Mode("on", minOn: 3);
        builder.Next(heat, 0.9 * heat + on);
        builder.StageCost(on);
        var solver = new LearnedSolver(builder.Build());
        double[] parameters = new double[solver.Model.ParameterCount], plan = new double[30];
        Answer Within(long work) => solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(work), Relax = true });

        Answer[] answers = [.. Enumerable.Range(0, 16).Select(power => Within(1L << power))];

        Assert.All(
            answers, answer => Assert.True(answer.Status == PlanStatus.Relaxed || answer.Reason == NoPlanReason.Budget, $"{answer}"));
        Assert.Equal([PlanStatus.NoPlan, PlanStatus.Relaxed], [answers[0].Status, answers[^1].Status]);
        parameters[0] = double.NaN;
        Assert.Equal(NoPlanReason.Input, Within(1000).Reason);
    }

    [Theory]
    [InlineData(1e308)]
    [InlineData(-1e200)]
    [InlineData(double.NaN)]
    public void A_wild_gain_leaves_no_trace(double wild)
    {
        var solver = new ExactSolver(VaryingGain(12));
        double[] good = [0, .. Enumerable.Repeat(2.0, 12)], plan = new double[12];
        Answer fresh = solver.Solve(good, plan);

        solver.Solve([0, .. Enumerable.Repeat(wild, 12)], plan, new SolveRequest { Budget = Budget.OfWork(10_000) });
        Answer after = solver.Solve(good, plan);

        Assert.Equal(PlanStatus.Optimal, fresh.Status);
        Assert.Equal((fresh.Status, fresh.Cost, fresh.Effort.Work), (after.Status, after.Cost, after.Effort.Work));
    }

    [Fact]
    public void New_matrices_are_paid_for_from_the_budget()
    {
        var solver = new ExactSolver(VaryingGain(300));
        double[] parameters = [0, .. Enumerable.Range(0, 300).Select(step => 2 + Math.Sin(step))], plan = new double[300];
        long whole = solver.Solve(parameters, plan).Effort.Work;

        Answer cut = solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(whole / 4) });

        Assert.Equal(NoPlanReason.Budget, cut.Reason);
        Assert.InRange(cut.Effort.Work, whole / 4, whole / 2);
    }

    private static Model VaryingGain(int horizon)
    {
        var builder = new ModelBuilder("pump", horizon);
        Variable x = builder.State("x", -5, 5);
        Variable gain = builder.Preview("gain");
        Variable u = builder.Input("u", 0, 0.1);
        builder.Next(x, 0.9 * x + gain * u);
        builder.StageCost(Square(x - 1) + 0.1 * Square(u));
        return builder.Build();
    }

    private static ModelBuilder Unstable(double pole, int horizon)
    {
        var builder = new ModelBuilder("unstable", horizon);
        Variable x = builder.State("x", -2, 2);
        Variable u = builder.Input("u", -5, 5);
        builder.Next(x, pole * x + u);
        builder.StageCost(Square(x) + Square(u));
        builder.TerminalCost(Square(x));
        return builder;
    }

    private static Answer Solve(Builder builder, double[] measured)
    {
        Model model = builder.Build();
        double[] parameters = [.. measured, .. new double[model.ParameterCount - measured.Length]];
        return new ExactSolver(model).Solve(
            parameters, new double[model.PlanLength], new SolveRequest { Budget = Budget.OfWork(1_000_000) });
    }

    private static void AssertOptimal(double expected, Answer answer, double unit = 1)
    {
        Assert.Equal(PlanStatus.Optimal, answer.Status);
        Assert.Equal(1, answer.Cost / unit / expected, 1e-4);
    }
}
