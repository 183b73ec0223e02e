using Control.Runtime.Problems;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Local search and proofs by the <see cref="SwitchTree"/>, for a single mode with few switches and a strictly convex cost.
/// </summary>
internal sealed class PatternSearch(Workspace space, SwitchTree tree)
{
    /// <summary>With more switches than this the cuts look too little ahead, and branching on QP relaxations does better.</summary>
    private const int MostSwitches = 10;

    /// <summary>The sizes of the two neighbourhoods of a switching pattern: one switch moved anywhere, and two or a new pulse.</summary>
    private const int FewChanges = 2;
    private const int ManyChanges = 4;

    /// <summary>The nodes of a short look at all patterns.</summary>
    private const int ShortLook = 128;

    private readonly BestPlan best = space.Best;
    private bool hasSeenAll;

    public bool Applies => tree.Applies;

    /// <summary>Whether the cuts so far leave no better pattern. That is a proof only if they were audited.</summary>
    public bool IsExhausted => hasSeenAll || tree.Bound >= best.Enough;

    /// <summary>
    /// The nodes after which a neighbourhood is given up. Its best nodes come first; the rest are mostly ties, and grow with the horizon's
    /// square.
    /// </summary>
    private int PassNodes => ShortLook + 6 * space.Structure.Model.Horizon;

    public static bool Suits(Structure structure) =>
        structure is { ControlledRow: not null, Chains: [{ Rule: { } rule }], MemberSets: [] }
        && SwitchClock.MostSwitches(rule) <= MostSwitches;

    public static PatternSearch? For(Workspace space, Pricing? pricing) =>
        space.Kernel is DenseKernel && Suits(space.Structure) ? new PatternSearch(space, new SwitchTree(space, pricing!)) : null;

    public void Load(bool audited)
    {
        hasSeenAll = false;
        tree.Load(audited);
    }

    public bool Excludes(ReadOnlySpan<int> choices) => tree.Excludes(choices);

    public void Learn(QpOutcome outcome) => tree.Learn(outcome);

    /// <summary>Whether no small change of the best plan is better.</summary>
    public bool Confirms() => space.KnowsBest && !Improves(FewChanges);

    public void Improve()
    {
        if (!space.KnowsBest && space.ReturnToBest())
        {
            tree.Learn(QpOutcome.Optimal);
        }

        do
        {
            while (Improves(FewChanges))
            {
            }

            // A short look at all patterns often shows the plan optimal, and spares the wider neighbourhood.
            hasSeenAll = IsExhausted || tree.SearchAll(new Aim(PlanSource.Search), ShortLook) >= best.Enough;
        }
        while (Improves(ManyChanges));
    }

    /// <summary>
    /// Returns a lower bound on the patterns that it has not ruled out. To prove, it first forgets any cuts that were not audited.
    /// </summary>
    public double SearchAll(Aim aim)
    {
        if (aim.Proves && !tree.IsAudited)
        {
            tree.Load(audited: true);
            if (space.ReturnToBest())
            {
                tree.Learn(QpOutcome.Optimal);
            }
        }

        double bound = tree.SearchAll(aim, long.MaxValue);
        hasSeenAll |= bound >= best.Enough;
        return bound;
    }

    /// <summary>A proven bound on all patterns, from the kernel's present optimum.</summary>
    public double BoundFromHere()
    {
        Load(audited: true);
        tree.Learn(QpOutcome.Optimal);
        return tree.Bound;
    }

    private bool Improves(int changes)
    {
        int version = best.Version;
        if (!IsExhausted && !space.Meter.MustStop && space.KnowsBest)
        {
            tree.SearchNear(space.BestChoices, changes, PassNodes);
        }

        return best.Version != version;
    }
}
