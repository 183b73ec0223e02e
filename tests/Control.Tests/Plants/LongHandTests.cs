using Control.Plants;
using Control.Runtime.Modeling;

namespace Control.Tests.Plants;

/// <summary>Each short form has the optimum of its long-hand twin, or one that was worked out by hand.</summary>
public sealed class LongHandTests : IDisposable
{
    private const string Tank = "states.x = { next = '0.9 * x + u', start = 1, reference = 5, min = -20, max = 20 }\n";
    private const string Free = "inputs.u = { min = -3, max = 3, weight = 0.1, reference = 0 }\n";
    private const string Wave = "previews.p.profile = [1, 4, 2, 0.5, 3]\n";
    private const string Unit = """
        states.x = { next = '0.7 * x + u', start = 1, reference = 'p', min = -20, max = 20 }
        inputs.u = { min = 0, max = 3 }
        constraints = [{ when = 'on', require = 'u >= 2' }, { when = 'not on', require = 'u <= 0' }]

        """ + Wave;

    private const string Battery = """
        states.x = { next = 'x + u', start = 2, min = 0, max = 4 }
        inputs.u = { min = -2, max = 2 }
        previews.load.profile = [1, -3, -1, 2, 3]
        previews.buy.profile = [0.2, 0.45, 0.3]
        previews.sell.profile = [0.05, 0.15]

        """;

    private const string BuyAndSell = Battery + """
        inputs.taken = { min = 0, max = 9 }
        inputs.given = { min = 0, max = 2 }
        constraints = [{ require = 'taken - given == load + u' }]
        cost.stage = 'buy * taken - sell * given'
        """;

    private readonly PlantFiles files = new();

