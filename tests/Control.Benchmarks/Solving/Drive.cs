using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Simulations;

namespace Control.Benchmarks.Solving;

/// <summary>A controller and a simulated plant, stepped by hand so that a study can time the controller alone.</summary>
internal sealed class Drive(ISolver solver, IPlant plant, Budget budget)
{
    private readonly double[] measurements = new double[solver.Model.MeasurementCount];
    private readonly double[] previews = new double[solver.Model.PreviewCount];
    private readonly double[] inputs = new double[solver.Model.InputCount];

    public Controller Controller { get; } = new(solver, new ControllerOptions { Budget = budget });

    /// <summary>The learned solver, with the scenario's policy file, or else the cached policy, trained if need be.</summary>
    public static (PlantDefinition Plant, LearnedSolver Solver) Learned(Scenario scenario)
    {
        PlantDefinition plant = PlantDefinition.From(scenario);
        var settings = ControllerSettings.Read(scenario);
        return (plant, new LearnedSolver(PolicyCache.Get(scenario, plant, settings.PolicyFile, Console.Error), settings.Learned));
    }

    public bool Read() => plant.Read(measurements, previews);

    /// <summary>Steps the controller, and returns the microseconds that it took.</summary>
    public double Step()
    {
        long started = System.Diagnostics.Stopwatch.GetTimestamp();
        Controller.Step(measurements, previews, inputs);
        return (System.Diagnostics.Stopwatch.GetTimestamp() - started) * 1e6 / System.Diagnostics.Stopwatch.Frequency;
    }

    /// <summary>The same in the thread's CPU time.</summary>
    public double StepOnCpu()
    {
        double started = ThreadTime.Microseconds;
        Controller.Step(measurements, previews, inputs);
        return ThreadTime.Microseconds - started;
    }

    public StepOutcome Apply() => plant.Apply(inputs);
}
