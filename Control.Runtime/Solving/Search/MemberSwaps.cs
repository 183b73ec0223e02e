using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Local search over cardinality sets: admits the outsider that promises most, in place of the member that is missed least.
/// </summary>
internal sealed unsafe class MemberSwaps(Workspace space, Pricing? pricing)
{
    private readonly double[] worth = new double[space.Structure.Choices.Length];
    private readonly int[] members = new int[space.Structure.Choices.Length];
    private readonly int[] outsiders = new int[space.Structure.Choices.Length];

    public void Improve()
    {
        foreach (MemberSet set in space.Structure.MemberSets)
        {
            while (!space.Meter.MustStop && space.ReturnToBest() && Swap(set))
            {
            }
        }
    }

    private bool Swap(MemberSet set)
    {
        bool isPriced = Rank(set, out int inside, out int outside);
        double slack = space.Best.Cost - space.Best.Cutoff;
        foreach (int entering in outsiders.AsSpan(0, outside))
        {
            if (inside < set.Max && (!isPriced || worth[entering] > slack) && Try(entering, -1))
            {
                return true;
            }

            // The prices bound a swap's gain by the difference in worth, and both lists are in order.
            for (int i = 0;
                inside == set.Max && i < inside && (!isPriced || worth[entering] - worth[members[i]] > slack) && !space.Meter.MustStop;
                i++)
            {
                if (Try(entering, members[i]))
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>
    /// Lists members by rising worth and outsiders by falling worth. Returns whether the worths are bounds, and not just guesses.
    /// </summary>
    private bool Rank(MemberSet set, out int inside, out int outside)
    {
        bool isPriced = pricing is not null;
        space.Kernel.ExplainCost(space.Certificate);
        pricing?.PriceCost(audited: false);
        inside = outside = 0;
        for (int member = set.First; member < set.First + set.Count; member++)
        {
            int row = space.Structure.RowOf[space.Structure.Choices[member].Variable];
            bool isHeld = space.BestChoices[member] == 1;
            worth[member] = isPriced ? pricing!.Price(member, 0) - pricing.Price(member, 1)
                : Math.Abs(isHeld ? space.Kernel.Values[row] : space.Certificate.Slopes[row]);
            int[] list = isHeld ? members : outsiders;
            int at = isHeld ? inside++ : outside++;
            for (; at > 0 && worth[list[at - 1]] > worth[member] == isHeld; at--)
            {
                list[at] = list[at - 1];
            }

            list[at] = member;
        }

        return isPriced;
    }

    private bool Try(int entering, int leaving)
    {
        space.BestChoices.CopyTo(space.Draft, 0);
        space.Draft[entering] = 1;
        if (leaving >= 0)
        {
            space.Draft[leaving] = 0;
        }

        space.ReturnToBest();
        return space.Try(space.Draft, PlanSource.Search) == QpOutcome.Optimal;
    }
}
