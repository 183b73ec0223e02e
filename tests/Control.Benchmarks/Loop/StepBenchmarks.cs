using BenchmarkDotNet.Attributes;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Benchmarks.Loop;

/// <summary>One whole controller step of the fuel cell at T = 60, with the scenario's budget, averaged over its closed-loop run.</summary>
[MemoryDiagnoser]
public class StepBenchmarks
{
    private const int Steps = 1200;

    private Controller controller;
    private double[][] measurements, previews;
    private double[] inputs;

    [Params("learned", "search")]
    public string Solver { get; set; }

    [GlobalSetup]
    public void RecordTheRun()
    {
        Scenario scenario = Scenario.Load("fuel-cell", $"run.steps={Steps}");
        PlantDefinition plant = PlantDefinition.From(scenario);
        LearnedSolver solver = Solver == "learned" ? new(PolicyCache.Get(scenario, plant, null)) : new(plant.Model);
        controller = new Controller(solver, LoopSettings.Controller(scenario));
        (measurements, previews, inputs) = (new double[Steps][], new double[Steps][], new double[plant.Model.InputCount]);
        var loop = new ClosedLoop(controller, plant.CreatePlant());
        loop.Watch(step =>
        {
            measurements[step.Step] = step.Parameters[..plant.Model.MeasurementCount].ToArray();
            previews[step.Step] = step.Parameters.Slice(plant.Model.MeasurementCount, plant.Model.PreviewCount).ToArray();
        });
        loop.Run();
    }

    [Benchmark(OperationsPerInvoke = Steps)]
    public double Step()
    {
        double cost = 0;
        controller.Reset();
        for (int step = 0; step < Steps; step++)
        {
            cost += controller.Step(measurements[step], previews[step], inputs).Cost;
        }

        return cost;
    }
}
