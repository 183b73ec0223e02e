using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants;

/// <summary>Stands between a plant that measures outputs, simulated or real, and a controller that needs states.</summary>
internal sealed class EstimatingPlant(Model model, KalmanFilter filter, IPlant sensed) : IPlant, IIndicators
{
    private readonly double[] readings = new double[filter.Readings.Count];
    private readonly double[] supplied = new double[model.PreviewCount];

    public IReadOnlyList<string> IndicatorNames => (sensed as IIndicators)?.IndicatorNames ?? [];

    public ReadOnlySpan<double> Indicators => sensed is IIndicators inner ? inner.Indicators : [];

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (!sensed.Read(readings, supplied))
        {
            return false;
        }

        filter.Correct(readings, measurements);
        supplied.CopyTo(previews);
        return true;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        StepOutcome outcome = sensed.Apply(inputs);
        filter.Predict(supplied, inputs);
        return outcome;
    }
}
