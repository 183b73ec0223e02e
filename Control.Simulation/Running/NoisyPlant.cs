using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>
/// Adds normal noise to a simulated plant. The draws do not depend on the inputs, so two controllers meet the same noise.
/// </summary>
internal sealed class NoisyPlant : IPlant, IIndicators
{
    /// <summary>Ends the name of the indicator that holds a measurement without its sensor noise.</summary>
    public const string TrueSuffix = "_true";

    private readonly IPlant plant;
    private readonly Noise noise;
    private readonly Random random;
    private readonly Signal[] forecast;
    private readonly double[] errors, indicators;
    private readonly int[] noisySensors;
    private bool hasErrors;

    public NoisyPlant(IPlant plant, Noise noise)
    {
        (this.plant, this.noise, random) = (plant, noise, Draws.Seeded(noise.Seed));
        forecast =
        [
            .. noise.Model.Parameters.Where(
                signal => noise.Forecast.Length > 0 && signal.Role is (SignalRole.Preview or SignalRole.Parameter)),
        ];
        errors = new double[noise.Forecast.Length];
        noisySensors = [.. Enumerable.Range(0, noise.Sensor.Length).Where(i => noise.Sensor[i] > 0)];
        string[] sensors = [.. noise.Sensors.SelectMany(sensor => Enumerable.Range(0, sensor.Length), Diagnosis.ModelNames.ElementName)];
        IndicatorNames = [.. noisySensors.Select(i => sensors[i] + TrueSuffix), .. (plant as IIndicators)?.IndicatorNames ?? []];
        indicators = new double[IndicatorNames.Count];
    }

    public IReadOnlyList<string> IndicatorNames { get; }

    public ReadOnlySpan<double> Indicators => indicators;

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (!plant.Read(measurements, previews))
        {
            return false;
        }

        for (int i = 0; i < noisySensors.Length; i++)
        {
            indicators[i] = measurements[noisySensors[i]];
            measurements[noisySensors[i]] += noise.Sensor[noisySensors[i]] * random.Normal();
        }

        foreach (Signal signal in forecast)
        {
            Misforecast(signal, previews);
        }

        hasErrors = true;
        return true;
    }

    /// <summary>
    /// The push comes after the measurement and before the step, so that the plant judges the state that it really reaches.
    /// </summary>
    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        for (int i = 0; i < noise.Process.Length; i++)
        {
            ((IDisturbable)plant).State[i] += noise.Process[i] * random.Normal();
        }

        StepOutcome outcome = plant.Apply(inputs);
        (plant is IIndicators inner ? inner.Indicators : []).CopyTo(indicators.AsSpan(noisySensors.Length));
        return outcome;
    }

    /// <summary>A preview's error belongs to a moment, and moves down the horizon with it. A parameter's is new at every step.</summary>
    private void Misforecast(Signal signal, Span<double> previews)
    {
        int first = signal.Offset - noise.Model.MeasurementCount, last = first + signal.Length - 1;
        for (int i = first; i <= last; i++)
        {
            errors[i] = hasErrors && signal.Role == SignalRole.Preview && i < last ? errors[i + 1] : random.Normal();
            previews[i] = noise.Forecast[i] > 0
                ? Math.Clamp(previews[i] + noise.Forecast[i] * errors[i], signal.Min, signal.Max)
                : previews[i];
        }
    }
}
