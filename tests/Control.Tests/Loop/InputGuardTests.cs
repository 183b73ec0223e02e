using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Loop;

public sealed class InputGuardTests
{
    private static readonly double[] Junk =
        [double.NaN, double.PositiveInfinity, double.NegativeInfinity, 1e300, -1e300, -3, 0, 0.4, 1, 1, 2.6, 7, 21];

    /// <summary>
    /// Inputs: heat, on, fan. It runs between 2 and 5 while on, moves by at most 2 a step, and the fan must turn while it is on.
    /// </summary>
    internal static Model Heater(SafeLaw safeLaw)
    {
        var model = new ModelBuilder("heater", 6) { SafeLaw = safeLaw };
        Variable temperature = model.State("temperature", 18, 24, soft: true), heat = model.Input("heat", 0, 6);
        Variable on = model.Mode("on", maxSwitches: 2, window: 9, minOn: 3, minOff: 2), fan = model.FiniteSet("fan", 0, 0.5, 2);
        model.Next(temperature, 0.9 * temperature + heat);
        model.When(on.IsOn, heat >= 2, heat <= 5, fan >= 0.5);
        model.When(on.IsOff, heat <= 0);
        model.Require(heat - heat.Previous <= 2);
        model.Require(heat.Previous - heat <= 2);
        model.StageCost(Expr.Square(heat) + on + fan);
        return model.Build();
    }

    [Fact]
    public void Whatever_the_measurement_solver_and_safe_law_do_the_input_obeys_every_rule()
    {
        for (int seed = 0; seed < 8; seed++)
        {
            var random = new Random(seed);
            Model model = Heater((_, inputs) => random.GetItems(Junk, inputs));
            var controller = new Controller(new ScriptedSolver(model, (_, answer, plan) =>
            {
                random.GetItems(Junk, plan[..(random.Next(8) == 0 ? 0 : plan.Length)]);
                return answer;
            }));
            double[] inputs = new double[3];
            (double lastHeat, double lastOn, List<int> switches) = (0, 0, [-100, -100]);
            for (int step = 0; step < 150; step++)
            {
                controller.Step(random.GetItems(Junk, 1), [], inputs);
                (double heat, double on, double fan) = (inputs[0], inputs[1], inputs[2]);
                Assert.True(
                    on == 1 ? heat is >= 2 and <= 5 && fan is 0.5 or 2 : on == 0 && heat == 0 && fan is 0 or 0.5 or 2,
                    $"seed {seed}, step {step}");
                Assert.InRange(heat - lastHeat, -2 - 1e-6, 2 + 1e-6);
                if (on != lastOn)
                {
                    Assert.True(step - switches[^1] >= (on == 1 ? 2 : 3) && step - switches[^2] >= 9, $"seed {seed}, step {step}");
                    switches.Add(step);
                }

                (lastHeat, lastOn) = (heat, on);
            }

            Assert.True(switches.Count > 4);
        }
    }

    [Fact]
    public void A_safe_law_that_throws_gives_way_to_the_default()
    {
        var controller = new Controller(new LearnedSolver(Heater((_, _) => throw new InvalidOperationException())));
        double[] inputs = [9, 9, 9];
        Assert.Equal(PlanSource.SafeLaw, controller.Coast(inputs).Source);
        Assert.Equal([0, 0, 0], inputs);
        Assert.IsType<InvalidOperationException>(controller.LastFailure);
    }

    [Fact]
    public void A_fallback_meets_a_sum_a_cardinality_limit_and_a_dead_band()
    {
        var problem = new ProblemBuilder("shares") { SafeLaw = (_, inputs) => new[] { 0.9, 0.1, -0.5, 0.2, 0.25 }.CopyTo(inputs) };
        Variable[] shares = problem.Variables("shares", 4, -1, 1);
        Variable valve = problem.Variable("valve", 0, 1);
        problem.Require(Expr.Sum(shares).EqualTo(problem.Parameter("total", 1, 1)));
        problem.AtMostNonZero(2, shares);
        problem.Either(valve <= 0, valve >= 0.3);
        problem.Minimize(Expr.Sum(shares.Select(Expr.Square)) + Expr.Square(valve));
        double[] inputs = new double[5];
        new Controller(new LearnedSolver(problem.Build())).Coast(inputs);
        Assert.Equal([1, 0, 0, 0, 0.3], inputs.Select(input => Math.Round(input, 8)));
    }
}
