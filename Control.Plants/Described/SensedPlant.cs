using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>
/// A simulation that shows only what its sensors read, in the layout of <see cref="KalmanFilter.Readings"/>. It records the truth beside
/// that.
/// </summary>
internal sealed class SensedPlant : IPlant, IDisturbable, IIndicators
{
    private readonly IPlant plant;
    private readonly (int State, double Weight)[][] readings;

    /// <summary>For each sensor, its place among what the truth gives, or −1.</summary>
    private readonly int[] given;
    private readonly double[] state, indicators;
    private readonly int firstOwn;

    /// <param name="plant">Gives the model's measurements. It can be disturbed, and has indicators.</param>
    /// <param name="sensors">What is measured.</param>
    public SensedPlant(IPlant plant, IReadOnlyList<Sensor> sensors)
    {
        this.plant = plant;
        Signal[] measured = [.. Model.Parameters.Where(signal => signal.Role == SignalRole.Measurement)];
        state = new double[measured.Length];
        readings =
        [
            .. sensors.Select(sensor =>
                sensor.Value.Linear.Select(
                    term => (term.Unknown is null ? -1 : Model.Parameter(term.Unknown.Name).Offset, term.Coefficient)).ToArray()),
            .. measured.Where(signal => signal.IsInteger).Select(mode => new[] { (mode.Offset, 1.0) }),
        ];
        given = [.. sensors.Select(sensor => (plant as TruePlant)?.PlaceOfOutput(sensor.Name) ?? -1)];
        IReadOnlyList<string> inner = ((IIndicators)plant).IndicatorNames;
        firstOwn = inner.Count;
        IndicatorNames =
            [.. inner, .. measured.Select(signal => $"true_{signal.Name}"), .. sensors.Select(sensor => $"sensed_{sensor.Name}")];
        indicators = new double[IndicatorNames.Count];
    }

    public Model Model => ((IDisturbable)plant).Model;

    public Span<double> State => ((IDisturbable)plant).State;

    public IReadOnlyList<string> IndicatorNames { get; }

    public ReadOnlySpan<double> Indicators => indicators;

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (!plant.Read(state, previews))
        {
            return false;
        }

        for (int i = 0; i < readings.Length; i++)
        {
            measurements[i] = i < given.Length && given[i] >= 0 ? ((TruePlant)plant).Given[given[i]] : Reading(i);
        }

        state.CopyTo(indicators, firstOwn);
        measurements[..given.Length].CopyTo(indicators.AsSpan(firstOwn + state.Length));
        return true;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        StepOutcome outcome = plant.Apply(inputs);
        ((IIndicators)plant).Indicators.CopyTo(indicators);
        return outcome;
    }

    private double Reading(int sensor)
    {
        double sum = 0;
        foreach ((int index, double weight) in readings[sensor])
        {
            sum += index < 0 ? weight : weight * state[index];
        }

        return sum;
    }
}
