using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Training.Sampling;

/// <summary>One drawn parameter vector, as an episode of one step.</summary>
internal sealed class DrawnProblem(Model model, double[] parameters) : IPlant
{
    private bool isOver;

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        if (parameters.Length != measurements.Length + previews.Length)
        {
            throw new InputException(
                $"Model '{model.Name}' takes {measurements.Length + previews.Length} values from each draw, "
                + $"but one gave {parameters.Length}.");
        }

        parameters.AsSpan(0, measurements.Length).CopyTo(measurements);
        parameters.AsSpan(measurements.Length).CopyTo(previews);
        return !isOver;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        isOver = true;
        return default;
    }
}
