using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Plants.Links;

/// <summary>
/// Gives cost and violations for a real plant, which reports neither. A step is judged by the model from its measurements and input, as
/// a simulation would be; a measured state outside its limits counts too, unless the step before has already predicted that.
/// </summary>
internal sealed class JudgedPlant : IPlant
{
    private readonly IPlant plant;
    private readonly Controller controller;
    private readonly StepModel stepModel;
    private readonly (int Index, double Sign, double Bound, string Name)[] limits;
    private readonly double[] next;
    private readonly double[] outputs;
    private double predicted;

    public JudgedPlant(IPlant plant, Controller controller)
    {
        this.plant = plant;
        this.controller = controller;
        Model model = controller.Model;
        stepModel = new StepModel(model);
        limits = [.. model.Parameters.Where(signal => signal.Role == SignalRole.Measurement).SelectMany(LimitsOf)];
        next = new double[model.MeasurementCount];
        outputs = new double[model.Outputs.Length];
        stepModel.Verifier.FindBroken();
    }

    /// <summary>The model's helper variables and outputs at the last step.</summary>
    public ReadOnlySpan<double> Outputs => outputs;

    public bool Read(Span<double> measurements, Span<double> previews) => plant.Read(measurements, previews);

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        plant.Apply(inputs);
        Verdict verdict = stepModel.Check(controller.Parameters, inputs, next);
        stepModel.ReadOutputs(outputs);
        if (controller.Last.Fault == StepFault.Stopped)
        {
            // What the rig does with the parting input is not part of the run.
            return default;
        }

        bool isMeasured = controller.Last.Fault != StepFault.BadMeasurement;
        (double measured, string? name) = isMeasured && predicted <= Verdict.Tolerance ? MeasuredExcess() : default;
        predicted = isMeasured ? verdict.Violation : 0;
        return Math.Max(measured, predicted) <= Verdict.Tolerance ? new StepOutcome(verdict.Cost, 0)
            : measured > predicted ? new StepOutcome(verdict.Cost, measured) { BrokenLimit = name }
            : new StepOutcome(verdict.Cost, predicted) { BrokenLimit = stepModel.Verifier.FindBroken()?.Name };
    }

    private static IEnumerable<(int, double, double, string)> LimitsOf(Signal state) =>
        from element in Enumerable.Range(0, state.Length)
        from side in new[] { (Sign: -1.0, Bound: state.Min, Text: ">="), (Sign: 1.0, Bound: state.Max, Text: "<=") }
        let name = state.Shape.Count == 0 ? state.Name : $"{state.Name}[{element}]"
        select (state.Offset + element, side.Sign, side.Bound, FormattableString.Invariant($"{name} {side.Text} {side.Bound:G6}"));

    private (double Excess, string? Name) MeasuredExcess()
    {
        (double Excess, string? Name) worst = default;
        foreach ((int index, double sign, double bound, string name) in limits)
        {
            double excess = sign * (controller.Parameters[index] - bound);
            if (excess > worst.Excess)
            {
                worst = (excess, name);
            }
        }

        return worst;
    }
}
