using System.Numerics.Tensors;

namespace Control.Training.Learning;

/// <summary>A softmax over each of many short runs of scores. The groups are given by where each begins, and then the end.</summary>
internal static class GroupedSoftmax
{
    /// <summary>Replaces the scores by their probabilities, times a factor.</summary>
    public static void Apply(Span<float> scores, int[] groups, float lowest, float factor)
    {
        for (int group = 1; group < groups.Length; group++)
        {
            Span<float> run = scores[groups[group - 1]..groups[group]];
            float highest = float.NegativeInfinity;
            foreach (float score in run)
            {
                highest = float.MaxNative(highest, score);
            }

            foreach (ref float score in run)
            {
                score = float.MaxNative(score - highest, lowest);
            }
        }

        TensorPrimitives.Exp(scores, scores);
        for (int group = 1; group < groups.Length; group++)
        {
            Span<float> run = scores[groups[group - 1]..groups[group]];
            float total = 0;
            foreach (float score in run)
            {
                total += score;
            }

            float scale = factor / total;
            foreach (ref float score in run)
            {
                score *= scale;
            }
        }
    }
}
