using System.Numerics.Tensors;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Runtime.Estimation;

/// <summary>
/// Estimates a model's states from measured outputs. Give it to a <see cref="Controller"/>, or call <see cref="Correct"/> before each
/// step and <see cref="Predict"/> after it; neither allocates.
/// It predicts by the model's own dynamics, with P ← A P Aᵀ + Q, and takes one
/// reading at a time, with K = P c / (cᵀ P c + r), so that any of them may be missing.
/// </summary>
public sealed class KalmanFilter : IEstimator
{
    private readonly int size;
    private readonly StepModel stepModel;
    private readonly ParameterVector parameters;
    private readonly (double[] Weights, double Offset, double Variance)[] sensors;
    private readonly int[] modes;
    private readonly Transition transition;
    private readonly double[] start, startVariance, processVariance;
    private readonly double[] estimate, covariance, product, gain;

    /// <summary>Creates a filter at its first estimate.</summary>
    /// <param name="model">Gives the dynamics.</param>
    /// <param name="sensors">What is measured.</param>
    /// <param name="beliefs">One for each of the model's states.</param>
    /// <exception cref="InputException">A state has no belief, or is neither seen by the sensors nor dies away by itself.</exception>
    public KalmanFilter(Model model, IReadOnlyList<Sensor> sensors, IReadOnlyList<StateBelief> beliefs)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(sensors);
        ArgumentNullException.ThrowIfNull(beliefs);
        size = model.MeasurementCount;
        stepModel = new StepModel(model);
        parameters = new ParameterVector(model, stepModel);
        Signal[] measured = [.. model.Parameters.Where(signal => signal.Role == SignalRole.Measurement)];
        modes = [.. measured.Where(signal => signal.IsInteger).Select(signal => signal.Offset)];
        this.sensors = [.. sensors.Select(sensor => Weigh(model, sensor))];
        Readings =
        [
            .. sensors.Select((sensor, index) =>
                new Signal(sensor.Name, SignalRole.Measurement, index, [], double.NegativeInfinity, double.PositiveInfinity)),
            .. measured.Where(signal => signal.IsInteger)
                .Select((mode, index) => new Signal(mode.Name, SignalRole.Measurement, sensors.Count + index, [], 0, 1, isInteger: true)),
        ];
        (start, startVariance, processVariance) = (new double[size], new double[size], new double[size]);
        (estimate, covariance, product, gain) = (new double[size], new double[size * size], new double[size * size], new double[size]);
        Believe(model, beliefs);
        transition = new Transition(model, stepModel);
        if (transition.Constant is { } entries
            && Detectability.Hidden(size, entries, this.sensors.Select(sensor => sensor.Weights)) is [_, ..] hidden)
        {
            IEnumerable<string> names = hidden.Select(index => $"'{measured.Last(signal => signal.Offset <= index).Name}'").Distinct();
            throw new InputException(
                $"Model '{model.Name}': the measured outputs cannot tell the value of {string.Join(", ", names)}. "
                + "Measure more, or model fewer disturbances.");
        }

