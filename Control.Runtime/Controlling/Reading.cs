using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>What a plant reports for one step.</summary>
/// <param name="measurements">In the layout of <see cref="Controller.Sensors"/>.</param>
/// <param name="previews">The model's previews and parameters.</param>
public readonly struct Reading(ReadOnlyMemory<double> measurements, ReadOnlyMemory<double> previews = default)
{
    /// <summary>In the layout of <see cref="Controller.Sensors"/>.</summary>
    public ReadOnlyMemory<double> Measurements => measurements;

    /// <summary>The model's previews and parameters.</summary>
    public ReadOnlyMemory<double> Previews => previews;

    /// <summary>One scalar signal for each name, in order: the readings of an estimator of your own.</summary>
    public static IReadOnlyList<Signal> Layout(params IEnumerable<string> names) =>
    [
        .. names.Select((name, index) =>
            new Signal(name, SignalRole.Measurement, index, [], double.NegativeInfinity, double.PositiveInfinity)),
    ];
}
