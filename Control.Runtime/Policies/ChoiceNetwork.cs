using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Policies;

/// <summary>
/// A network that scores each alternative of each choice, so that it can name assignments that no sample had. The scores of one choice
/// are consecutive, and are the logits of a softmax. A choice with a single alternative has no score.
/// </summary>
/// <param name="Alternatives">For each choice of the model, the alternatives that training met, in ascending order.</param>
/// <param name="Network">From the parameters to the scores.</param>
internal sealed record ChoiceNetwork(int[][] Alternatives, Network Network)
{
    public int ScoreCount => Starts(Alternatives)[^1];

    /// <summary>Where the scores of each choice begin, and then their number.</summary>
    public static int[] Starts(int[][] alternatives)
    {
        int[] starts = new int[alternatives.Length + 1];
        for (int choice = 0; choice < alternatives.Length; choice++)
        {
            starts[choice + 1] = starts[choice] + (alternatives[choice].Length > 1 ? alternatives[choice].Length : 0);
        }

        return starts;
    }

    /// <summary>Whether it names only choices and alternatives that the model has.</summary>
    public bool Fits(Model model)
    {
        static bool Has(Choice choice, int[] named) =>
            named.Length > 0 && named[0] >= choice.First && named[^1] <= choice.Last && named.SequenceEqual(named.Distinct().Order());
        Choice[] choices = Structure.Of(model).Choices;
        return Alternatives.Length == choices.Length && choices.Zip(Alternatives, Has).All(fits => fits);
    }
}
