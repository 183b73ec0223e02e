using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Search;

/// <summary>Picks the choice to branch on. It is lazy: a choice that the relaxed solution already satisfies is left open.</summary>
internal sealed unsafe class Branching
{
    /// <summary>How much less a violation counts for each step that it lies further ahead.</summary>
    private const double Discount = 0.87;

    /// <summary>The same for a choice that decides the dynamics: until it is made, nothing after it means much.</summary>
    private const double DynamicsDiscount = 0.5;

    private readonly Workspace space;
    private readonly Structure structure;
    private readonly Domains domains;
    private readonly double[] urgency;
    private readonly int[] ruledChain;

    /// <summary>The alternative of each either/or choice that held last time.</summary>
    private readonly int[] held;

    /// <summary>For each member of a cover, the alternative that counts for it; −1 for any other choice.</summary>
    private readonly int[] covering;

    /// <summary>The violation of the open member of each cover that comes nearest to holding, and NaN for the others.</summary>
    private readonly double[] coverViolations;

    /// <summary>The choice that came closest to being picked when none was, or −1.</summary>
    private int nearest;

    public Branching(Workspace space, Domains domains)
    {
        this.space = space;
        this.domains = domains;
        structure = space.Structure;
        urgency =
        [
            .. structure.Choices.Select(
                choice => Math.Max(Math.Pow(structure.DecidesDynamics(choice) ? DynamicsDiscount : Discount, choice.Stage), 1e-100)),
        ];
        held = new int[structure.Choices.Length];
        ruledChain = [.. Enumerable.Repeat(-1, held.Length)];
        covering = [.. ruledChain];
        coverViolations = new double[held.Length];
        foreach ((int choice, int alternative) in structure.Covers.SelectMany(cover => cover.Members))
        {
            covering[choice] = alternative;
        }

        foreach ((int index, Chain chain) in structure.Chains.Index().Where(entry => entry.Item.Rule is not null))
        {
            Array.ForEach(chain.Choices, choice => ruledChain[choice] = index);
        }

        Splitting = new Splitting(space, domains, covering, ruledChain);
    }

    public Splitting Splitting { get; }

    /// <summary>
    /// Whether most choices only keep the plant out of some place. The deepest intrusion then settles those near it, so the tree that
    /// finds a first plan in time order is a poor one to go on with.
    /// </summary>
    public bool IsAvoidance => Enumerable.Range(0, held.Length).Except(structure.PricedChoices)
        .Count(index => Splitting.IsLazy(index) && Splitting.LimitsStates(index)
            && !structure.DecidesDynamics(structure.Choices[index])) > held.Length / 2;

    /// <summary>How many choices the last <see cref="Pick"/> found broken.</summary>
    public int Broken { get; private set; }

    /// <summary>The choice to branch on, or −1 with a complete assignment in the workspace's draft.</summary>
    /// <param name="earliest">Take the first violation in time, which exposes an infeasible start far sooner than the deepest.</param>
    /// <param name="costs">If not null, these rank the broken choices, and a mode with a rule need not be decided in time order.</param>
    public int Pick(bool earliest, PseudoCosts? costs = null)
    {
        space.Meter.SpendSmall(200 + 4 * structure.Choices.Length);
        double* rows = space.Kernel.Values;
        int picked = nearest = PickMember(rows);
        if (picked >= 0)
        {
            return picked;
        }

        foreach (ChoiceCover cover in structure.Covers)
        {
            MeasureCover(cover, rows);
        }

        double highest = 0, slightest = 0;
        Broken = 0;
        Choice[] all = structure.Choices;
        int[] low = domains.Low, high = domains.High;
        for (int index = 0; index < all.Length; index++)
        {
            ref readonly Choice choice = ref all[index];
            if (low[index] == high[index] || choice.Kind == ChoiceKind.Member)
            {
                continue;
            }

            double violation = choice.Kind == ChoiceKind.Either ? EitherViolation(index, choice, rows)
                : covering[index] >= 0 ? coverViolations[index]
                : ValueViolation(index, choice, rows);
            if (violation > Logic.Holding)
            {
                Broken++;
                double score = costs is not null ? costs.Score(index)
                    : earliest ? (1 + violation / (1 + violation)) / (1 << 20) + 1.0 / (1 + choice.Stage)
                    : violation * urgency[index];
                if (score > highest)
                {
                    picked = index;
                    highest = score;
                }
            }
            else if (violation > slightest)
            {
                nearest = index;
                slightest = violation;
            }
        }

        if (picked >= 0)
        {
            return ruledChain[picked] < 0 || costs is not null ? picked : FirstOpen(ruledChain[picked], 0);
        }

        for (int index = 0; index < all.Length; index++)
        {
            space.Draft[index] = low[index] == high[index] ? low[index]
                : covering[index] < 0 ? space.Logic.Fit(index, low[index], high[index], rows)
                : double.IsNaN(coverViolations[index]) ? 1 - covering[index]
                : covering[index];
        }

        int broken = space.Logic.BrokenChain(space.Draft);
        return broken < 0 ? -1 : FirstOpen(broken, costs is null ? 0 : space.Logic.Clocks[broken]!.Fault);
    }

