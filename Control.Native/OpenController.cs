using System.Runtime.InteropServices;
using System.Text;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Native;

/// <summary>A scenario's controller as C sees it: previews come with each step, and parameters are kept between steps.</summary>
internal sealed class OpenController
{
    private readonly Controller controller;
    private readonly Signal[] previews;
    private readonly Named[] parameters;
    private readonly Named[] readable;

    /// <summary>The previews and parameters, in the model's layout.</summary>
    private readonly double[] supplied;
    private readonly double[] inputs;

    /// <summary>Keeps alive the strings that the descriptions point to.</summary>
    private readonly List<byte[]> pinned = [];

    public OpenController(Scenario scenario, string? policyFile)
    {
        var plant = PlantDefinition.From(scenario);
        controller = ScenarioController.Open(scenario, plant, policyFile);
        Model model = controller.Model;
        previews = [.. model.Parameters.Where(signal => signal.Role == SignalRole.Preview)];
        Signal[] tunable = [.. model.Parameters.Where(signal => signal.Role == SignalRole.Parameter)];
        parameters = [.. tunable.Select(Named.Of)];
        readable = [.. model.Parameters.Concat(model.Inputs).Select(Named.Of)];
        supplied = [.. Enumerable.Repeat(double.NaN, model.PreviewCount)];
        Array.ForEach(tunable, parameter => SuppliedPart(parameter).Fill(parameter.Default ?? double.NaN));
        inputs = new double[model.InputCount];
        PreviewCount = previews.Sum(signal => signal.Length);
        Signals =
        [
            .. Describe(controller.Sensors, Role.Measurement, plant),
            .. Describe(previews, Role.Preview, plant),
            .. Describe(tunable, Role.Parameter, plant),
            .. Describe(model.Inputs, Role.Input, plant),
        ];
        Info = new ControllerInfo(
            Pin(model.Name),
            plant.Period.TotalSeconds,
            (nuint)model.Horizon,
            (nuint)Signals.Length,
            (nuint)MeasurementCount,
            (nuint)PreviewCount,
            (nuint)InputCount);
    }

    public ControllerInfo Info { get; }

    public SignalInfo[] Signals { get; }

    public int MeasurementCount => controller.SensorCount;

    public int PreviewCount { get; }

    public int InputCount => inputs.Length;

    public StepResult Step(ReadOnlySpan<double> measurements, ReadOnlySpan<double> previewed, Span<double> chosen)
    {
        foreach (Signal preview in previews)
        {
            previewed[..preview.Length].CopyTo(SuppliedPart(preview));
            previewed = previewed[preview.Length..];
        }

        StepResult result = controller.Step(measurements, supplied, inputs);
        inputs.CopyTo(chosen);
        return result;
    }

    public bool TryReadPlan(nuint stepsAhead, Span<double> planned) =>
        stepsAhead < Info.Horizon && controller.TryReadPlannedInputs((int)stepsAhead, planned);

    public Signal Parameter(ReadOnlySpan<byte> name) => Find(parameters, name, "parameter");

    public Signal Readable(ReadOnlySpan<byte> name) => Find(readable, name, "signal");

    public void Set(Signal parameter, ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            ParameterRange.Check(parameter, value);
        }

        values.CopyTo(SuppliedPart(parameter));
    }

    /// <summary>A parameter as it is set, and any other signal as the last step had it.</summary>
    public ReadOnlySpan<double> Get(Signal signal) => signal.Role switch
    {
        SignalRole.Decision => inputs.AsSpan(signal.Offset, signal.Length),
        SignalRole.Parameter => SuppliedPart(signal),
        _ => controller.Parameters.Slice(signal.Offset, signal.Length),
    };

    public void Reset()
    {
        controller.Reset();
        Array.Clear(inputs);
    }

    private Span<double> SuppliedPart(Signal signal) => supplied.AsSpan(signal.Offset - controller.Model.MeasurementCount, signal.Length);

    private Signal Find(Named[] signals, ReadOnlySpan<byte> name, string noun)
    {
        foreach (Named named in signals)
        {
            if (name.SequenceEqual(named.Utf8))
            {
                return named.Signal;
            }
        }

        string known = signals.Length == 0 ? "none" : string.Join(", ", signals.Select(named => named.Signal.Name));
        throw new CallException(
            ErrorCode.Argument, $"Model '{controller.Model.Name}' has no {noun} '{Encoding.UTF8.GetString(name)}'. It has {known}.");
    }

    private IEnumerable<SignalInfo> Describe(IEnumerable<Signal> signals, Role role, PlantDefinition plant)
    {
        nuint offset = 0;
        foreach (Signal signal in signals)
        {
            nint unit = Pin(plant.UnitOf(signal.Name) ?? "");
            nuint length = (nuint)signal.Length;
            yield return new SignalInfo(Pin(signal.Name), unit, role, signal.IsInteger ? 1 : 0, offset, length, signal.Min, signal.Max);
            offset += length;
        }
    }

    private nint Pin(string text)
    {
        byte[] bytes = GC.AllocateArray<byte>(Encoding.UTF8.GetByteCount(text) + 1, pinned: true);
        Encoding.UTF8.GetBytes(text, bytes);
        pinned.Add(bytes);
        return Marshal.UnsafeAddrOfPinnedArrayElement(bytes, 0);
    }

    private sealed record Named(byte[] Utf8, Signal Signal)
    {
        public static Named Of(Signal signal) => new(Encoding.UTF8.GetBytes(signal.Name), signal);
    }
}
