using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Training.Sampling;

/// <summary>Opens episodes, and moves their starts towards the middle. On an unstable plant most of a box of starts has no plan.</summary>
internal sealed class EpisodeStarts(Model model, Func<int, IPlant> episodes)
{
    private const int Probed = 256;

    private double[]? middle;

    /// <summary>Each continuous state keeps u^pull of its distance, for a uniform u of its own, so that some stay far out.</summary>
    public IPlant Open(int seed, double pull, Random random)
    {
        IPlant plant = episodes(seed);
        if (pull == 0 || plant is not IDisturbable movable || movable.State.Length != model.MeasurementCount)
        {
            return plant;
        }

        middle ??= Middle();
        foreach (Signal signal in model.Parameters.Where(signal => signal is { Role: SignalRole.Measurement, IsInteger: false }))
        {
            for (int i = signal.Offset; i < signal.Offset + signal.Length; i++)
            {
                movable.State[i] = middle[i] + Math.Pow(random.NextDouble(), pull) * (movable.State[i] - middle[i]);
            }
        }

        return plant;
    }

    /// <summary>The middle of the extremes, which for a box is far closer to its centre than an average of as many draws.</summary>
    private double[] Middle()
    {
        double[][] starts = [.. Enumerable.Range(0, Probed).Select(StartOf)];
        return
        [
            .. Enumerable.Range(0, model.MeasurementCount).Select(i => (starts.Min(start => start[i]) + starts.Max(start => start[i])) / 2),
        ];
    }

    private double[] StartOf(int seed)
    {
        IPlant plant = episodes(seed);
        using var owned = plant as IDisposable;
        double[] measurements = new double[model.MeasurementCount];
        plant.Read(measurements, new double[model.PreviewCount]);
        return measurements;
    }
}
