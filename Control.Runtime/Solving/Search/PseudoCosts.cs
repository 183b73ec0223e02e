using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// What branching on each choice has added to the bound so far in a search, for each unit that a child moved it down or up. A choice is
/// worth branching on if both its children promise much.
/// </summary>
internal sealed unsafe class PseudoCosts(Workspace space, Domains domains)
{
    /// <summary>
    /// A shorter move says nothing of a rate, and a child that promises less than this share of the mean counts for that.
    /// </summary>
    private const double Least = 1e-3;

    /// <summary>For each choice, and then for all together: downward, and then upward.</summary>
    private readonly (double Sum, int Count)[] rates = new (double, int)[2 * space.Structure.Choices.Length + 2];

    /// <summary>
    /// Whether the model schedules units: some choice is a variable of the relaxation that switches limits or has a rule, and none is a
    /// region of the dynamics. Its gap is then spread over the horizon, and deciding the first steps first would try every start for each
    /// later conflict.
    /// </summary>
    public static bool Suit(Structure structure) =>
        structure.MemberSets.Length == 0 && !structure.Choices.Any(choice => choice.Row < 0 && structure.DecidesDynamics(choice))
        && structure.Chains.Any(chain =>
            structure.Choices[chain.Choices[^1]] is { Row: >= 0 } last && (last.Spans >= 0 || chain.Rule is not null));

    public void Clear() => Array.Clear(rates);

    /// <summary>How far the kernel's solution must move for an open choice's lower child, and for its upper one.</summary>
    public (double Down, double Up) Distances(int index)
    {
        ref readonly Choice choice = ref space.Structure.Choices[index];
        if (choice.Row < 0)
        {
            return (1, 1);
        }

        double value = space.Kernel.Values[choice.Row];
        int below = Math.Clamp(choice.Floor(value), domains.Low[index], domains.High[index] - 1);
        double share = Math.Clamp((value - choice.Value(below)) / (choice.Value(below + 1) - choice.Value(below)), 0, 1);
        return (share, 1 - share);
    }

    /// <summary>Positive, and the higher the better.</summary>
    public double Score(int choice)
    {
        (double down, double up) = Distances(choice);
        double unit = Mean(0) + Mean(1);
        return Math.Max(Rate(choice, 0) * down / unit, Least) * Math.Max(Rate(choice, 1) * up / unit, Least);
    }

    /// <summary>Takes note of what a child has added to its parent's cost.</summary>
    public void Note(in Move move, double gain)
    {
        double rate = Math.Max(gain, 0) / move.Distance;
        if (move.Distance > Least && rate < 1e100)
        {
            int side = move.IsUp ? 1 : 0;
            Add(ref rates[2 * move.Choice + side], rate);
            Add(ref rates[rates.Length - 2 + side], rate);
        }
    }

    private static void Add(ref (double Sum, int Count) entry, double rate)
    {
        entry.Sum += rate;
        entry.Count++;
    }

    /// <summary>Until one side has gained anything, the other stands in for it.</summary>
    private double Mean(int side)
    {
        (double sum, int count) = rates[rates.Length - 2 + side];
        (double otherSum, int otherCount) = rates[rates.Length - 1 - side];
        return sum > 0 ? sum / count : otherSum > 0 ? otherSum / otherCount : 1;
    }

    private double Rate(int choice, int side) => rates[2 * choice + side] is (double sum, > 0 and int count) ? sum / count : Mean(side);

    /// <summary>How a child moves a choice from its parent's solution. By default, not at all.</summary>
    internal readonly record struct Move(int Choice, bool IsUp, double Distance);
}
