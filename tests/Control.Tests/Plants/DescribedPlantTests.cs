using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Runtime.Verification;
using Control.Tests.Scenarios;
using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace Control.Tests.Plants;

public sealed class DescribedPlantTests : IDisposable
{
    private const string Head = "[plant]\nkind = 'linear'\nperiod = '1s'\nhorizon = 6\n";
    private const string Integrator = Head + "states.x = { next = 'x + u', start = 0, reference = 10 }\n";
    private const string Leaky = Head + """
        states.x = { derivative = '-0.5 * x + u + d', start = 0 }
        states.z = { derivative = 'x - z', start = 0 }
        disturbances.d = {}
        inputs.u = { min = -10, max = 10, weight = 0.5 }
        outputs.y = { value = '2 * z + 1', reference = 3 }
        [estimator]
        measure = ['y']
        [run]
        disturbances.d = 0.7
        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("plant.horizon=1", "plant.cost.terminal=lqr")]
    [InlineData("plant.horizon=10", "plant.cost.terminal=lqr")]
    [InlineData("plant.horizon=120", "plant.cost.terminal=0")]
    public void With_no_active_limit_it_matches_the_LQR_gain(string horizon, string terminal)
    {
        const string Cart = Head + """
            states.p = { weight = 2, min = -100, max = 100 }
            states.v = { weight = 0.5 }
            inputs.u = { weight = 0.3, min = -50, max = 50 }
            dynamics = { continuous = true, A = [[0, 1], [0, 0]], B = [[0], [1]] }
            """;
        PlantDefinition plant = Define(Cart, horizon, terminal, "plant.period=200ms");
        Matrix<double> a = Matrix<double>.Build.DenseOfArray(new[,] { { 1, 0.2 }, { 0, 1 } });
        Matrix<double> b = Matrix<double>.Build.DenseOfArray(new[,] { { 0.02 }, { 0.2 } });
        Matrix<double> q = Matrix<double>.Build.DenseOfDiagonalArray([2, 0.5]), p = q, gain = null;
        for (int step = 0; step < 1000; step++)
        {
            gain = (b.Transpose() * p * b + 0.3).Solve(b.Transpose() * p * a);
            p = q + a.Transpose() * p * (a - b * gain);
        }

        double FirstInput(params double[] state)
        {
            double[] plan = new double[plant.Model.PlanLength];
            Assert.Equal(PlanStatus.Optimal, new ExactSolver(plant.Model).Solve(state, plan).Status);
            return plan[0];
        }

        Assert.Equal(gain.Row(0), [-FirstInput(1, 0), -FirstInput(0, 1)], (expected, actual) => Math.Abs(expected - actual) < 1e-7);
    }

    [Theory]
    [InlineData("plant.cost.terminal=0")]
    [InlineData("plant.cost.terminal=lqr")]
    [InlineData("plant.inputs.u={ weight = 0, change_weight = 1 }")]
    public void Under_a_constant_unmeasured_disturbance_the_tracking_error_goes_to_zero(string setting)
    {
        PlantDefinition plant = Define(Leaky, setting);
        var simulated = plant.CreatePlant();

        SimulatedStep[] run = Simulation.Exactly(plant, simulated);

        var truth = (IIndicators)simulated;
        Assert.Equal(["y"], plant.Sensors.Select(signal => signal.Name));
        Assert.Equal(3, truth.Indicators[truth.IndicatorNames.ToList().IndexOf("sensed_y")], 8);
        Assert.Equal((0, 0.7), (Math.Round(run[0].Measurements[2], 8), Math.Round(run[^1].Measurements[2], 8)));
    }

    [Fact]
    public void The_error_also_goes_to_zero_when_the_plant_differs_from_its_model()
    {
        PlantDefinition plant = Define(Leaky), real = Define(Leaky, "plant.states.x.derivative=-0.4 * x + 1.2 * u + d");
        var simulated = plant.Estimating(real.CreateSensedPlant());

        Simulation.Exactly(plant, simulated);

        Assert.Equal(3, ((IIndicators)simulated).Indicators[^1], 8);
    }

    [Fact]
    public void Continuous_dynamics_are_stepped_exactly()
    {
        PlantDefinition plant = Define(
            Head + "time_unit = 'min'\nconstants.tau = 2\nstates.x = { derivative = '(3 * u + 1 - x) / tau', start = 5 }\n"
                + "inputs.u = { safe = 2 }",
            "plant.period=10min");

        Assert.Equal(7 - 2 * Math.Exp(-5), Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant()).ElementAt(1).Measurements[0], 12);
    }

    [Theory]
    [InlineData("inputs.u = { rate = 1, max = 3 }", new double[] { 1, 2, 3 })]
    [InlineData("inputs.u = { type = 'integer', min = -4, max = 4.5 }", new double[] { 4, 4, 2, 0 })]
    [InlineData("inputs.u = { values = [0, 2.5, 7.5] }", new[] { 7.5, 2.5, 0 })]
    [InlineData("inputs.u = { max = 20 }\n[[plant.constraints]]\nrequire = 'next(x) - x <= 6'", new double[] { 6, 4, 0 })]
    [InlineData("inputs.u = { min = 0, max = 20 }\n[[plant.constraints]]\neither = ['x <= 3', '12 <= x <= 13']", new double[] { 12, 0 })]
    [InlineData("inputs.u = { min = 0 }\n[[plant.constraints]]\nrequire = 'x <= 4'\nat_end = true", new double[] { 4, 0 })]
    [InlineData("inputs.u = {}\noutputs.y = { value = '2 * x', max = 8 }", new double[] { 4, 0 })]
    public void Each_kind_of_input_and_constraint_shapes_the_run(string lines, double[] expected) =>
        Assert.Equal(
            expected,
            Simulation.Exactly(Define(Integrator + lines, $"run.steps={expected.Length}")).Select(step => step.Inputs[0]),
            (a, b) => Math.Abs(a - b) < 1e-5);

    [Fact]
    public void Modes_keep_their_constraints_and_dwell_times()
    {
        const string Pump = Integrator + """
            inputs.u = { min = 0, max = 20 }
            inputs.pump = { type = 'on-off', min_on = '3s' }
            constraints = [{ when = 'pump', require = 'u >= 2' }, { when = 'not pump', require = 'u == 0' }]
            """;

        SimulatedStep[] run = Simulation.Exactly(Define(Pump, "run.steps=5"));

        Assert.Equal([1, 1, 1, 0, 0], run.Select(step => step.Inputs[1]));
        Assert.All(run, step => Assert.True(step.Inputs[1] == 1 ? step.Inputs[0] >= 2 - 1e-6 : Math.Abs(step.Inputs[0]) <= 1e-6));
    }

    [Fact]
    public void Integer_inputs_hold_after_their_own_horizon()
    {
        PlantDefinition plant = Define(Integrator + "integer_horizon = 2\ninputs.u = { type = 'integer', min = 0, max = 6 }");
        double[] plan = new double[6];

        new ExactSolver(plant.Model).Solve([0], plan);

        Assert.Equal([6, 1, 1, 1, 1, 1], plan);
    }

    [Theory]
    [InlineData("-2^2 + 3 * 4 / 2 - (1 - 2)", 3)]
    [InlineData("2^3^2 + sqrt(4) * exp(0) + 1e1 + .5", 524.5)]
    [InlineData("(x - 1)^2 + u**2", 13)]
    [InlineData("abs(u) + max(x, 5) - min(0, u) + max(1, 2)", 13)]
    [InlineData("x^2 + x * u + u^2 + next(x)", 9)]
    public void A_formula_means_what_it_says(string formula, double expected)
    {
        PlantDefinition plant = Define(Head + $"states.x.next = 'x + u'\ninputs.u = {{}}\ncost.stage = '{formula}'", "plant.horizon=1");

        Assert.Equal(expected, new Verifier(plant.Model).Check([3], [-3]).Cost, 12);
    }

    [Theory]
    [InlineData("inputs.u = {}\nstates.y.next = 'y + uu'", ":7: plant.states.y.next: 'uu' is not declared. Did you mean 'u'?")]
    [InlineData("inputs.u = {}\nstates.y.derivitive = 'u'", ":7: plant.states.y.derivitive is not a setting. Did you mean 'derivative'?")]
    [InlineData("inputs.u = {}\nstates.y.min = 0", ":7: plant.states.y needs its dynamics")]
    [InlineData("inputs.u = {}\nstates.y.next = 'y * u'", ":7: plant.states.y.next must be linear")]
    [InlineData("inputs.u = {}\nstates.y.next = '2 y'", "expected an operator or the end, but found 'y' after '2'")]
    [InlineData("inputs.u = {}\nstates.y.next = 'y / (1 - 1)'", "division by zero")]
    [InlineData("inputs.u = {}\nstates.y.derivative = '1e6 * y'", "grow beyond any number")]
    [InlineData("inputs.u = {}\ncost.stage = '-u^2'", ":7: plant.cost.stage: it is not convex")]
    [InlineData("inputs.u = {}\ncost.terminal = 'lqr'", ":7: plant.cost.terminal can be \"lqr\" only if")]
    [InlineData("inputs.u = {}\nconstraints = [{ require = 'u < 1' }]", "Write <= or >=")]
    [InlineData("inputs.u = {}\nconstraints = [{ when = 'u', require = 'x <= 1' }]", ":7: plant.constraints.when: ")]
    [InlineData("inputs.u = { min = 2, max = 1 }", ":6: plant.inputs.u.max is below min")]
    [InlineData("inputs.u = { min_on = 2 }", ":6: plant.inputs.u.min_on is not a setting")]
    [InlineData("inputs.x = {}", ":6: plant.inputs.x has a name that is already taken")]
    [InlineData("inputs.'a b' = {}", "needs a name of")]
    [InlineData("inputs.u = {}\npreviews.price = {}", ":7: plant.previews.price needs a profile, or both min and max")]
    [InlineData("inputs.u = {}\ndisturbances.d = {}", "cannot tell the value of 'd'")]
    [InlineData("inputs.u = {}\n[estimator]\nmeasure = ['z']", ":8: estimator.measure names 'z'")]
    [InlineData("", "plant.inputs must have at least one entry")]
    public void A_mistake_is_named_with_its_line(string lines, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Define(Integrator + lines)).Message);

    [Fact]
    public void A_model_that_is_too_large_is_refused()
    {
        string inputs = string.Concat(Enumerable.Range(0, 100).Select(index => $"inputs.u{index} = {{}}\n"));

        Assert.Contains(
            "202000 decisions",
            Assert.Throws<InputException>(() => Define(Integrator + "inputs.u = {}\n" + inputs, "plant.horizon=2000")).Message);
        Assert.Contains(
            "nested at most",
            Assert.Throws<InputException>(
                () => Define(Integrator + "inputs.u = {}", $"plant.cost.stage={new string('(', 10_000)}")).Message);
    }

    [Fact]
    public void Any_formula_is_read_or_refused_and_never_crashes() => Seeds.Each(400, seed =>
        Gen.Select(
            Gen.OneOf(
                "x", "u", "2", "0", "1e300", "+", "-", "*", "/", "^", "(", ")", ",", "<=", "max(", "abs(", "previous(", "next(", ".",
                "é").Array[0, 7],
            Gen.OneOf("cost.stage", "states.x.next", "states.x.reference", "inputs.u.rate", "constants.k")).Sample(
            (parts, key) =>
                Record.Exception(() => Define(Integrator + "inputs.u.weight = 1", $"plant.{key}='{string.Join(' ', parts)}'")) is null
                    or InputException,
            seed: seed,
            iter: 1,
            threads: 1));

    [Fact]
    public void Previews_come_from_a_file_in_the_plant_s_units_or_from_their_profiles()
    {
        const string Heated = Integrator
            + "inputs.u = {}\npreviews.outside = { unit = '°C', min = -20, max = 40 }\npreviews.price = { profile = [1, 2], every = '2s' }";
        string file = folder.Write("weather.csv", "time (s);Outside (°F)\n0;32\n1;50\n2;68\n");
        PlantDefinition plant = Define(Heated, "plant.horizon=2", $"run.load={file}");

        double[] seen = [.. Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant()).SelectMany(step => step.Previews)];

        Assert.Equal([0, 10, 1, 1, 10, 20, 1, 2, 20, 20, 2, 2], seen, (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Contains("taken as outside in °F; price from its profile", Assert.Single(plant.Notes));
        Assert.Contains(
            "run.columns.price=NAME",
            Assert.Single(Define(Heated, $"run.load={folder.Write("typo.csv", "time_s,outside,prize\n0,1,2\n1,1,2")}").Notes));
        Assert.Contains(
            "run.units.outside=UNIT",
            Assert.Throws<InputException>(
                () => Define(Heated, $"run.load={folder.Write("unit.csv", "time_s,outside (kW)\n0,1\n1,1")}")).Message);
    }

    [Fact]
    public void A_profile_whose_every_looks_like_steps_and_is_seconds_gets_a_note()
    {
        const string Priced = Integrator + "inputs.u = {}\npreviews.price = { profile = [1, 2], every = 4 }";

        Assert.Contains("For 4 steps, write every = \"240s\"", Assert.Single(Define(Priced, "plant.period=1min").Notes));
        Assert.Empty(Define(Priced, "plant.period=2s").Notes);
    }

    [Fact]
    public void Training_episodes_play_such_a_profile_both_ways()
    {
        const string Priced = Integrator + "inputs.u = {}\npreviews.price = { profile = [1, 2], every = 4 }";
        PlantDefinition plant = Define(Priced, "plant.period=1min", "plant.horizon=17");
        int Changes(int seed)
        {
            double[] prices = new double[plant.Model.PreviewCount];
            plant.CreateEpisode(seed).Read(new double[plant.Model.MeasurementCount], prices);
            return prices.Zip(prices.Skip(1)).Count(pair => pair.First != pair.Second);
        }

        int[] changes = [.. Enumerable.Range(0, 200).Select(Changes)];

        Assert.InRange(changes.Count(count => count == 16), 50, 100);
        Assert.InRange(changes.Count(count => count == 4), 50, 100);
    }

    private PlantDefinition Define(string text, params string[] overrides) =>
        PlantDefinition.From(Scenario.Load(folder.Write("s.toml", text), overrides));
}
