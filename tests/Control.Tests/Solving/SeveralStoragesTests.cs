using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Storage;
using Control.Training.Scip;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Solving;

public class SeveralStoragesTests
{
    private const int Horizon = 14;

    /// <summary>A negative tariff pays for burning energy, so the either/or binds and its alternatives are traced one by one.</summary>
    [Theory]
    [InlineData(0.1)]
    [InlineData(-0.2)]
    public void A_chiller_beside_a_battery_costs_what_SCIP_finds(double cheapest) => Seeds.ForEach(6, seed =>
    {
        var random = new Random(seed);
        Model model = Dairy();
        double[] parameters = new double[model.ParameterCount], plan = new double[model.PlanLength];
        parameters[0] = random.Between(0, 4);
        parameters[1] = random.Between(3, 5);
        Signal tariff = model.Parameters.First(signal => signal.Name == "tariff");
        for (int step = 0; step < Horizon; step++)
        {
            parameters[tariff.Offset + step] = random.Between(cheapest, 0.5);
        }

        using var scip = new ScipSolver(model);
        Answer ours = new ExactSolver(model).Solve(parameters, plan), theirs = scip.Solve(parameters, plan);

        Assert.Equal([PlanStatus.Optimal, PlanStatus.Optimal], [ours.Status, theirs.Status]);
        Seeds.AssertClose(theirs.Cost, ours.Cost, 2e-4);
    });

    [Fact]
    public void The_prices_of_a_path_are_what_a_fuller_storage_saves() => Seeds.ForEach(20, seed =>
    {
        var builder = new ModelBuilder("cistern", Horizon);
        Variable level = builder.State("level", 0, 5), tariff = builder.Preview("tariff", 0, 1);
        Variable flow = builder.Input("flow", 0, 2), on = builder.Mode("on");
        builder.When(on.IsOff, flow <= 0);
        builder.Next(level, 0.9 * level + flow - 0.8);
        builder.StageCost(tariff * flow + 0.1 * Square(flow) + 0.01 * Square(level.Next - 3));
        Model model = builder.Build();
        var random = new Random(seed);
        double[] parameters = [random.Between(0, 5), .. Enumerable.Range(1, model.ParameterCount - 1).Select(_ => random.Between(0.1, 1))];
        var meter = new WorkMeter(TimeProvider.System);
        Programme programme = Programme.For(model, Storages.Chains(model, several: true)[0], meter, 4 << 20);
        double Cost(double more)
        {
            programme.Load([parameters[0] + more, .. parameters[1..]], default);
            programme.Sweep.Run(programme.Widest, double.PositiveInfinity, 0, []);
            return programme.Sweep.Cost;
        }

        double slope = (Cost(1e-5) - Cost(-1e-5)) / 2e-5;
        var costates = new double[model.Formulation.Variables.Count];
        Cost(0);
        programme.Prices.Write(programme.Sweep.Options, programme.Sweep.Levels, costates);

        Seeds.AssertClose(slope, 0.9 * costates[programme.Chain.Source.Storage[1]], 1e-4);
    });

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_state_that_no_input_drives_is_priced_unless_the_cost_tracks_it(bool tracksAir)
    {
        var builder = new ModelBuilder("oven", 30);
        Variable rod = builder.State("rod", 0, 400), air = builder.State("air", 100, 260);
        Variable power = builder.Input("power", 0, 12), on = builder.Mode("on", minOn: 2);
        builder.When(on.IsOff, power <= 0);
        builder.When(on.IsOn, power >= 8);
        builder.Next(rod, 0.7 * rod + 0.25 * air + 2 * power);
        builder.Next(air, 0.93 * air + 0.06 * rod);
        builder.StageCost(0.02 * Square((tracksAir ? air : rod) - 180) + 0.05 * power);

        Assert.Equal(tracksAir ? 0 : 2, Storages.Chains(builder.Build(), several: true).Length);
    }

    [Fact]
    public void Seven_units_get_a_good_plan_long_before_their_proof()
    {
        var builder = new ModelBuilder("station", 36);
        Variable level = builder.State("level", 0, 20);
        Variable demand = builder.Preview("demand", 0, 20);
        Expr inflow = 0;
        for (int unit = 1; unit <= 7; unit++)
        {
            Variable flow = builder.Input($"flow{unit}", 0, unit), on = builder.Mode($"on{unit}", minOn: 2);
            builder.When(on.IsOff, flow <= 0);
            builder.When(on.IsOn, flow >= 0.4 * unit);
            builder.StageCost(Square(flow) * (0.2 / unit) + 0.15 * unit * on + 0.05 * on);
            inflow += flow;
        }

        builder.Require(inflow >= 0.5 * demand);
        builder.Next(level, level + inflow - demand);
        Model model = builder.Build();
        double[] parameters = new double[model.ParameterCount], plan = new double[model.PlanLength];
        double[] given = [10, .. Enumerable.Range(0, 36).Select(step => 12 + 7 * Math.Sin(step / 5.0))];
        given.CopyTo(parameters, 0);

        Answer proven = new ExactSolver(model).Solve(parameters, plan);
        Answer early = new LearnedSolver(model).Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(5_000) });

        Assert.Equal([PlanStatus.Optimal, PlanStatus.Feasible], [proven.Status, early.Status]);
        Assert.InRange(early.Cost / proven.Cost, 1 - 1e-4, 1.01);
        Assert.InRange(proven.Effort.Work, 15_000, long.MaxValue);
    }

    private static Model Dairy()
    {
        var builder = new ModelBuilder("dairy", Horizon);
        Variable stored = builder.State("stored", 0, 4), milk = builder.State("milk", 2, 6);
        Variable tariff = builder.Preview("tariff", -1, 1);
        Variable fill = builder.Input("fill", 0, 2), drain = builder.Input("drain", 0, 2), bought = builder.Input("bought", 0, 4);
        Variable cooling = builder.Input("cooling", 0, 2.5), on = builder.Mode("on", minOn: 2);
        builder.Next(stored, stored + 0.9 * fill - drain / 0.9);
        builder.Next(milk, 0.95 * milk + 0.9 - 0.7 * cooling);
        builder.When(on.IsOff, cooling <= 0);
        builder.When(on.IsOn, cooling >= 1.2);
        builder.Either(fill <= 0, drain <= 0);
        builder.Require((bought + drain).EqualTo(0.5 + fill + cooling));
        builder.StageCost(tariff * bought);
        builder.SwitchCost(on, 0.2);
        return builder.Build();
    }
}
