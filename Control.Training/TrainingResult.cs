using Control.Runtime.Policies;

namespace Control.Training;

/// <summary>A trained policy, and how it came about.</summary>
public sealed class TrainingResult
{
    internal TrainingResult(Policy policy, TrainingReport report, Learning.TrainingSet set) =>
        (Policy, Report, Set) = (policy, report, set);

    /// <summary>The policy.</summary>
    public Policy Policy { get; }

    /// <summary>What each stage did.</summary>
    public TrainingReport Report { get; }

    internal Learning.TrainingSet Set { get; }

    /// <summary>Writes the samples, their labels and their split as a NumPy archive (.npz), for training a network elsewhere.</summary>
    /// <exception cref="Control.Runtime.InputException">The file cannot be created.</exception>
    public void ExportTrainingSet(string path) => Exchange.TrainingSetFile.Write(Policy, Set, path);
}
