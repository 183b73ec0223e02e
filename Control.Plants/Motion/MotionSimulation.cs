using System.Numerics.Tensors;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Plants.Motion;

/// <summary>
/// Simulates the motion, and follows its continuous path too. A cut corner is always recorded, and is a violation where the
/// scenario asks to be safe between samples.
/// </summary>
internal sealed class MotionSimulation(MotionModel motion, ModelPlant samples) : IPlant, IDisturbable, IIndicators
{
    private readonly double[] indicators = new double[2];

    public Model Model => ((IDisturbable)samples).Model;

    public Span<double> State => ((IDisturbable)samples).State;

    public IReadOnlyList<string> IndicatorNames { get; } = ["distance_to_goal", "path_in_obstacle"];

    public ReadOnlySpan<double> Indicators => indicators;

    public bool Read(Span<double> measurements, Span<double> previews) => samples.Read(measurements, previews);

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        var path = new Arc(State[..motion.Dimensions], State[motion.Dimensions..], inputs, motion.Period.TotalSeconds);
        double depth = 0;
        foreach (Box obstacle in motion.Obstacles)
        {
            depth = Math.Max(depth, path.Depth(obstacle));
        }

        StepOutcome outcome = samples.Apply(inputs);
        indicators[0] = TensorPrimitives.Distance<double>(State[..motion.Dimensions], motion.Goal);
        indicators[1] = depth > Verdict.Tolerance ? depth : 0;
        return motion.SafeBetweenSamples && indicators[1] > outcome.Violation
            ? outcome with { Violation = indicators[1], BrokenLimit = "an obstacle, between samples" }
            : outcome;
    }
}