        // One step compiles both methods ahead of the first real one.
        Reset();
        Correct(new double[Readings.Count], gain);
        Predict(new double[model.PreviewCount], new double[model.InputCount]);
        Reset();
    }

    /// <summary>What <see cref="Correct"/> takes: the sensors, then the present value of each delayed mode.</summary>
    public IReadOnlyList<Signal> Readings { get; }

    /// <summary>Goes back to the first estimate, as for a plant that has restarted.</summary>
    public void Reset()
    {
        parameters.Reset([]);
        start.CopyTo(estimate, 0);
        Array.Clear(covariance);
        AddToDiagonal(startVariance);
    }

    /// <summary>Takes this step's readings.</summary>
    /// <param name="readings">As in <see cref="Readings"/>. One that is not finite is left out.</param>
    /// <param name="measurements">
    /// Receives the estimate, as the controller's measurements; NaN if no sensor gave a reading, so that the controller knows that it is
    /// blind.
    /// </param>
    public void Correct(ReadOnlySpan<double> readings, Span<double> measurements)
    {
        bool hasLength = readings.Length == sensors.Length + modes.Length, hasSeen = false;
        for (int i = 0; hasLength && i < readings.Length; i++)
        {
            if (double.IsFinite(readings[i]) && i < sensors.Length)
            {
                Update(sensors[i].Weights, readings[i] - sensors[i].Offset, sensors[i].Variance);
                hasSeen = true;
            }
            else if (double.IsFinite(readings[i]))
            {
                estimate[modes[i - sensors.Length]] = readings[i];
            }
        }

        if (!TensorPrimitives.IsFiniteAll<double>(estimate))
        {
            Reset();
            hasSeen = false;
        }

        for (int i = 0; i < size; i++)
        {
            measurements[i] = hasSeen ? estimate[i] : double.NaN;
        }
    }

    /// <summary>Moves the estimate on by one step.</summary>
    /// <param name="previews">This step's previews, as the controller got them.</param>
    /// <param name="inputs">The input that was applied.</param>
    public void Predict(ReadOnlySpan<double> previews, ReadOnlySpan<double> inputs)
    {
        parameters.Advance(estimate, previews);
        transition.Update(parameters.Values, inputs);
        stepModel.Check(parameters.Values, inputs, estimate);
        parameters.Apply(inputs);
        transition.TimesTransposed(parameters.Values, covariance, product);
        transition.TimesTransposed(parameters.Values, product, covariance);
        AddToDiagonal(processVariance);
    }

    private static int IndexOf(Model model, Symbol? symbol, string use) =>
        symbol is { Moment: Moment.Now, Declaration.Kind: DeclarationKind.State }
        && model.Parameter(symbol.Declaration.Name) is { Role: SignalRole.Measurement } signal && symbol.Element < signal.Length
            ? signal.Offset + symbol.Element
            : throw new InputException($"Model '{model.Name}': {use} may use only its states, and '{symbol?.Name}' is not one.");

    private static (double[], double, double) Weigh(Model model, Sensor sensor)
    {
        if (sensor.Value.Curves.Length > 0 || !(sensor.Noise > 0 && double.IsFinite(sensor.Noise)))
        {
            throw new InputException($"Model '{model.Name}': sensor '{sensor.Name}' must be linear, with a noise above zero.");
        }

        double[] weights = new double[model.MeasurementCount];
        foreach (Monomial term in sensor.Value.Linear.Where(term => (term.Data ?? term.Unknown) is not null))
        {
            weights[IndexOf(model, term.Data ?? term.Unknown, $"sensor '{sensor.Name}'")] += term.Coefficient;
        }

        return (
            weights, sensor.Value.Linear.Where(term => term.Unknown is null).Sum(term => term.Coefficient), sensor.Noise * sensor.Noise);
    }

    private void Believe(Model model, IReadOnlyList<StateBelief> beliefs)
    {
        var believed = new HashSet<int>(modes);
        foreach (StateBelief belief in beliefs)
        {
            int index = IndexOf(model, belief.State.Symbol, "a belief");
            if (!believed.Add(index)
                || !(belief.StartError >= 0 && belief.ProcessNoise >= 0
                    && double.IsFinite(belief.Start + belief.StartError + belief.ProcessNoise)))
            {
                throw new InputException(
                    $"Model '{model.Name}': '{belief.State.Name}' needs one belief, with finite values and deviations of at least 0.");
            }

            start[index] = belief.Start;
            startVariance[index] = belief.StartError * belief.StartError;
            processVariance[index] = belief.ProcessNoise * belief.ProcessNoise;
        }

        if (believed.Count < size || sensors.Length == 0)
        {
            throw new InputException(
                $"Model '{model.Name}': a Kalman filter needs a sensor, and a belief for each of the {size - modes.Length} states.");
        }
    }

    private void Update(double[] weights, double reading, double variance)
    {
        for (int row = 0; row < size; row++)
        {
            gain[row] = TensorPrimitives.Dot<double>(covariance.AsSpan(row * size, size), weights);
        }

        double spread = TensorPrimitives.Dot<double>(gain, weights) + variance;
        double surprise = reading - TensorPrimitives.Dot<double>(estimate, weights);
        for (int row = 0; row < size; row++)
        {
            estimate[row] += gain[row] * surprise / spread;

            // Both halves are written from one, so rounding cannot make the covariance unsymmetric.
            for (int column = 0; column <= row; column++)
            {
                covariance[column * size + row] = covariance[row * size + column] -= gain[row] * gain[column] / spread;
            }
        }
    }

    private void AddToDiagonal(double[] variances)
    {
        for (int i = 0; i < size; i++)
        {
            covariance[i * size + i] += variances[i];
        }
    }
}
