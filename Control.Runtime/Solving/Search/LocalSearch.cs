using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Improves the incumbent of any model. A neighbourhood leaves a few choices open and keeps the rest; branch and bound then finds the best
/// assignment in it, which moves several switch times together where that is what it takes.
/// </summary>
internal sealed unsafe class LocalSearch(Workspace space, BranchAndBound tree, Pricing? pricing)
{
    /// <summary>The steps on each side of a switch that are opened.</summary>
    private const int Radius = 1;

    /// <summary>The steps of a sliding window, in which a pulse can appear or vanish.</summary>
    private const int Window = 8;

    /// <summary>The steps of a delayed assignment that stay open beyond the delay, in which to join it.</summary>
    private const int Lead = 10;

    /// <summary>The work after which a neighbourhood, or a repair, is given up.</summary>
    private const int MostWork = 1_500;
    private const int RepairWork = 400;

    private readonly Structure structure = space.Structure;
    private readonly int[] centre = new int[space.Structure.Choices.Length];

    /// <summary>
    /// The chains that can have a pulse. A mode that is nothing but its limits follows from the trajectory, as an either/or does.
    /// </summary>
    private readonly Chain[] valueChains = [.. space.Structure.Chains.Where(chain => chain.Rule is not null
        || chain.Choices.Any(choice => space.Structure.Choices[choice].Row >= 0 || space.Structure.PricedChoices.Contains(choice)))];
    private readonly int[] looseChoices = [.. Enumerable.Range(0, space.Structure.Choices.Length)
        .Except(space.Structure.Chains.SelectMany(chain => chain.Choices))
        .Where(choice => space.Structure.Choices[choice].Kind != ChoiceKind.Member)];
    private readonly MemberSwaps swaps = new(space, pricing);

    /// <summary>A neighbourhood moves a switch by one step, and this takes it a long way for less.</summary>
    public SwitchWalk Walk { get; } = new(space, tree);

    /// <summary>Searches until no neighbourhood of the incumbent holds a better assignment.</summary>
    public void Improve()
    {
        int version;
        do
        {
            version = space.Best.Version;
            swaps.Improve();
            Walk.Improve(keepsEithers: false);
            if (structure.Chains.Length + looseChoices.Length > 0 && CentreOnBest())
            {
                OpenAroundSwitches();
                Search(MostWork);
            }

            if (space.Best.Version == version)
            {
                SlideWindow();
            }
        }
        while (space.Best.Version != version && !space.Meter.MustStop);
    }

    /// <summary>
    /// Repairs an assignment that comes too soon: delays its chains by some steps, and leaves the steps before that open.
    /// </summary>
    public void Delay(ReadOnlySpan<int> choices, int steps)
    {
        choices.CopyTo(centre);
        foreach (Chain chain in structure.Chains)
        {
            for (int step = steps; step < chain.Choices.Length; step++)
            {
                centre[chain.Choices[step]] = choices[chain.Choices[step - steps]];
            }
        }

        OpenAroundSwitches();
        foreach (Chain chain in structure.Chains)
        {
            tree.Domains.Open(chain.Choices, 0, steps + Lead);
        }

        Search(RepairWork);
    }

    /// <summary>Opens the centre's choices near its switches, and those outside any chain by one.</summary>
    private void OpenAroundSwitches()
    {
        int[] choices = centre;
        Domains domains = tree.Domains;
        domains.Reset(choices, choices);
        domains.OpenAroundSwitches(choices, Radius);
        foreach (int choice in looseChoices)
        {
            domains.Open(choice);
            if (structure.Choices[choice].Kind == ChoiceKind.Value)
            {
                (domains.Low[choice], domains.High[choice]) =
                    (Math.Max(domains.Low[choice], choices[choice] - 1), Math.Min(domains.High[choice], choices[choice] + 1));
            }
        }
    }

    private void SlideWindow()
    {
        for (int start = 0; valueChains.Length > 0 && start < structure.Model.Horizon && !space.Meter.MustStop; start += Window / 2)
        {
            if (!CentreOnBest())
            {
                return;
            }

            tree.Domains.Reset(centre, centre);
            foreach (Chain chain in valueChains)
            {
                tree.Domains.Open(chain.Choices, start, start + Window);
            }

            Search(MostWork);
        }
    }

    /// <summary>Takes the incumbent's choices, with each either/or read anew from its trajectory so that it leaves the most room.</summary>
    private bool CentreOnBest()
    {
        if (!space.ReturnToBest())
        {
            return false;
        }

        for (int index = 0; index < centre.Length; index++)
        {
            ref readonly Choice choice = ref structure.Choices[index];
            centre[index] = choice.Kind == ChoiceKind.Either
                ? space.Logic.Fit(index, choice.First, choice.Last, space.Kernel.Values)
                : space.BestChoices[index];
        }

        return true;
    }

    private void Search(int work)
    {
        Allowance whole = space.Meter.Narrow(1, work);
        tree.Search(new Aim(PlanSource.Search));
        space.Meter.Restore(whole);
    }
}
