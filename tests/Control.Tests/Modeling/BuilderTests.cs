using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Modeling;

public class BuilderTests
{
    private readonly ModelBuilder model = new("tank", horizon: 3);
    private readonly Variable level;
    private readonly Variable flow;

    public BuilderTests()
    {
        level = model.State("level", 0, 10);
        flow = model.Input("flow", -1, 1);
        model.Next(level, level + flow);
    }

    [Fact]
    public void Refuses_a_state_without_dynamics_by_name()
    {
        model.States("speed", 2);
        AssertRefused(model.Build, "'tank'", "'speed[0]' has no dynamics");
    }

    [Fact]
    public void Refuses_a_negative_square_by_name()
    {
        model.StageCost(Square(level) - 0.1 * Square(flow));
        AssertRefused(model.Build, "stage cost is not convex", "'flow'");
    }

    [Fact]
    public void Refuses_a_saddle_by_name()
    {
        model.StageCost(Square(level) + Square(flow) + 2.01 * level * flow);
        AssertRefused(model.Build, "not convex", "'level'", "'flow'");
    }

    [Fact]
    public void Refuses_a_negative_absolute_value_by_name()
    {
        model.TerminalCost(-Abs(level));
        AssertRefused(model.Build, "terminal cost is not convex", "level");
    }

    [Fact]
    public void Refuses_a_square_weighted_by_data_that_can_be_negative()
    {
        model.StageCost(model.Preview("price") * Square(flow));
        AssertRefused(model.Build, "not convex", "bound 'price'");
    }

    [Fact]
    public void Refuses_a_negative_square_beside_one_with_data()
    {
        model.StageCost(Square(model.Parameter("gain") * level) - Square(flow));
        AssertRefused(model.Build, "not convex", "'flow'");
    }

    [Fact]
    public void Accepts_a_convex_cost_that_is_written_with_products()
    {
        model.StageCost(2 * Square(level) - Square(level) + flow * flow - 2 * level * flow);
        Assert.Equal(0, new ExactSolver(model.Build()).Solve([0.1], new double[3]).Cost, 1e-7);
    }

    [Fact]
    public void Refuses_misuse_where_it_happens()
    {
        Variable foreign = new ProblemBuilder("other").Variable("stray");
        AssertRefused(() => model.Input("flow"), "'flow' is used twice");
        AssertRefused(() => model.Input("valve", 2, 1), "'valve' has no value");
        AssertRefused(() => flow.IsOn, "'flow' is none of them");
        AssertRefused(() => model.Mode("pump").Is(2), "'pump' can never be 2");
        AssertRefused(() => Square(Abs(flow)), "take linear expressions");
        AssertRefused(() => new ModelBuilder("long", 1_000_000), "horizon is 1000000");
        Assert.Contains("must be linear", Assert.Throws<InputException>(() => model.Require(Square(flow) <= 1)).Message);
        Assert.Contains("another model", Assert.Throws<InputException>(() => model.StageCost(foreign)).Message);
        Assert.Contains("not finite", Assert.Throws<InputException>(() => model.Require(flow <= double.NaN)).Message);
        Assert.Contains("'flow'", Assert.Throws<InputException>(() => model.TerminalCost(Square(flow))).Message);
        Assert.Contains("twice", Assert.Throws<InputException>(() => model.Next(level, level)).Message);
    }

    [Fact]
    public void Lays_out_measurements_then_previews_then_memory()
    {
        model.Preview("demand");
        model.Mode("pump", maxSwitches: 1, window: 4, delayed: true);
        model.Require(flow - flow.Previous <= 0.5);
        Model built = model.Build();
        Assert.Equal(
            [("level", 0), ("pump", 1), ("demand", 2), ("flow_previous", 5), ("pump_switches", 6)],
            built.Parameters.Select(signal => (signal.Name, signal.Offset)));
        Assert.Equal((2, 3, 10), (built.MeasurementCount, built.PreviewCount, built.ParameterCount));
        Assert.Equal(["flow", "pump_next"], built.Inputs.Select(signal => signal.Name));

        var inputs = new double[2];
        built.ReadInputs([0.1, 0.2, 0.3, 0, 1, 1], 0, inputs);
        Assert.Equal([0.1, 1], inputs);
    }

    [Fact]
    public void Rate_limits_start_from_the_last_input_and_terminal_constraints_bind()
    {
        model.Require(flow - flow.Previous <= 0.5);
        model.RequireAtEnd(level >= 6.5);
        model.StageCost(Square(flow));
        var plan = new double[3];
        Assert.Equal(PlanStatus.Optimal, new ExactSolver(model.Build()).Solve([5, -0.4], plan).Status);
        Assert.Equal([0.1, 0.6, 0.8], plan, (expected, actual) => Math.Abs(expected - actual) < 1e-9);
    }

    [Fact]
    public void The_fingerprint_follows_the_mathematics()
    {
        string before = model.Build().Fingerprint;
        Assert.Equal(before, model.Build().Fingerprint);
        model.Require(flow <= 0.999);
        Assert.NotEqual(before, model.Build().Fingerprint);
    }

    private static void AssertRefused(Func<object> action, params string[] parts)
    {
        string message = Assert.ThrowsAny<InputException>(action).Message;
        Assert.All(parts, part => Assert.Contains(part, message));
    }
}