    public static TheoryData<string, string, string> Twins => new()
    {
        { "variables", BuyAndSell.Replace("inputs.taken", "variables.taken").Replace("inputs.given", "variables.given"), BuyAndSell },
        { "two prices", Battery
            + "outputs.grid = { value = 'load + u', min = -2 }\ncost.stage = 'max(buy * grid, sell * grid)'", BuyAndSell },
        {
            "an output of an input",
            Tank + Free + "outputs.y = { value = 'x + 2 * u', max = 5.5, reference = 4, weight = 2 }",
            Tank + Free + "constraints = [{ require = 'x + 2 * u <= 5.5' }]\ncost.stage = '2 * (x + 2 * u - 4)^2'"
        },
        {
            "dead time",
            Tank + "inputs.u = { min = -3, max = 3, delay = '3s', rate = 1, weight = 0.1 }",
            Tank.Replace("+ u", "+ c") + "states.a.next = 'u'\nstates.b.next = 'a'\nstates.c.next = 'b'\n"
                + "inputs.u = { min = -3, max = 3, rate = 1, weight = 0.1 }"
        },
        {
            "dead time and the regulator",
            Tank + "inputs.u = { delay = 2, weight = 3 }\ncost.terminal = 'lqr'",
            Tank.Replace("+ u", "+ b") + "states.a.next = 'u'\nstates.b.next = 'a'\ninputs.u.weight = 3\ncost.terminal = 'lqr'"
        },
        {
            "start and stop costs",
            Unit + "inputs.on = { type = 'on-off', start_cost = 1.5, stop_cost = 'p' }",
            Unit + "inputs.on.type = 'on-off'\ncost.stage = '1.5 * max(on - previous(on), 0) + p * max(previous(on) - on, 0)'"
        },
        {
            "moving limits",
            Wave + Tank.Replace("max = 20", "max = 'p + 2'") + "inputs.u = { min = '-p', max = 3, rate = '3 * p' }",
            Wave + Tank + "inputs.u.max = 3\nconstraints = [{ require = ['x <= p + 2', 'u >= -p', '-3 * p <= u - previous(u) <= 3 * p'] }]"
        },
        {
            "a control horizon",
            Tank + Free + "control_horizon = 1",
            Tank + Free
            + "previews.later.profile = [0, 1, 1, 1, 1, 1, 1, 1]\nconstraints = [{ require = 'later * (u - previous(u)) == 0' }]"
        },
        {
            "blocks",
            Tank + "inputs.u = { min = -3, max = 3, rate = 2, change_weight = 0.2, blocks = [1, 2, 3] }",
            Tank + "inputs.u = { min = -3, max = 3, rate = 2, change_weight = 0.2 }\npreviews.held.profile = [0, 0, 1, 0, 1, 1, 1, 1]\n"
                + "constraints = [{ require = 'held * (u - previous(u)) == 0' }]"
        },
        {
            "blocks of a mode with a dwell time",
            Unit + "inputs.on = { type = 'on-off', min_on = 3, blocks = [1, 2, 1, 2, 2] }",
            Unit.Replace("}]", "}, { require = 'held * (on - previous(on)) == 0' }]")
                + "inputs.on = { type = 'on-off', min_on = 3 }\npreviews.held.profile = [0, 0, 1, 0, 0, 1, 0, 1]"
        },
        {
            "relaxing",
            Unit + "relax_after = 2\ninputs.on.type = 'on-off'\ncost.stage = '0.4 * on'",
            Unit.Split("constraints")[0] + Wave + """
                inputs.on = { min = 0, max = 1 }
                inputs.whole.type = 'on-off'
                previews.soon.profile = [1, 1, 0, 0, 0, 0, 0, 0]
                constraints = [{ require = ['2 * on <= u <= 3 * on', 'soon * (on - whole) == 0'] }]
                cost.stage = '0.4 * on'
                """
        },
        {
            "a discount",
            Tank + Free + "cost = { stage = '0.5^step * (x - 2)^2', terminal = 'step * x' }",
            Tank + Free + "previews.d.profile = [1, 0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625, 0.0078125]\n"
                + "cost = { stage = 'd * (x - 2)^2', terminal = '8 * x' }"
        },
        {
            "parameters",
            Wave + "parameters = { w = { value = 0.25, min = 0, max = 1 }, top = { value = 4, min = 3, max = 6 } }\n"
                + Tank.Replace("max = 20", "max = 'top', weight = 'w'") + Free
                + "cost.stage = '(1 - w) * u^2 + w * p * (abs(u) + (x - p)^2 + u)'",
            Wave + Tank.Replace("max = 20", "max = 4, weight = 0.25") + Free
            + "cost.stage = '0.75 * u^2 + 0.25 * p * (abs(u) + (x - p)^2 + u)'"
        },
        {
            "regions of the state",
            Tank + Free + "regions = [{ where = 'x >= 3', next.x = '0.5 * x + u + 1.2' }]",
            Tank.Replace("+ u", "+ u + w") + Free + "inputs.w = { min = -7, max = 0 }\ninputs.high.type = 'on-off'\n"
                + "constraints = [{ when = 'high', require = ['x >= 3', 'w == 1.2 - 0.4 * x'] }, { when = 'not high', "
                + "require = ['x <= 3', 'w == 0'] }]"
        },
        {
            "regions of a mode",
            Tank + Free + "inputs.boost.type = 'on-off'\nregions = [{ where = 'boost', next.x = '0.8 * x + 2 * u' }]",
            Tank.Replace("+ u", "+ u + w") + Free + "inputs.boost.type = 'on-off'\ninputs.w = { min = -5, max = 5 }\n"
                + "constraints = [{ when = 'boost', require = 'w == u - 0.1 * x' }, { when = 'not boost', require = 'w == 0' }]"
        },
    };

    public void Dispose() => files.Dispose();

    [Theory]
    [MemberData(nameof(Twins))]
    public void A_feature_has_the_optimum_of_its_long_hand_form(string feature, string brief, string longHand)
    {
        double expected = files.Optimum(longHand).Cost, actual = files.Optimum(brief).Cost;

        Assert.True(Math.Abs(expected - actual) <= 1e-5 * (1 + Math.Abs(expected)), $"{feature}: {actual}, and long-hand {expected}");
    }

    [Theory]
    [InlineData("inputs.u = { weight = 3, delay = 2 }")]
    [InlineData("inputs.u.weight = 3\noutputs.y = { value = 'x + 2 * u', weight = 2, reference = 6 }")]
    public void The_regulator_s_cost_does_not_depend_on_the_horizon(string lines)
    {
        string plant = $"states.x = {{ next = '0.9 * x + u', start = 1, reference = 5 }}\ncost.terminal = 'lqr'\n{lines}";

        Assert.Equal(files.Optimum(plant, "plant.horizon=3").Cost, files.Optimum(plant, "plant.horizon=30").Cost, 1e-6);
    }

