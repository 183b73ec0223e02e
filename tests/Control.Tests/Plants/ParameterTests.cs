using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation;
using Control.Tests.Cli;

namespace Control.Tests.Plants;

public sealed class ParameterTests : IDisposable
{
    private const string Heater = """
        states.x = { next = '0.8 * x + u', start = 0, range = [0, 4], reference = 6, weight = 'comfort', max = 'top' }
        inputs.u = { min = 0, max = 5, weight = 1, reference = 0 }
        inputs.on.type = 'on-off'
        variables.fuel = { min = 0, rate = 20 }
        parameters.comfort = { value = 4, min = 0.1, max = 5 }
        parameters.top = { value = 8, min = 1, max = 8 }
        constraints = [{ when = 'not on', require = 'u <= 0' }, { when = 'on', require = 'u >= 0.5' }, { require = 'fuel == 2 * u + on' }]
        [training]
        samples = 200
        rounds = 0
        network.epochs = 3
        """;

    private readonly PlantFiles files = new();

    public void Dispose() => files.Dispose();

    [Fact]
    public void A_change_takes_effect_at_once_with_the_same_policy_and_no_allocation()
    {
        Controller controller = new Experiment(files.Load(Heater)).OpenController();
        var board = new SignalBoard(controller);
        double Input(string name, double value)
        {
            board.Set("x", 0);
            board.Set(name, value);
            return board.Step().IsFallback ? double.NaN : board.Get("u")[0];
        }

        double eager = Input("top", 8);
        long before = GC.GetAllocatedBytesForCurrentThread();
        double frugal = Input("comfort", 0.1), limited = Input("top", 0.2), fuel = board.Get("fuel")[0];
        controller.Coast([]);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.IsType<LearnedSolver>(controller.Solver);
        Assert.Equal((0, true, true), (allocated, eager > 4, frugal < 2));
        Assert.Equal(
            (1, 2 * limited + 1),
            (board.Get("top")[0], fuel),
            EqualityComparer<(double, double)>.Create((a, b) => a.Item1 == b.Item1 && Math.Abs(a.Item2 - b.Item2) < 1e-9));
        Assert.InRange(limited, 0.5, 1 + 1e-6);
    }

    [Fact]
    public void Training_covers_the_range_whatever_the_value()
    {
        Scenario first = files.Load(Heater), second = files.Load(Heater, "plant.parameters.comfort.value=0.5");
        PlantDefinition plant = PlantDefinition.From(first);

        double[] drawn =
        [
            .. Enumerable.Range(0, 100).Select(seed => Simulation.UnderSafeLaw(plant.Model, plant.CreateEpisode(seed)).First().Previews[0]),
        ];

        Assert.Equal((first.EpisodeTag, plant.Model.Fingerprint), (second.EpisodeTag, PlantDefinition.From(second).Model.Fingerprint));
        Assert.True(drawn.Min() is >= 0.1 and < 0.5 && drawn.Max() is > 4.5 and <= 5);
    }

    [Fact]
    public void A_case_may_leave_a_parameter_at_its_value()
    {
        string cases = files.Folder.Write("cases.jsonl", """{"id": 1, "parameters": {"x": 0, "top": 8, "fuel_previous": 0}}""");

        var solved = Mpc.Run("solve", files.Folder.Write("s.toml", PlantFiles.Head + Heater), "--cases", cases, "--solver", "exact");

        Assert.Equal(files.Optimum(Heater).Cost, System.Text.Json.JsonElement.Parse(solved.Output).GetProperty("cost").GetDouble(), 0.02);
    }
}
