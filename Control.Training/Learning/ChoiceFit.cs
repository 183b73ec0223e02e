using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Training.Labelling;

namespace Control.Training.Learning;

/// <summary>Fits the per-choice network to the teacher's own assignments. It needs no pruning.</summary>
internal static class ChoiceFit
{
    /// <summary>Of an integer's values, only the most frequent are scored.</summary>
    private const int MostAlternatives = 16;

    /// <summary>Returns null if all samples have the same assignment.</summary>
    public static (ChoiceNetwork Network, NetworkReport Report)? Run(
        Model model, TrainingSet set, NetworkOptions options, int seed, Crew crew)
    {
        int[] Met(int choice) =>
        [
            .. set.Samples.CountBy(sample => sample.Strategy.Choices[choice]).OrderByDescending(met => met.Value).ThenBy(met => met.Key)
                .Take(MostAlternatives).Select(met => met.Key).Order(),
        ];
        int[][] alternatives = [.. Enumerable.Range(0, Structure.Of(model).Choices.Length).Select(Met)];
        int[] starts = ChoiceNetwork.Starts(alternatives);
        int[] scored = [.. Enumerable.Range(0, alternatives.Length).Where(choice => alternatives[choice].Length > 1)];
        if (scored.Length == 0)
        {
            return null;
        }

        Label[] Labels(Sample sample) => Array.ConvertAll(
            scored, choice => new Label(starts[choice] + Nearest(alternatives[choice], sample.Strategy.Choices[choice]), 1, Covers: true));
        TrainingSet byChoice = set with
        {
            Labels = [.. set.Samples.Select(Labels)],
            StrategyCount = starts[^1],
            Groups = [.. starts.Distinct()],
        };

        // It has far fewer weights than the classifier, and more to learn from each sample.
        NetworkOptions longer = options with { Epochs = 2 * options.Epochs, Patience = (int)Math.Min(int.MaxValue, 2L * options.Patience) };
        (Network network, NetworkReport report) = NetworkFit.Run(model, byChoice, longer, seed, crew);
        return (new ChoiceNetwork(alternatives, network), report);
    }

    private static int Nearest(int[] alternatives, int chosen)
    {
        int found = Array.BinarySearch(alternatives, chosen);
        return found >= 0 ? found : Math.Min(~found, alternatives.Length - 1);
    }
}