    /// <summary>An open choice for a node whose relaxation names none, or −1 if all are decided.</summary>
    public int PickAny()
    {
        int picked = nearest >= 0 && domains.IsOpen(nearest) ? nearest : domains.Low.AsSpan().CommonPrefixLength(domains.High);
        return picked == domains.Low.Length ? -1 : picked;
    }

    /// <summary>Forgets what the last solve has left behind.</summary>
    public void Reset()
    {
        nearest = -1;
        Array.Clear(held);
    }

    private double EitherViolation(int index, in Choice choice, double* rows)
    {
        int low = domains.Low[index];
        int high = domains.High[index];
        if (held[index] >= low && held[index] <= high && space.Logic.Violation(choice, held[index], rows) <= Logic.Holding)
        {
            return 0;
        }

        held[index] = space.Logic.Fit(index, low, high, rows);
        return space.Logic.Violation(choice, held[index], rows);
    }

    private void MeasureCover(ChoiceCover cover, double* rows)
    {
        int best = -1;
        double least = double.PositiveInfinity;
        foreach ((int choice, int alternative) in cover.Members)
        {
            coverViolations[choice] = double.NaN;
            double violation = domains.IsOpen(choice) ? space.Logic.Violation(structure.Choices[choice], alternative, rows) : double.NaN;
            if (violation < least)
            {
                best = choice;
                least = violation;
            }
        }

        if (best >= 0)
        {
            coverViolations[best] = least;
        }
    }

    /// <summary>The distance from an allowed value, or from the limits of the alternative whose cost the relaxation assumed.</summary>
    private double ValueViolation(int index, in Choice choice, double* rows)
    {
        int low = domains.Low[index];
        int high = domains.High[index];
        double slope = space.Instance.ChoiceSlope[index];
        int assumed = slope > 0 ? low : slope < 0 ? high : space.Logic.Fit(index, low, high, rows);
        double distance = choice.Row < 0 ? 0 : Math.Abs(rows[choice.Row] - choice.Value(assumed));
        return Math.Max(
            space.Logic.Violation(choice, assumed, rows),
            choice.Values is null || choice.Row < 0 ? distance : distance * structure.Scales.InverseSize[choice.Row]);
    }

    /// <summary>In a set with too many members away from zero, the open one that is dearest to do without.</summary>
    private int PickMember(double* rows)
    {
        foreach (MemberSet set in structure.MemberSets)
        {
            int used = 0, picked = -1;
            double largest = 0;
            for (int member = set.First; member < set.First + set.Count; member++)
            {
                int row = structure.RowOf[structure.Choices[member].Variable];
                bool isWanted = domains.IsOpen(member) && Math.Abs(rows[row]) * structure.Scales.InverseSize[row] > Logic.Holding;
                used += isWanted ? 1 : domains.Low[member];
                double size = Math.Abs(rows[row]) * space.Kernel.Weight(row);
                if (isWanted && size > largest)
                {
                    picked = member;
                    largest = size;
                }
            }

            if (used > set.Max)
            {
                return picked;
            }
        }

        return -1;
    }

    /// <summary>A mode with a rule is decided in time order from a step on, so that the rule prunes as it goes.</summary>
    private int FirstOpen(int chain, int from)
    {
        foreach (int choice in structure.Chains[chain].Choices.AsSpan(from))
        {
            if (domains.IsOpen(choice))
            {
                return choice;
            }
        }

        return from > 0 ? FirstOpen(chain, 0) : -1;
    }
}
