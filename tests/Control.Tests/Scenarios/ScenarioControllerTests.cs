using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation;
using Control.Tests.Cli;
using Control.Tests.Links;
using Control.Training;

namespace Control.Tests.Scenarios;

public sealed class ScenarioControllerTests
{
    private static readonly Scenario Cell = Scenario.Load("fuel-cell", "plant.horizon=12", "run.steps=30");

    private static readonly Scenario Sensed = Scenario.Load(
        Path.Combine(Shared.Repository, "simulations", "scenarios", "template.toml"),
        "estimator.measure=['room']",
        "controller.solver=search",
        "run.steps=30");

    [Fact]
    public void A_cached_policy_gives_the_inputs_of_mpc_run_by_name()
    {
        using var folder = new ScratchFolder();
        string policyFile = folder.Path("cell.policy");
        var definition = PlantDefinition.From(Cell);
        var cache = new PolicyCache(folder.Path("cache"));
        var options = new TrainingOptions { Samples = 100, Rounds = 0, Network = new NetworkOptions { Epochs = 2 } };
        using var log = new StringWriter();
        cache.PolicyFor(definition.Model, definition.CreateEpisode, options);
        cache.PolicyFor(definition.Model, definition.CreateEpisode, options, log).Save(policyFile);
        Assert.StartsWith("Using the cached policy", log.ToString());
        Mpc.Run("run", "fuel-cell", "--set=plant.horizon=12", "--set=run.steps=30", "--policy", policyFile, "--out", folder.Root);

        Scenario scenario = Cell;
        Controller controller = ScenarioController.Open(scenario, policyFile);
        var signals = new SignalBoard(controller);

        IPlant plant = definition.CreateSensedPlant();
        double[] state = new double[2], load = new double[12];
        List<double> powers = [];
        while (plant.Read(state, load))
        {
            (double energy, double isOn) = (state[0], state[1]);

            signals.Set("energy", energy);
            signals.Set("on", isOn);
            signals.Set("load", load);
            StepResult result = signals.Step();
            double power = signals.Get("power")[0];

            Assert.False(result.IsFallback);
            powers.Add(power);
            plant.Apply([power, signals.Get("on_next")[0]]);
        }

        Assert.Equal(Background.ReadTrace(folder.Root).Select(row => Background.Number(row["power"])), powers);
    }

    [Fact]
    public void The_estimator_in_the_controller_gives_the_inputs_of_one_in_front_of_it()
    {
        var definition = PlantDefinition.From(Sensed);
        Controller inside = ScenarioController.Open(Sensed);
        var outside = new Controller(new LearnedSolver(definition.Model), inside.Options);
        static List<double[]> Run(Controller controller, IPlant plant)
        {
            List<double[]> steps = [];
            var loop = new ClosedLoop(controller, plant);
            loop.Subscribe(step => steps.Add([.. step.Parameters, .. step.Inputs]));
            loop.Run();
            return steps;
        }

        Assert.Equal(Run(outside, definition.CreatePlant()), Run(inside, definition.CreateSensedPlant()));
    }

    [Fact]
    public void A_step_by_name_through_a_filter_allocates_nothing_and_a_sensor_counts_once()
    {
        Controller controller = ScenarioController.Open(Sensed);
        var signals = new SignalBoard(controller);
        foreach (var preview in controller.Model.Parameters.Where(signal => signal.Role == Runtime.Modeling.SignalRole.Preview))
        {
            signals.Set(preview.Name, (preview.Min + preview.Max) / 2);
        }

        string input = controller.Model.Inputs[0].Name;
        int answered = 0;
        long before = 0;
        for (int step = 0; step < 10; step++)
        {
            before = step == 1 ? GC.GetAllocatedBytesForCurrentThread() : before;
            signals.Set("room", 20);
            answered += !signals.Step().IsFallback && double.IsFinite(signals.Get(input)[0]) ? 1 : 0;
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(10, answered);
        Assert.Equal(StepFault.BadMeasurement, signals.Step().Fault);
    }

    [Fact]
    public void Wrong_names_and_lengths_are_refused()
    {
        Controller controller = ScenarioController.Open(Cell.With("controller.solver", "search"));
        var signals = new SignalBoard(controller);
        Assert.Contains("It has energy, on, load", Assert.Throws<InputException>(() => signals.Set("power", 1)).Message);
        Assert.Contains("has 12 values", Assert.Throws<InputException>(() => signals.Set("load", [1, 2])).Message);
        Assert.Throws<InputException>(() => signals.Get("powr").Length);
        Dictionary<string, double> misspelt = new() { ["enrgy"] = 1 };
        Assert.Contains("energy", Assert.Throws<InputException>(() => new Noise(controller, misspelt)).Message);
    }

    [Theory]
    [InlineData("controller.solver", "learned", "needs a policy")]
    [InlineData("controller.solver", "scip", "needs Control.Simulation")]
    [InlineData("controller.inference", "onnx", "need Control.Simulation")]
    [InlineData("controller.policy", "absent.policy", "absent.policy")]
    public void What_cannot_be_opened_says_why(string key, string value, string reason) =>
        Assert.Contains(reason, Assert.Throws<InputException>(() => ScenarioController.Open(Cell.With(key, value))).Message);
}
