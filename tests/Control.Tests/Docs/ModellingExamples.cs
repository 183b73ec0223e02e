using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Verification;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Docs;

public class ModellingExamples
{
    [Fact]
    public void A_pump_is_modelled_solved_and_checked()
    {
        var builder = new ModelBuilder("pump", horizon: 12);
        Variable level = builder.State("level", min: 1, max: 4, soft: true);
        Variable flow = builder.Input("flow", min: 0, max: 2);
        Variable on = builder.Mode("on", maxSwitches: 3, minOn: 2);
        Variable demand = builder.Preview("demand", min: 0);

        builder.Next(level, level + flow - demand);
        builder.When(on.IsOff, flow <= 0);
        builder.StageCost(Square(flow) + on + 0.1 * Abs(flow - flow.Previous));
        builder.RequireAtEnd(level >= 2);
        Model model = builder.Build();

        var parameters = new double[model.ParameterCount];
        parameters[model.Parameter("level").Offset] = 2;
        parameters.AsSpan(model.Parameter("demand").Offset, model.Horizon).Fill(0.5);

        var plan = new double[model.PlanLength];
        Answer answer = new ExactSolver(model).Solve(parameters, plan);
        Verdict verdict = new Verifier(model).Check(parameters, plan);

        // Six units must be pumped. Six steps at a flow of 1 cost 12, and each start or stop adds a little.
        Assert.Equal(PlanStatus.Optimal, answer.Status);
        Assert.True(verdict.IsFeasible);
        Assert.InRange(verdict.Cost, 12, 12.4);
    }

    [Fact]
    public void A_tank_with_an_overflow_runs_against_its_truth()
    {
        var builder = new ModelBuilder("tank", horizon: 12) { Period = 0.5, Blocks = [1, 1, 2, 4] };
        Variable level = builder.State("level", min: 0, max: 3);
        Variable pump = builder.Input("pump", min: 0, max: 1);
        Variable power = builder.Variable("power", min: 0);
        Variable aim = builder.Tunable("aim", value: 2.2, min: 0, max: 3);

        builder.Derivative(level, pump - 0.1 * level);
        builder.Region(level >= 2).Derivative(level, pump - 0.1 * level - (level - 2));
        builder.Delay(pump, steps: 1.5);
        builder.Require((power >= 4 * pump - 1).Named("pump curve"));
        builder.StageCostByStep(step => Math.Pow(0.95, step) * (Square(level - aim) + 0.001 * power));
        Model model = builder.Build();

        var plant = new ModelPlant(model, [1], steps: 40, (_, previews) => previews[0] = 2.2)
        {
            Truth = (inputs, _, state) => state[0] += 0.5 * (inputs[0] - 0.2 * Math.Sqrt(state[0])),
        };

        var exact = new Controller(new ExactSolver(model));
        new ClosedLoop(exact, new ModelPlant(model, [1], 60, (_, previews) => previews[0] = 2.2)).Run(
            TestContext.Current.CancellationToken);
        Assert.Equal(2.2, exact.Parameters[0], 0.01);
        Assert.Equal(("pump", "power"), (Assert.Single(model.Inputs).Name, Assert.Single(model.Variables).Name));

        // A full pump needs a power of 3, and the truth gains 0.5 × (1 − 0.2).
        double[] measured = new double[1];
        plant.Read(measured, new double[1]);
        Assert.Equal(1.2 * 1.2 + 0.003, plant.Apply([1]).Cost, 1e-9);
        plant.Read(measured, new double[1]);
        Assert.Equal(1.4, measured[0], 1e-12);
    }

    [Fact]
    public void A_switch_cost_and_an_earlier_input_are_priced_as_written()
    {
        var builder = new ModelBuilder("unit", horizon: 4);
        Variable on = builder.Mode("on");
        builder.SwitchCost(on, start: 5, stop: 1);
        builder.StageCost(100 * builder.Output("warm", on.Delayed(2)));

        // Oldest first: it was on two steps ago, and then off.
        Assert.Equal(5 + 1 + 5 + 200, new Verifier(builder.Build()).Check([1, 0], [1, 0, 0, 1]).Cost);
    }
}
