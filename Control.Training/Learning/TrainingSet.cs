using Control.Runtime.Policies;
using Control.Training.Labelling;
using Control.Training.Sampling;

namespace Control.Training.Learning;

/// <summary>A kept strategy as a label: its share of the sample's target, and whether it is within the pruning tolerance.</summary>
internal readonly record struct Label(int Strategy, float Weight, bool Covers);

/// <summary>The samples, each with its labels (best first; none if no kept strategy was found to solve it), and their split.</summary>
internal sealed record TrainingSet(IReadOnlyList<Sample> Samples, Label[][] Labels, bool[] IsHeldOut, int StrategyCount)
{
    /// <summary>
    /// For the per-choice network, whose labels are scores and not strategies: where each softmax begins, and then the end.
    /// </summary>
    public int[]? Groups { get; init; }

    /// <summary>Held-out samples with the teacher's costs, evenly spread over a range of the samples or over all.</summary>
    public KnownProblem[] HeldOut(int most, Range? among = null)
    {
        (int first, int length) = (among ?? Range.All).GetOffsetAndLength(Samples.Count);
        Sample[] all = [.. Enumerable.Range(first, length).Where(i => IsHeldOut[i]).Select(i => Samples[i])];
        int count = Math.Min(most, all.Length);
        return [.. Enumerable.Range(0, count)
            .Select(i => all[(long)i * all.Length / count])
            .Select(each => new KnownProblem(each.Parameters, each.Cost))];
    }

    /// <summary>Holds out a share of the trajectories, whole, and never all of them.</summary>
    public static bool[] Split(IReadOnlyList<Sample> samples, double share, int seed)
    {
        long[] trajectories =
            [.. samples.Select(sample => sample.Trajectory).Distinct().OrderBy(trajectory => Draws.Mix(seed, Purpose.Split, trajectory))];
        HashSet<long> heldOut = [.. trajectories.Take(Math.Min((int)Math.Round(share * trajectories.Length), trajectories.Length - 1))];
        return [.. samples.Select(sample => heldOut.Contains(sample.Trajectory))];
    }
}
