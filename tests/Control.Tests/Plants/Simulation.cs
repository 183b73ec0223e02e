using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Tests.Plants;

/// <summary>One step of a simulated run.</summary>
internal sealed record SimulatedStep(double[] Measurements, double[] Previews, double[] Inputs, StepOutcome Outcome);

internal static class Simulation
{
    /// <summary>Runs a plant to its end under a law that maps measurements and previews to inputs.</summary>
    public static IEnumerable<SimulatedStep> Run(Model model, IPlant plant, Action<double[], double[], double[]> law)
    {
        while (true)
        {
            double[] measurements = new double[model.MeasurementCount];
            double[] previews = new double[model.PreviewCount];
            double[] inputs = new double[model.InputCount];
            if (!plant.Read(measurements, previews))
            {
                yield break;
            }

            law(measurements, previews, inputs);
            yield return new SimulatedStep(measurements, previews, inputs, plant.Apply(inputs));
        }
    }

    /// <summary>Runs a scenario in closed loop under the exact solver.</summary>
    public static SimulatedStep[] Exactly(PlantDefinition plant, IPlant simulated = null)
    {
        var controller = new Controller(new ExactSolver(plant.Model));
        return [.. Run(
            plant.Model,
            simulated ?? plant.CreatePlant(),
            (measurements, previews, inputs) => controller.Step(measurements, previews, inputs))];
    }

    /// <summary>Runs a plant under its model's safe law alone, with nothing remembered.</summary>
    public static IEnumerable<SimulatedStep> UnderSafeLaw(
        Model model, IPlant plant) => Run(model, plant, (measurements, previews, inputs) =>
        model.SafeLaw([.. measurements, .. previews, .. new double[model.ParameterCount - measurements.Length - previews.Length]], inputs));
}
