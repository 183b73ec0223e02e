using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Search;

/// <summary>Splits a choice into children that cover it, the most promising first.</summary>
/// <param name="space">Its kernel holds the node's solution.</param>
/// <param name="domains">The node's ranges.</param>
/// <param name="covering">For each member of a cover, the alternative that counts for it; −1 for any other choice.</param>
/// <param name="ruledChain">For each choice, its chain if that has a rule; otherwise −1.</param>
internal sealed unsafe class Splitting(Workspace space, Domains domains, int[] covering, int[] ruledChain)
{
    private readonly Structure structure = space.Structure;

    /// <summary>For each row, whether it has no input in it.</summary>
    private readonly bool[] isOnStates = [.. space.Structure.Rows.Select(row =>
        row.All(term => term.Variable < 0 || space.Structure.Variables[term.Variable].Definition is not null))];

    /// <summary>Whether a choice is nothing but its limits, so that any alternative that holds is as good as another.</summary>
    public bool IsLazy(int index) =>
        structure.Choices[index] is { Kind: not ChoiceKind.Member, Row: < 0, Spans: >= 0 } && ruledChain[index] < 0
        && space.Instance.ChoiceSlope[index] == 0;

    /// <summary>Whether an alternative of a choice has a limit on states alone.</summary>
    public bool LimitsStates(int index)
    {
        Choice choice = structure.Choices[index];
        Range limits = structure.LimitsOf(choice, choice.First).Start..structure.LimitsOf(choice, choice.Last).End;
        return structure.LimitRow[limits].Any(row => isOnStates[row]);
    }

    /// <summary>Returns the number of children.</summary>
    public int Split(int index, Span<Decision> children)
    {
        ref readonly Choice choice = ref structure.Choices[index];
        int low = domains.Low[index];
        int high = domains.High[index];
        int taken = covering[index];
        if (taken >= 0)
        {
            children[0] = new Decision(index, taken, taken);
            children[1] = new Decision(index, 1 - taken, 1 - taken, Exclusion(choice, taken));
            return 2;
        }

        if (IsLazy(index) && high - low < children.Length)
        {
            return SplitLazily(index, children[..(high - low + 1)]);
        }

        double* rows = space.Kernel.Values;
        int liked = space.Logic.Fit(index, low, high, rows);
        int split = Math.Clamp(choice.Row >= 0 ? choice.Floor(rows[choice.Row]) : liked, low, high - 1);
        children[liked <= split ? 0 : 1] = new Decision(index, low, split);
        children[liked <= split ? 1 : 0] = new Decision(index, split + 1, high);
        return 2;
    }

    /// <summary>Gives each alternative a child, outside those before it where that is a bound.</summary>
    private int SplitLazily(int index, Span<Decision> children)
    {
        ref readonly Choice choice = ref structure.Choices[index];
        int low = domains.Low[index];
        int high = domains.High[index];
        Order(index, children);

        // One node can close all the rest, if a limit that they share is what makes them dear.
        int first = children[0].Low;
        Decision rest = first == low ? new Decision(index, low + 1, high) : new Decision(index, low, high - 1);
        if (children.Length > 2 && (first == low || first == high) && domains.BreaksShared(choice, rest.Low, rest.High))
        {
            children[1] = rest;
            children = children[..2];
        }

        for (int i = 1; i < children.Length; i++)
        {
            children[i] = children[i] with { Excluded = children[i - 1].Excluded | Exclusion(choice, children[i - 1].Low) };
        }

        return children.Length;
    }

    /// <summary>
    /// The alternatives in whose region the state lies come first. A force or flow that a region sets is free while the choice is open, so
    /// its value only breaks ties.
    /// </summary>
    private void Order(int index, Span<Decision> children)
    {
        ref readonly Choice choice = ref structure.Choices[index];
        Span<double> outside = stackalloc double[children.Length];
        Span<double> violations = stackalloc double[children.Length];
        for (int i = 0, alternative = domains.Low[index]; i < children.Length; i++, alternative++)
        {
            double distance = Outside(choice, alternative);
            double violation = space.Logic.Violation(choice, alternative, space.Kernel.Values);
            int at = i;
            for (; at > 0 && (outside[at - 1] == distance ? violations[at - 1] > violation : outside[at - 1] > distance); at--)
            {
                outside[at] = outside[at - 1];
                violations[at] = violations[at - 1];
                children[at] = children[at - 1];
            }

            outside[at] = distance;
            violations[at] = violation;
            children[at] = new Decision(index, alternative, alternative);
        }
    }

    /// <summary>How far the states are beyond an alternative's limits on them alone; 0 if they meet those.</summary>
    private double Outside(in Choice choice, int alternative)
    {
        double worst = 0;
        for ((int limit, int end) = structure.LimitsOf(choice, alternative); limit < end; limit++)
        {
            double excess = space.Logic.Excess(limit, space.Kernel.Values);
            worst = isOnStates[structure.LimitRow[limit]] ? Math.Max(worst, excess - Logic.Holding) : worst;
        }

        return worst;
    }

    private uint Exclusion(in Choice choice, int alternative) =>
        domains.HasComplement(choice, alternative) ? 1u << (alternative - choice.First) : 0;
}
