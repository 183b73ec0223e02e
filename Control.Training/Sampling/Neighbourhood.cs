using System.Numerics.Tensors;
using Control.Runtime.Modeling;

namespace Control.Training.Sampling;

/// <summary>Draws valid parameters around a visited point: each signal moves within a hypersphere of its own.</summary>
internal static class Neighbourhood
{
    /// <summary>A preview is bent by a curve that is straight between this many points.</summary>
    private const int Knots = 4;

    public static double[] Draw(Model model, SamplingOptions options, ReadOnlySpan<double> centre, Random random)
    {
        double[] sample = centre.ToArray();
        foreach (Signal signal in model.Parameters)
        {
            double radius = options.Radii.GetValueOrDefault(signal.Name, options.Radius)
                * (options.Relative ? TensorPrimitives.Norm(centre.Slice(signal.Offset, signal.Length)) : 1);
            int[] moved = [.. Enumerable.Range(signal.Offset, signal.Length).Where(index => !options.KeepZeros || sample[index] != 0)];
            double[] offset = new double[moved.Length];
            if (options.KeepShape && signal is { Role: SignalRole.Preview, Shape: [> Knots, ..] })
            {
                Bend(signal, centre, moved, radius, random, offset);
            }
            else
            {
                random.NextInHypersphere(radius, offset);
            }

            for (int i = 0; i < moved.Length; i++)
            {
                sample[moved[i]] += offset[i];
            }
        }

        Project(model, sample);
        return sample;
    }

    /// <summary>Moves parameters into their signals' ranges and sets, and makes the switch histories legal.</summary>
    public static void Project(Model model, Span<double> parameters)
    {
        foreach (Signal signal in model.Parameters)
        {
            foreach (ref double value in parameters.Slice(signal.Offset, signal.Length))
            {
                double drawn = value;
                value = signal.Values?.MinBy(allowed => Math.Abs(allowed - drawn))
                    ?? Math.Clamp(signal.IsInteger ? Math.Round(drawn) + 0.0 : drawn, signal.Min, signal.Max);
            }
        }

        foreach (SwitchRule rule in model.Formulation.SwitchRules)
        {
            SwitchHistories.MakeLegal(rule, parameters);
        }
    }

    /// <summary>A smooth offset within the radius. A value at a limit, such as the sun's at night, stays there.</summary>
    private static void Bend(Signal signal, ReadOnlySpan<double> centre, int[] moved, double radius, Random random, Span<double> offset)
    {
        int steps = signal.Shape[0], width = signal.Length / steps;
        double[] knots = new double[Knots * width];
        random.NextInHypersphere(1, knots);
        for (int i = 0; i < moved.Length; i++)
        {
            (int step, int element) = Math.DivRem(moved[i] - signal.Offset, width);
            double place = (Knots - 1.0) * step / steps, along = place % 1;
            int knot = (int)place * width + element;
            bool isAtLimit = centre[moved[i]] <= signal.Min || centre[moved[i]] >= signal.Max;
            offset[i] = isAtLimit ? 0 : (1 - along) * knots[knot] + along * knots[knot + width];
        }

        double length = offset.IsEmpty ? 0 : TensorPrimitives.Norm(offset);
        TensorPrimitives.Multiply(offset, length > 0 ? radius * TensorPrimitives.Norm<double>(knots) / length : 0, offset);
    }
}
