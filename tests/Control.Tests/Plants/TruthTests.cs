using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Simulation;

namespace Control.Tests.Plants;

public sealed class TruthTests : IDisposable
{
    private const string Tank = "states.h = { derivative = 'pump - 0.1 * h', start = 4, max = 5 }\ninputs.pump = {}\n";

    private readonly PlantFiles files = new();

    public void Dispose() => files.Dispose();

    [Theory]
    [InlineData("derivative.h = '-0.2 * sqrt(h) + pump'", 1.7 * 1.7)]
    [InlineData("derivative.h = '-2 * sqrt(h)'", 0)]
    [InlineData("derivative.h = '-h^2'", 4.0 / 13)]
    [InlineData("derivative.h = '-1000 * (h - 1)'", 1)]
    [InlineData("derivative.h = 'pi * v'\nderivative.v = '-pi * h'", -4)]
    [InlineData("derivative.h = 'k * cos(pi * time / 2)'\nconstants.k = 'pi / 2'\nstart.h = 1", 0)]
    [InlineData("next.h = 'max(log(exp(h)) - abs(-1), min(tanh(0), sin(0)))'", 1)]
    [InlineData("derivative.h = 'count'\nnext.count = 'count + 1'", 7)]
    public void The_truth_follows_its_formulas(string truth, double afterThreeSteps) =>
        Assert.Equal(afterThreeSteps, PlantFiles.Drive(files.Define($"{Tank}[truth]\n{truth}"), [0], [0], [0])[^1][0], 1e-7);

    [Fact]
    public void A_truth_that_is_the_model_gives_the_model_s_run_with_dead_time_and_states_left_out()
    {
        const string Plant = """
            states.a = { derivative = 'u - a + k * p', start = 1 }
            states.b = { derivative = 'a - 2 * b', start = 0 }
            states.c = { next = 'c + b + u', start = 0 }
            inputs.u.delay = '1.3s'
            previews.p.profile = [1, 2]
            parameters.k = { value = 2, min = 0, max = 3 }
            outputs.y.value = 'k * p - a'
            """;
        double[][] inputs = [[1], [-2], [3], [0.5], [0]];

        Assert.Equal(
            PlantFiles.Drive(files.Define(Plant), inputs).SelectMany(state => state),
            PlantFiles.Drive(files.Define(Plant, "truth.derivative.a=u + y"), inputs).SelectMany(state => state),
            (a, b) => Math.Abs(a - b) < 1e-8);
    }

    [Fact]
    public void Limits_and_costs_are_judged_on_the_truth()
    {
        PlantDefinition plant = files.Define(Tank + "cost.stage = 'next(h)'\n[truth]\nnext.h = 'h + 3'");

        StepOutcome outcome = Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant()).First().Outcome;

        Assert.Equal((7, 2, "h <= 5"), (outcome.Cost, outcome.Violation, outcome.BrokenLimit));
    }

    [Fact]
    public void A_truth_may_give_only_an_output()
    {
        const string Plant = """
            states.x = { next = '0.5 * x + u + d', start = 0 }
            disturbances.d = {}
            inputs.u = { min = 0, max = 9, change_weight = 1 }
            outputs.y = { value = '2 * x', reference = 3 }
            [estimator]
            measure = ['y']
            [truth]
            derivative.z = 'u - z'
            value.y = '4 * sqrt(z)'
            """;

        SimulatedStep last = Simulation.Exactly(files.Define(Plant))[^1];

        Assert.Equal((9.0 / 16, 0), (Math.Round(last.Inputs[0], 6), Math.Round(last.Outcome.Cost, 9)));
    }

    [Fact]
    public void Process_noise_pushes_the_truth()
    {
        var experiment = new Experiment(files.Load(Tank + "[truth]\nderivative.h = 0\n[noise]\nprocess.h = 0.1"));

        Assert.Equal(
            5,
            Simulation.UnderSafeLaw(experiment.Plant.Model, experiment.CreatePlant())
                .Take(5)
                .DistinctBy(step => step.Measurements[0])
                .Count());
    }

    [Theory]
    [InlineData("derivative.h = 'sqrt(h - 5)'")]
    [InlineData("derivative.h = 'h^2'")]
    public void A_truth_without_a_value_ends_the_run_and_is_named(string truth) =>
        Assert.Contains(
            "for 'h'", Assert.Throws<InputException>(() => PlantFiles.Drive(files.Define($"{Tank}[truth]\n{truth}"), [0])).Message);

    [Theory]
    [InlineData("35min", 0.7)]
    [InlineData("70min", 1.4)]
    public void The_two_tanks_hold_their_level_without_offset(string time, double level)
    {
        var plant = PlantDefinition.From(Scenario.Load(PlantFiles.Example("two-tanks"), $"run.steps={time}", "plant.horizon=24"));
        IPlant simulated = plant.CreatePlant();

        Assert.DoesNotContain(Simulation.Exactly(plant, simulated), step => step.Outcome.Violation > 0);
        Assert.Equal(level, PlantFiles.Indicator(simulated, "true_lower"), 1e-5);
    }
}
