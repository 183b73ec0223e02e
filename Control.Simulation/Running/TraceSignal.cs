using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Simulation.Diagnosis;

namespace Control.Simulation;

/// <summary>
/// One number of each step: an element of a measurement or input, the present value of a preview, or an extra of the plant.
/// </summary>
/// <param name="Name">Its column in the trace.</param>
/// <param name="Signal">The signal that it is part of; null for an extra.</param>
/// <param name="Index">Its place in the parameters, the inputs or the extras.</param>
internal sealed record TraceSignal(string Name, Signal? Signal, int Index)
{
    /// <summary>Parameters are left out where they are arrays: the portfolio's risk model alone has 1,600 numbers.</summary>
    public static TraceSignal[] Of(Model model, IEnumerable<string> extras) =>
    [
        .. model.Parameters.Where(signal => signal.Role == SignalRole.Measurement).SelectMany(Elements),
        .. model.Parameters.Where(signal => signal.Role == SignalRole.Preview || signal is { Role: SignalRole.Parameter, Length: 1 })
            .Select(signal => new TraceSignal(signal.Name, signal, signal.Offset)),
        .. model.Inputs.SelectMany(Elements),
        .. extras.Select((name, index) => new TraceSignal(name, null, index)),
    ];

    public double Value(StepRecord record) => Signal is null ? record.Extras[Index]
        : Signal.Role == SignalRole.Decision ? record.Inputs[Index]
        : record.Parameters[Index];

    private static IEnumerable<TraceSignal> Elements(Signal signal) =>
        Enumerable.Range(0, signal.Length)
            .Select(element => new TraceSignal(ModelNames.ElementName(signal, element), signal, signal.Offset + element));
}
