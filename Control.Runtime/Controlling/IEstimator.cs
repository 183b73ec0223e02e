using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Runtime.Estimation;

/// <summary>
/// Estimates a model's states from what the plant measures. A controller calls <see cref="Correct"/> and <see cref="Predict"/> in turn,
/// within its steps, so neither should allocate or block. If one throws, the step counts as one without a measurement.
/// </summary>
public interface IEstimator
{
    /// <summary>What <see cref="Correct"/> takes. <see cref="Reading.Layout"/> makes such a list from names.</summary>
    IReadOnlyList<Signal> Readings { get; }

    /// <summary>Takes this step's readings.</summary>
    /// <param name="readings">As in <see cref="Readings"/>. One that is missing is NaN.</param>
    /// <param name="measurements">Receives the model's measurements, or NaN where there is no estimate to control by.</param>
    void Correct(ReadOnlySpan<double> readings, Span<double> measurements);

    /// <summary>Moves the estimate on by one step.</summary>
    /// <param name="previews">That step's previews.</param>
    /// <param name="inputs">The input that was applied.</param>
    void Predict(ReadOnlySpan<double> previews, ReadOnlySpan<double> inputs);

    /// <summary>Goes back to the first estimate. A controller calls it after its warm-up, and whenever it is reset.</summary>
    void Reset();
}
