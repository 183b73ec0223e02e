using Control.Runtime.Estimation;
using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>Calls an estimator on buffers of the right lengths, and turns its exceptions into missing measurements.</summary>
internal sealed class StateEstimate
{
    private readonly Model model;
    private readonly IEstimator estimator;
    private readonly double[] readings;
    private readonly double[] states;

    public StateEstimate(Model model, IEstimator estimator)
    {
        this.model = model;
        this.estimator = estimator;
        readings = new double[estimator.Readings.Sum(signal => signal.Length)];
        states = new double[model.MeasurementCount];
        Precompiler.Prepare(typeof(StateEstimate), estimator.GetType());
    }

    public ReadOnlySpan<double> States => states;

    public void Reset() => estimator.Reset();

    /// <summary>
    /// Predicts over the step before, and corrects by this step's readings. Returns what the estimator threw, if anything.
    /// </summary>
    public Exception? Advance(ParameterVector before, ReadOnlySpan<double> given)
    {
        Array.Fill(readings, double.NaN);
        Array.Fill(states, double.NaN);
        if (given.Length == readings.Length)
        {
            given.CopyTo(readings);
        }

        try
        {
            if (before.HasStepped)
            {
                estimator.Predict(before.Values.Slice(model.MeasurementCount, model.PreviewCount), before.Applied);
            }

            estimator.Correct(readings, states);
            return null;
        }
        catch (Exception failure)
        {
            Array.Fill(states, double.NaN);
            return failure;
        }
    }
}
