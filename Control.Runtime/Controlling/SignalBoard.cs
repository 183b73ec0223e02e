using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>
/// A controller's signals by name: set the sensors and previews, step, and read the inputs. Nothing is allocated but the error for a
/// wrong name or length. A measurement counts for one step, so a sensor that is not set again is missing; a preview or parameter stays.
/// </summary>
public sealed class SignalBoard
{
    private readonly Controller controller;
    private readonly Dictionary<string, Memory<double>> settable = [];
    private readonly Dictionary<string, Signal> readable = [];
    private readonly double[] measurements;
    private readonly double[] previews;
    private readonly Dictionary<string, int> outputPlaces;
    private readonly double[] outputs;

    /// <summary>Creates a board on which nothing is set but the tunable parameters, at their values.</summary>
    public SignalBoard(Controller controller)
    {
        ArgumentNullException.ThrowIfNull(controller);
        this.controller = controller;
        Model model = controller.Model;
        measurements = [.. Enumerable.Repeat(double.NaN, controller.SensorCount)];
        previews = [.. Enumerable.Repeat(double.NaN, model.PreviewCount)];
        foreach (Signal sensor in controller.Sensors)
        {
            settable[sensor.Name] = measurements.AsMemory(sensor.Offset, sensor.Length);
        }

        foreach (Signal signal in model.Parameters.Where(signal => signal.Role is SignalRole.Preview or SignalRole.Parameter))
        {
            settable[signal.Name] = previews.AsMemory(signal.Offset - model.MeasurementCount, signal.Length);
            settable[signal.Name].Span.Fill(signal.Default ?? double.NaN);
        }

        outputs = new double[model.Outputs.Length];
        outputPlaces = model.Outputs.Index().ToDictionary(output => output.Item.Name, output => output.Index);
        foreach (Signal signal in model.Parameters.Concat(model.Inputs))
        {
            readable[signal.Name] = signal;
        }

        Precompiler.Prepare(typeof(SignalBoard));
    }

    /// <summary>Sets every element of a sensor, preview or parameter to one value.</summary>
    /// <exception cref="InputException">There is no such signal.</exception>
    public void Set(string name, double value) => Settable(name).Fill(value);

    /// <summary>Sets a sensor, preview or parameter.</summary>
    /// <exception cref="InputException">There is no such signal, or it has another length.</exception>
    public void Set(string name, ReadOnlySpan<double> values)
    {
        Span<double> target = Settable(name);
        if (values.Length != target.Length)
        {
            throw new InputException($"'{name}' has {target.Length} values, but {values.Length} were given.");
        }

        values.CopyTo(target);
    }

    /// <summary>Steps the controller with what is set.</summary>
    public StepResult Step()
    {
        StepResult result = controller.Step(measurements, previews, []);
        Array.Fill(measurements, double.NaN);
        return result;
    }

    /// <summary>
    /// An input of the last step; any of the model's parameters as that step used it, such as an estimated state; or what the model
    /// expects of a helper variable or an output in that step.
    /// </summary>
    /// <returns>A view that the next step overwrites.</returns>
    /// <exception cref="InputException">There is no such signal.</exception>
    public ReadOnlySpan<double> Get(string name)
    {
        if (outputPlaces.TryGetValue(name, out int place))
        {
            controller.ReadOutputs(outputs);
            return outputs.AsSpan(place, 1);
        }

        Signal signal = readable.GetValueOrDefault(name) ?? throw Unknown(name, "read", readable.Keys.Concat(outputPlaces.Keys));
        return (signal.Role == SignalRole.Decision ? controller.Inputs : controller.Parameters).Slice(signal.Offset, signal.Length);
    }

    private Span<double> Settable(string name) =>
        settable.TryGetValue(name, out Memory<double> values) ? values.Span : throw Unknown(name, "set", settable.Keys);

    private InputException Unknown(string name, string verb, IEnumerable<string> known) =>
        new($"Model '{controller.Model.Name}' has no signal '{name}' to {verb}. It has {string.Join(", ", known.Take(40))}.");
}
