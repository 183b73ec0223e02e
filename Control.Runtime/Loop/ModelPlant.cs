using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Runtime.Loop;

/// <summary>Writes the previews and parameters of a step, counted from 0, in the model's layout.</summary>
public delegate void PreviewSource(int step, Span<double> previews);

/// <summary>Moves a true plant on by one step.</summary>
/// <param name="inputs">The commands of this step, before any dead time.</param>
/// <param name="previews">This step's previews and parameters, as they really are.</param>
/// <param name="state">Arrives holding the present measurements, and receives the next ones.</param>
public delegate void TrueDynamics(ReadOnlySpan<double> inputs, ReadOnlySpan<double> previews, Span<double> state);

/// <summary>A simulated plant whose true state can be pushed between <see cref="IPlant.Read"/> and <see cref="IPlant.Apply"/>.</summary>
internal interface IDisturbable
{
    /// <summary>The model whose measurements lay out <see cref="State"/>.</summary>
    Model Model { get; }

    Span<double> State { get; }
}

/// <summary>Simulates a model by its own dynamics, and judges each step by its own costs, limits and switch rules.</summary>
public sealed class ModelPlant : IPlant, IDisturbable, IIndicators
{
    private readonly Model model;
    private readonly StepModel stepModel;
    private readonly ParameterVector parameters;
    private readonly PreviewSource? source;
    private readonly double[] state, next, supplied, indicators;
    private readonly Signal[] forecastable;
    private readonly int steps;
    private int step;

    /// <summary>Starts a simulation with no past switches.</summary>
    /// <param name="model">The dynamics, costs and limits.</param>
    /// <param name="initialMeasurements">The state at step 0, in the model's layout.</param>
    /// <param name="steps">The length of the run.</param>
    /// <param name="previews">Supplies the previews, whose first values are what really happens. May be null if the model has none.</param>
    /// <exception cref="InputException">The state has the wrong length, or the previews are missing.</exception>
    public ModelPlant(Model model, ReadOnlySpan<double> initialMeasurements, int steps, PreviewSource? previews = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        if (initialMeasurements.Length != model.MeasurementCount)
        {
            throw new InputException(
                $"Model '{model.Name}' has {model.MeasurementCount} measurements, but "
                + $"{initialMeasurements.Length} initial values were given.");
        }

        if (previews is null && model.PreviewCount > 0)
        {
            throw new InputException($"Model '{model.Name}' has previews or parameters, so its simulation needs a source for them.");
        }

        (this.model, this.steps, source) = (model, steps, previews);
        stepModel = new StepModel(model);
        parameters = new ParameterVector(model, stepModel);
        next = new double[model.MeasurementCount];
        forecastable = [.. model.Parameters.Where(signal => signal.Role == SignalRole.Preview)];
        indicators = new double[model.Outputs.Length + forecastable.Length];
        stepModel.Verifier.FindBroken();
        (state, supplied) = (initialMeasurements.ToArray(), new double[model.PreviewCount]);
    }

    /// <summary>What the controller is told in place of the previews. The plant, the cost and the limits still use the previews.</summary>
    public PreviewSource? Forecast { get; init; }

    /// <summary>The dynamics in place of the model's. The cost and the limits are judged on the states that they give.</summary>
    public TrueDynamics? Truth { get; init; }

    /// <summary>The helper variables and outputs, and beside a forecast what really happened.</summary>
    IReadOnlyList<string> IIndicators.IndicatorNames =>
        [
            .. model.Outputs.Select(output => output.Name),
            .. forecastable.Where(_ => Forecast is not null).Select(signal => $"{signal.Name}_true"),
        ];

    ReadOnlySpan<double> IIndicators.Indicators => indicators.AsSpan(0, Forecast is null ? model.Outputs.Length : indicators.Length);

    Model IDisturbable.Model => model;

    Span<double> IDisturbable.State => state;

    /// <inheritdoc/>
    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (step >= steps)
        {
            return false;
        }

        source?.Invoke(step, supplied);
        state.CopyTo(measurements);
        supplied.CopyTo(previews);
        Forecast?.Invoke(step, previews);
        return true;
    }

    /// <inheritdoc/>
    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        Verdict verdict = Predict(inputs);
        if (Truth is not null)
        {
            state.CopyTo(next, 0);
            Truth(inputs, supplied, next);
            verdict = stepModel.Verifier.CheckReached(next);
        }

        return Finish(inputs, verdict);
    }

    /// <summary>Applies the input, and lets a truth that needs the step's signals correct the state that the model predicts.</summary>
    internal StepOutcome Apply(ReadOnlySpan<double> inputs, Action<Verifier, double[]> correct)
    {
        Predict(inputs);
        correct(stepModel.Verifier, next);
        return Finish(inputs, stepModel.Verifier.CheckReached(next));
    }

    private Verdict Predict(ReadOnlySpan<double> inputs)
    {
        parameters.Advance(state, supplied);
        return stepModel.Check(parameters.Values, inputs, next);
    }

    private StepOutcome Finish(ReadOnlySpan<double> inputs, Verdict verdict)
    {
        StepOutcome outcome = verdict.IsFeasible
            ? new StepOutcome(verdict.Cost, 0)
            : new StepOutcome(verdict.Cost, verdict.Violation) { BrokenLimit = stepModel.Verifier.FindBroken()?.Name };
        stepModel.ReadOutputs(indicators);
        for (int i = 0; i < forecastable.Length; i++)
        {
            indicators[model.Outputs.Length + i] = parameters.Values[forecastable[i].Offset];
        }

        parameters.Apply(inputs);
        next.CopyTo(state, 0);
        step++;
        return outcome;
    }
}
