using System.Runtime.CompilerServices;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Training;

/// <summary>Refuses training options that are out of range or that do not fit the model.</summary>
internal static class OptionRanges
{
    public const int MostSamples = 10_000_000;

    /// <summary>The most parameter values in all samples together: 16 GB of them.</summary>
    private const double MostValues = 2e9;

    public static void Check(TrainingOptions options, Model model)
    {
        Within(options.Samples, 1, MostSamples);
        Within(options.Epsilon, 0, 1);
        Within(options.Beta, double.Epsilon, 1);
        Within(options.Rounds, 0, 100);
        Within(options.RoundShare, 0.001, 10);
        Within(options.Workers, 1, 1_024);
        Check(options.Sampling, model);
        Check(options.Pruning);
        Check(options.Network, model);
        if (options.Samples * (1 + options.Rounds * options.RoundShare) * model.ParameterCount > MostValues)
        {
            throw new InputException(
                $"{options.Samples} samples of {model.ParameterCount} parameters each would take over 16 GB. Ask for fewer samples.");
        }
    }

    private static void Check(SamplingOptions sampling, Model model)
    {
        Within(sampling.Steps, 1, 1_000_000);
        Within(sampling.Stride, 1, 1_000_000);
        Within(sampling.PerPoint, 1, 10_000);
        Within(sampling.Radius, 0, double.MaxValue);
        Within(sampling.Pull, 0, 100);
        Within(sampling.CentreShare, 0, 1);
        Within(sampling.HistoryShare, 0, 1);
        Within(sampling.RecordedShare, 0, 1);
        Within(sampling.ShardSize, 1, 100_000);
        foreach ((string signal, double radius) in sampling.Radii)
        {
            Within(radius, 0, double.MaxValue, $"sampling.Radii[{model.Parameter(signal).Name}]");
        }

        if (sampling.Recorded.Any(point => point.Length != model.ParameterCount || !point.All(double.IsFinite)))
        {
            throw new InputException(
                $"Each recorded point must have {model.ParameterCount} finite numbers, the parameters of '{model.Name}'.");
        }
    }

    private static void Check(PruningOptions pruning)
    {
        Within(pruning.Tolerance, 0, 1);
        Within(pruning.MaxStrategies, 1, 100_000);
        Within(pruning.Neighbours, 1, 100_000);
        Within(pruning.Temperature, 0, 1);
        Within(pruning.CostFloor, 0, 1_000);
    }

    private static void Check(NetworkOptions network, Model model)
    {
        Within(network.Depth, 1, 16);
        Within(network.Width, 1, 2_048);
        Within(network.Epochs, 1, 100_000);
        Within(network.BatchSize, 1, 8_192);
        Within(network.LearningRate, double.Epsilon, 1);
        Within(network.WeightDecay, 0, 1);
        Within(network.Validation, 0, 0.9);
        Within(network.Patience, 1, int.MaxValue);
        Within(network.Trials, 1, 64);
        foreach (string signal in network.Ignore)
        {
            _ = model.Parameter(signal);
        }

        if (network.Trials > 1 && network.Validation == 0)
        {
            throw new InputException("A search over several trials needs held-out samples, so the validation share cannot be 0.");
        }
    }

    private static void Within(double value, double min, double max, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        if (!(value >= min && value <= max))
        {
            throw new InputException($"The training option {name} is {value}, and must be from {min} to {max}.");
        }
    }
}
