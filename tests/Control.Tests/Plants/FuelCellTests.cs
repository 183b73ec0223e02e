using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Tests.Plants;

public sealed class FuelCellTests
{
    private static readonly PlantDefinition Plant = Define();

    [Fact]
    public void Its_signals_are_laid_out_as_on_the_wire()
    {
        Assert.Equal(["energy", "on", "load", "past_switches"], Plant.Model.Parameters.Select(signal => signal.Name));
        Assert.Equal(["power", "on_next"], Plant.Model.Inputs.Select(signal => signal.Name));
        Assert.Equal((2, 60, 120), (Plant.Model.MeasurementCount, Plant.Model.PreviewCount, Plant.Model.PlanLength));
    }

    [Fact]
    public void A_plan_costs_and_breaks_what_the_mathematics_says()
    {
        var verifier = new Verifier(Define("plant.horizon=2").Model);

        Verdict met = verifier.Check([7, 1, 0.5, 1, 0, 0], [1, 0, 1, 0]);
        Verdict drained = verifier.Check([6, 0, 0.5, 1, 0, 0], [0, 0, 0, 0]);
        Verdict powerWhileOff = verifier.Check([7, 0, 0, 0, 0, 0], [0.5, 0, 0, 0]);

        Assert.True(met.IsFeasible);
        Assert.Equal(0.67 + 0.2 + 0.08, met.Cost, 12);
        Assert.Equal(0.7, drained.SoftViolation, 12);
        Assert.Equal(0.5, powerWhileOff.HardViolation, 12);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_safe_law_alone_meets_the_generated_drive(int seed)
    {
        PlantDefinition plant = Define($"run.seed={seed}");

        SimulatedStep[] run = [.. Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant())];

        Assert.Equal(1200, run.Length);
        Assert.Equal([7.7, 0], run[0].Measurements);
        Assert.All(run, step => Assert.InRange(step.Outcome.Violation, 0, 1e-9));
        Assert.InRange(run.Average(step => step.Previews[0]), 0.1, 0.8);
    }

    [Fact]
    public void The_longest_run_and_the_shortest_period_take_little_memory()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();

        Define("run.steps=100000000", "plant.period=100ns").CreateEpisode(1);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 20 << 20);
    }

    [Fact]
    public void The_safe_law_does_not_switch_on_past_the_limit()
    {
        Model model = Define("plant.horizon=4", "plant.max_switches=1").Model;
        double[] inputs = new double[2];

        model.SafeLaw([5.3, 0, 1, 1, 1, 1, 0, 1, 0, 0], inputs);
        Assert.Equal([0, 0], inputs);

        model.SafeLaw([5.3, 0, 1, 1, 1, 1, 1, 0, 0, 0], inputs);
        Assert.Equal([0, 1], inputs);
    }

    [Fact]
    public void Episodes_repeat_by_seed_and_cover_idling_peaks_and_the_whole_band()
    {
        SimulatedStep[][] episodes = [.. Enumerable.Range(0, 100).Select(Episode)];
        double[][] windows = [.. episodes.SelectMany(episode => episode).Select(step => step.Previews)];

        Assert.Equal(episodes[7].Select(step => step.Previews[0]), Episode(7).Select(step => step.Previews[0]));
        Assert.InRange(windows.Count(load => load.Max() == 0), windows.Length / 200, windows.Length / 5);
        Assert.InRange(windows.Count(load => load.Max() > 1.2), windows.Length / 50, windows.Length / 3);
        Assert.Equal(5, episodes.Select(episode => (int)(episode[0].Measurements[0] - 5.2)).Distinct().Count());
        Assert.InRange(episodes.Sum(episode => episode[0].Measurements[1]), 30, 70);
    }

    [Fact]
    public void A_load_file_is_run_to_its_end_with_nothing_after_it()
    {
        using var folder = new ScratchFolder();
        PlantDefinition plant = Define("plant.horizon=2", $"run.load={folder.Write("load.csv", "load_w\n100\n200\n300")}");

        Assert.Equal(
            [[0.1, 0.2], [0.2, 0.3], [0.3, 0]], Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant()).Select(step => step.Previews));
        Assert.Contains("column 'load_w' taken as the load in W", Assert.Single(plant.Notes));
    }

    private static PlantDefinition Define(params string[] overrides) => PlantDefinition.From(Scenario.Load("fuel-cell", overrides));

    private static SimulatedStep[] Episode(int seed) => [.. Simulation.UnderSafeLaw(Plant.Model, Plant.CreateEpisode(seed))];
}
