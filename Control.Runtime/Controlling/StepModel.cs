using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Runtime.Loop;

/// <summary>
/// What one step's inputs do, by the model. The helper variables and the region are no inputs, so it works them out first, as the plant
/// itself would. It allocates nothing after construction.
/// </summary>
internal sealed class StepModel
{
    private readonly Model model;
    private readonly VariableSolver? variables;
    private readonly double[] decisions;

    public StepModel(Model model)
    {
        this.model = model;
        Verifier = new Verifier(model);
        variables = model.Variables.Count > 0 ? new VariableSolver(model) : null;
        decisions = new double[model.Slots.Length];
    }

    /// <summary>Holds the last step, until it checks something else.</summary>
    public Verifier Verifier { get; }

    /// <summary>The step's decisions: the inputs, and then the helpers.</summary>
    public ReadOnlySpan<double> Settle(ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs)
    {
        inputs.CopyTo(decisions);
        variables?.Solve(parameters, decisions);
        if (model.RegionHelpers.Length > 0)
        {
            Verifier.FindRegions(parameters, decisions);
        }

        return decisions;
    }

    /// <summary>Gives the next measurements, the step's cost, and how far the step and the next states are outside their limits.</summary>
    public Verdict Check(ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs, Span<double> nextMeasurements) =>
        Verifier.CheckStep(parameters, Settle(parameters, inputs), nextMeasurements);

    /// <summary>Gives the model's outputs at the last checked step.</summary>
    public void ReadOutputs(Span<double> outputs)
    {
        for (int i = 0; i < model.Outputs.Length; i++)
        {
            outputs[i] = Verifier.Value(model.Outputs[i], 0);
        }
    }
}
