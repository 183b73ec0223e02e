namespace Control.Training.Pruning;

/// <summary>The paper's Algorithms 1 and 2. Strategies are numbered from the most frequent, so a selection is a count.</summary>
internal static class FrequentStrategies
{
    private const double FirstAlpha = 0.05;

    /// <summary>Algorithm 1: the fewest strategies that are those of more than ⌈(1 − α) N⌉ samples, or else all.</summary>
    public static int Select(int[] counts, double alpha)
    {
        double needed = Math.Ceiling((1 - alpha) * counts.Sum());
        int selected = 0;
        for (int assigned = 0; selected < counts.Length && assigned <= needed; selected++)
        {
            assigned += counts[selected];
        }

        return selected;
    }

    /// <summary>
    /// Algorithm 2: halves α until every discarded sample passes under the selected strategies, or there are too many of them.
    /// </summary>
    /// <param name="counts">The samples of each strategy, in descending order.</param>
    /// <param name="most">The most strategies to select.</param>
    /// <param name="allPass">Whether the first so many strategies cover every sample.</param>
    public static int Prune(int[] counts, int most, Func<int, bool> allPass)
    {
        for (double alpha = FirstAlpha; ; alpha /= 2)
        {
            int selected = Math.Min(Select(counts, alpha), most);
            if (selected == Math.Min(counts.Length, most) || allPass(selected))
            {
                return selected;
            }
        }
    }
}