    [Fact]
    public void A_part_of_a_period_of_dead_time_is_exact()
    {
        PlantDefinition plant = files.Define("states.x = { derivative = 'u - x', start = 0 }\ninputs.u.delay = '1.25s'");

        double[] expected = [0, 1 - Math.Exp(-0.75), (1 - Math.Exp(-1)) * Math.Exp(-0.75)];
        Assert.Equal(expected, PlantFiles.Drive(plant, [1], [0], [0]).Select(state => state[0]), (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal((1, 2), (plant.Model.MeasurementCount, plant.Model.Parameter("u_pending").Length));
    }

    [Fact]
    public void The_controller_remembers_what_is_on_its_way()
    {
        PlantDefinition plant =
            files.Define("states.x = { next = 'x + u', start = 0, reference = 7 }\ninputs.u = { max = 3, delay = 2 }", "run.steps=7");

        Assert.Equal([0, 0, 0, 3, 6, 7, 7], Simulation.Exactly(plant).Select(step => Math.Round(step.Measurements[0], 6)));
    }

    [Fact]
    public void A_relaxed_step_is_never_applied_or_sent_ahead()
    {
        PlantDefinition plant = files.Define(Unit + "relax_after = 2\ninputs.on.type = 'on-off'");
        var controller = new Runtime.Loop.Controller(new Runtime.Solving.ExactSolver(plant.Model));
        double[] parameters = PlantFiles.FirstParameters(plant), inputs = new double[2];

        controller.Step(parameters.AsSpan(0, 1), parameters.AsSpan(1), inputs);

        Assert.Equal((true, false), (controller.TryReadPlannedInputs(1, inputs), controller.TryReadPlannedInputs(2, inputs)));
        Assert.Equal(
            ["last-plan", "safe-law"],
            [.. Enumerable.Range(0, 2).Select(_ => Runtime.Solving.AnswerNames.Name(controller.Coast(inputs).Source))]);
    }

    [Fact]
    public void An_input_whose_condition_cannot_be_relaxed_stays_discrete_with_a_note()
    {
        const string Unbounded = Tank + "inputs.u = {}\ninputs.on.type = 'on-off'\nconstraints = [{ when = 'not on', require = 'u == 0' }]";

        PlantDefinition plant = files.Define(Unbounded, "plant.relax_after=2");

        Assert.Contains("'on' stays discrete", Assert.Single(plant.Notes));
        Assert.Equal(files.Define(Unbounded).Model.Fingerprint, plant.Model.Fingerprint);
    }

    [Fact]
    public void The_thermostat_costs_as_much_relaxed_as_not()
    {
        var plant = PlantDefinition.From(Scenario.Load(Shared.Path("faults/models/thermostat.toml"), "plant.relax_after=2"));

        Assert.Equal(3.062669, Simulation.Exactly(plant).Sum(step => step.Outcome.Cost), 1e-6);
        Assert.Equal(2, plant.Model.Formulation.Variables.Count(variable => variable.IsDiscrete));
    }

    [Theory]
    [InlineData("300 * x^2 - 1e-8 * u^2")]
    [InlineData("150 * x^2 + 300.00000002 * x * u + 150 * u^2")]
    [InlineData("300 * x^2 + 0.0034641 * x * u")]
    public void A_cost_that_is_indefinite_only_by_rounding_is_accepted(string stage)
    {
        string Plant(string cost) =>
            $"states.x = {{ next = 'x + u', start = 1 }}\ninputs.u = {{ min = -2, max = 2 }}\ncost.stage = '{cost}'";
        string meant = stage.StartsWith("150", StringComparison.Ordinal) ? "150 * (x + u)^2"
            : stage.Contains('-') ? "300 * x^2"
            : "300 * (x + 5.7735e-6 * u)^2";

        Assert.Equal(files.Optimum(Plant(meant)).Cost, files.Optimum(Plant(stage)).Cost, 1e-5);
        Assert.Equal(
            stage.StartsWith("150", StringComparison.Ordinal) ? 0 : 1,
            files.Define(Plant(stage)).Notes.Count(note => note.Contains("rounding")));
    }

    [Fact]
    public void Downward_curvature_in_small_units_is_no_rounding()
    {
        var problem = new ProblemBuilder("joules");
        problem.Minimize(300 * Expr.Square(problem.Variable("share", 0, 1)) - 1e-8 * Expr.Square(problem.Variable("energy", 0, 1e6)));

        Assert.Contains("curves downward along 'energy'", Assert.ThrowsAny<Runtime.InputException>(problem.Build).Message);
    }
}
