using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>A signal that an exported controller takes or gives.</summary>
/// <param name="Signal">A sensor, preview, parameter or input.</param>
/// <param name="Unit">Null if it has none.</param>
/// <param name="Start">Its values at the first step of the scenario's run; for an input, the allowed value nearest zero.</param>
internal sealed record Port(Signal Signal, string? Unit, double[] Start)
{
    /// <summary>The sensors, the previews and parameters, and the inputs, each in the controller's layout.</summary>
    public static Port[] Of(PlantDefinition plant)
    {
        Model model = plant.Model;
        double[] sensed = new double[plant.Sensors.Sum(signal => signal.Length)];
        double[] supplied = new double[model.PreviewCount];
        IPlant run = plant.CreateSensedPlant();
        using (run as IDisposable)
        {
            run.Read(sensed, supplied);
        }

        Port Starting(Signal signal, IEnumerable<double> values) =>
            new(signal, plant.UnitOf(signal.Name), [.. values.Take(signal.Length).Select(value => double.IsFinite(value) ? value : 0)]);

        return
        [
            .. plant.Sensors.Select(signal => Starting(signal, sensed.Skip(signal.Offset))),
            .. model.Parameters.Where(signal => signal.Role is SignalRole.Preview or SignalRole.Parameter)
                .Select(signal => Starting(signal, supplied.Skip(signal.Offset - model.MeasurementCount))),
            .. model.Inputs.Select(signal => Starting(signal, Enumerable.Repeat(InputDomain.Nearest(signal, 0), signal.Length))),
        ];
    }
}
