using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Moves the switches of the best plan, one or two neighbours at a time, and goes on in ever longer strides where that pays. Each trial is
/// one QP, and most are cut off after a step or two, so this covers a long way for less than branch and bound needs for a single step.
/// </summary>
internal sealed class SwitchWalk(Workspace space, BranchAndBound tree)
{
    /// <summary>The work in which the either/or constraints of a trial are settled.</summary>
    private const int MostWork = 500;

    private readonly int[][] chains = [.. space.Structure.Chains.Select(chain => chain.Choices)
        .Where(choices => space.Structure.Choices[choices[0]].Kind == ChoiceKind.Value)];

    /// <summary>The assignments of the best plan, of the one from which the strides are taken, and of the one being tried.</summary>
    private readonly int[] current = new int[space.Structure.Choices.Length];
    private readonly int[] centre = new int[space.Structure.Choices.Length];
    private readonly int[] trial = new int[space.Structure.Choices.Length];

    /// <summary>The kernel at the optimum of the last promising switches, with the other choices open.</summary>
    private readonly int state = space.Kernel.AddState();
    private bool keepsAll;

    /// <summary>The version of the best plan at which the last walk came to its end.</summary>
    private int endVersion = -1;

    /// <summary>Walks from the best plan, which must exist, until no such move helps. Returns whether any did.</summary>
    /// <param name="keepsEithers">Whether the either/or constraints stay as they are in that plan.</param>
    public bool Improve(bool keepsEithers)
    {
        keepsAll = keepsEithers;
        int first = space.Best.Version, version;
        if (chains.Length == 0 || first == endVersion)
        {
            return false;
        }

        space.Logic.Read(space.Best.Plan, current);
        if (Solve(current, double.PositiveInfinity) != QpOutcome.Optimal)
        {
            return false;
        }

        space.Kernel.Save(state);
        do
        {
            version = space.Best.Version;
            foreach (int[] chain in chains)
            {
                Walk(chain);
            }
        }
        while (space.Best.Version != version && !space.Meter.MustStop);

        endVersion = space.Meter.MustStop ? -1 : space.Best.Version;
        return space.Best.Version != first;
    }

    private void Walk(int[] chain)
    {
        for (int step = NextSwitch(chain, 0); step < chain.Length && !space.Meter.MustStop; step = NextSwitch(chain, step))
        {
            int next = NextSwitch(chain, step);
            _ = Strides(chain, step, step, 1) || Strides(chain, step, step, -1)
                || (next < chain.Length && (Strides(chain, step, next, 1) || Strides(chain, step, next, -1)));
        }
    }

    /// <summary>The first step after one at which the best plan switches, or the chain's length.</summary>
    private int NextSwitch(int[] chain, int step)
    {
        do
        {
            step++;
        }
        while (step < chain.Length && current[chain[step]] == current[chain[step - 1]]);

        return step;
    }

    /// <summary>Shifts the switches at two steps, which may be the same, twice as far each time. Returns whether that paid.</summary>
    private bool Strides(int[] chain, int first, int last, int direction)
    {
        current.CopyTo(centre, 0);
        int shift = direction;
        for (; first + shift >= 0 && last + shift <= chain.Length; shift *= 2)
        {
            centre.CopyTo(trial, 0);
            for (int step = first + Math.Min(shift, 0); step < last + Math.Max(shift, 0); step++)
            {
                trial[chain[step]] = centre[chain[Math.Clamp(step - shift, first - 1, last)]];
            }

            if (!Improves())
            {
                break;
            }
        }

        return shift != direction;
    }

    private bool Improves()
    {
        if (space.Meter.MustStop || !space.Logic.Allows(trial))
        {
            return false;
        }

        int version = space.Best.Version;
        space.Kernel.Restore(state);
        if (Solve(trial, space.Best.Cutoff) != QpOutcome.Optimal)
        {
            return false;
        }

        space.Kernel.Save(state);
        Allowance whole = space.Meter.Narrow(1, MostWork);
        tree.Search(new Aim(PlanSource.Search));
        space.Meter.Restore(whole);
        if (space.Best.Version != version)
        {
            trial.CopyTo(current, 0);
        }

        return space.Best.Version != version;
    }

    private QpOutcome Solve(int[] choices, double cutoff)
    {
        Domains domains = tree.Domains;
        domains.KeepValues(choices, keepsAll);
        domains.Impose();
        return space.Kernel.Solve(cutoff - space.Logic.Cost(domains.Low, domains.High));
    }
}
