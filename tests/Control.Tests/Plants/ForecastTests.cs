using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Simulation;

namespace Control.Tests.Plants;

/// <summary>What happens, what is forecast, and the clock.</summary>
public sealed class ForecastTests : IDisposable
{
    private const string House = """
        states.x = { next = 'x + u', start = 0 }
        inputs.u = {}
        variables.grid = { min = 0, max = 5 }
        previews.load = { min = 0, max = 9 }
        previews.price = { profile = [1, 2, 3, 4], every = '6h' }
        constraints = [{ name = 'balance', require = 'grid == load + u' }]
        cost.stage = 'price * grid'
        """;

    private readonly PlantFiles files = new();

    public void Dispose() => files.Dispose();

    [Theory]
    [InlineData("time,load\n2024-03-01 12:00,1\n2024-03-01 18:00,1\n2024-03-02 00:00,1", "run.seed=1", new double[] { 3, 4, 1 })]
    [InlineData("time,load\n2024-03-02 00:00,1\n2024-03-01 18:00,1\n2024-03-01 12:00,1", "run.seed=1", new double[] { 3, 4, 1 })]
    [InlineData("time,load\n18:00,1\n00:00,1", "run.seed=1", new double[] { 4, 1 })]
    [InlineData("time,load\n2024-03-01T03:00Z,1\n2024-03-01T09:00Z,1", "run.time_zone=Asia/Tokyo", new double[] { 3, 4 })]
    [InlineData("time,load\n1709294400,1\n1709316000,1", "run.seed=1", new double[] { 3, 4 })]
    [InlineData("time_h,load\n0,1\n6,1", "run.seed=1", new double[] { 1, 2 })]
    [InlineData("time,load\n2024-03-01 12:00,1\n2024-03-01 18:00,1", "run.start=06:00", new double[] { 2, 3 })]
    public void Profiles_follow_the_clock(string load, string setting, double[] prices) =>
        Assert.Equal(prices, Run(Define($"run.load={files.Folder.Write("load.csv", load)}", setting)).Select(step => step.Previews[2]));

    [Fact]
    public void A_run_s_length_may_be_a_time() => Assert.Equal(8, Run(Define("run.steps=2d")).Length);

    [Fact]
    public void The_controller_is_told_the_forecast_and_the_plant_uses_what_happened()
    {
        string load = files.Folder.Write("load.csv", "time,load\n2024-03-01 06:00,2\n2024-03-01 12:00,7");
        string forecast = files.Folder.Write("forecast.csv", "time,load\n2024-03-01 00:00,9\n2024-03-01 06:00,1\n2024-03-01 12:00,3");
        PlantDefinition plant = Define($"run.load={load}", $"run.forecast={forecast}");
        IPlant simulated = plant.CreatePlant();

        SimulatedStep[] run = [.. Simulation.UnderSafeLaw(plant.Model, simulated)];

        Assert.Equal([1, 3, 2, 3], run[0].Previews);
        Assert.Equal(
            [(4, 0, null), (21, 2, "grid <= 5")],
            run.Select(step => (Math.Round(step.Outcome.Cost, 6), Math.Round(step.Outcome.Violation, 6), step.Outcome.BrokenLimit)));
        Assert.Equal((7, 7), (PlantFiles.Indicator(simulated, "load_true"), Math.Round(PlantFiles.Indicator(simulated, "grid"), 6)));
        Assert.Contains(
            "does not cover", Assert.Throws<InputException>(() => Define($"run.load={forecast}", $"run.forecast={load}")).Message);
    }

    [Fact]
    public void In_the_home_a_wrong_forecast_raises_the_mean_bill_and_breaks_no_balance()
    {
        static double Bill(params string[] settings)
        {
            var experiment = new Experiment(Scenario.Load(PlantFiles.Example("home"), ["plant.period=1h", "run.steps=2d", .. settings]));
            SimulatedStep[] run = Simulation.Exactly(experiment.Plant, experiment.CreatePlant());
            Assert.DoesNotContain(run, step => step.Outcome.Violation > 0);
            return run.Sum(step => step.Outcome.Cost);
        }

        double[] wrong =
            [.. Enumerable.Range(1, 4).Select(seed => Bill($"noise.seed={seed}", "noise.forecast.solar=0.8", "noise.forecast.load=0.4"))];

        Assert.True(wrong.Average() > 1.05 * Bill(), string.Join(' ', wrong));
    }

    private static SimulatedStep[] Run(PlantDefinition plant) => [.. Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant())];

    private PlantDefinition Define(params string[] settings) => files.Define(House, ["plant.period=6h", "plant.horizon=2", .. settings]);
}
