using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// One branching decision: a choice narrowed to a range, outside the alternatives in the bit mask (from its first on), which its siblings
/// cover.
/// </summary>
internal readonly record struct Decision(int Choice, int Low, int High, uint Excluded = 0);

/// <summary>
/// The alternatives that each choice may still take at a node, with a trail to undo them. Narrowing also tightens the kernel.
/// </summary>
internal sealed unsafe class Domains(Workspace space, int mostDepth)
{
    private readonly Structure structure = space.Structure;
    private readonly Decision[] trail = new Decision[space.Structure.Choices.Length + mostDepth + 1];
    private readonly Dwells dwells = new(space.Structure.Chains.Select(chain => chain.Choices.Length).DefaultIfEmpty().Max());
    private readonly int ruledCount = space.Structure.Chains.Where(chain => chain.Rule is not null).Sum(chain => chain.Choices.Length);
    private readonly int[] lazyChoices =
        [.. space.Structure.Choices.Index().Where(each => each.Item.Kind != ChoiceKind.Value).Select(each => each.Index)];

    public int[] Low { get; } = new int[space.Structure.Choices.Length];

    public int[] High { get; } = new int[space.Structure.Choices.Length];

    /// <summary>The length of the trail, to hand to <see cref="Undo"/>.</summary>
    public int Mark { get; private set; }

    public bool IsOpen(int choice) => Low[choice] != High[choice];

    public void Reset(ReadOnlySpan<int> low, ReadOnlySpan<int> high)
    {
        low.CopyTo(Low);
        high.CopyTo(High);
        Mark = 0;
    }

    /// <summary>Keeps the discrete inputs of an assignment, and opens its other choices unless those are to be kept too.</summary>
    public void KeepValues(ReadOnlySpan<int> choices, bool keepsAll)
    {
        Reset(choices, choices);
        foreach (int choice in keepsAll ? [] : lazyChoices)
        {
            Open(choice);
        }
    }

    /// <summary>Gives a choice its whole range, before a search.</summary>
    public void Open(int choice)
    {
        Low[choice] = space.Instance.First[choice];
        High[choice] = space.Instance.Last[choice];
    }

    /// <summary>Opens the choices of a chain at some steps, as far as it has them.</summary>
    public void Open(int[] chain, int from, int to)
    {
        for (int step = Math.Max(from, 0); step < Math.Min(to, chain.Length); step++)
        {
            Open(chain[step]);
        }
    }

    /// <summary>Opens so many steps on each side of each switch of an assignment.</summary>
    public void OpenAroundSwitches(int[] choices, int radius)
    {
        foreach ((int[] chain, _) in structure.Chains)
        {
            for (int step = 1; step < chain.Length; step++)
            {
                if (choices[chain[step]] != choices[chain[step - 1]])
                {
                    Open(chain, step - radius, step + radius);
                }
            }
        }
    }

    /// <summary>Narrows a choice and leaves the kernel alone; <see cref="Impose"/> must follow.</summary>
    public void Record(Decision decision)
    {
        trail[Mark++] = decision with { Low = Low[decision.Choice], High = High[decision.Choice] };
        Low[decision.Choice] = decision.Low;
        High[decision.Choice] = decision.High;
    }

    public void Narrow(Decision decision)
    {
        Record(decision);
        ref readonly Choice choice = ref structure.Choices[decision.Choice];
        if (choice.Row >= 0)
        {
            space.Kernel.Tighten(choice.Row, choice.Edge(decision.Low), choice.Edge(decision.High));
        }

        for ((int limit, int end) = structure.LimitsOf(choice, decision.Low); limit < end; limit++)
        {
            (double lower, double upper) = Shared(choice, limit, decision.Low, decision.High);
            space.Kernel.Tighten(structure.LimitRow[limit], lower, upper);
        }

        for (uint left = decision.Excluded; left != 0; left &= left - 1)
        {
            (int row, double lower, double upper) = Complement(choice, left);
            space.Kernel.Tighten(row, lower, upper);
        }
    }

    public void Undo(int mark)
    {
        while (Mark > mark)
        {
            Decision before = trail[--Mark];
            Low[before.Choice] = before.Low;
            High[before.Choice] = before.High;
        }
    }

    /// <summary>Moves the kernel to the bounds of this node, from wherever it is.</summary>
    public void Impose(bool afresh = false)
    {
        Logic logic = space.Logic;
        logic.Bound(Low, High);
        foreach (Decision decision in trail.AsSpan(0, Mark))
        {
            ref readonly Choice choice = ref structure.Choices[decision.Choice];
            int low = Low[decision.Choice], high = High[decision.Choice];
            for ((int limit, int end) = low < high ? structure.LimitsOf(choice, low) : default; limit < end; limit++)
            {
                (double lower, double upper) = Shared(choice, limit, low, high);
                logic.Tighten(structure.LimitRow[limit], lower, upper);
            }

            for (uint left = decision.Excluded; left != 0; left &= left - 1)
            {
                (int row, double lower, double upper) = Complement(choice, left);
                logic.Tighten(row, lower, upper);
            }
        }

        space.Impose(afresh);
    }

    /// <summary>
    /// Whether the kernel's solution breaks a limit that all alternatives of a range have, as the regions on one side of a wall do.
    /// </summary>
    public bool BreaksShared(in Choice choice, int low, int high)
    {
        for ((int limit, int end) = structure.LimitsOf(choice, low); limit < end; limit++)
        {
            int row = structure.LimitRow[limit];
            double value = space.Kernel.Values[row];
            (double lower, double upper) = Shared(choice, limit, low, high);
            if (Math.Max(lower - value, value - upper) * structure.Scales.InverseSize[row] > Logic.Holding)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether an alternative is a single inequality, so that what lies outside it is a bound too.</summary>
    public bool HasComplement(in Choice choice, int alternative) =>
        alternative - choice.First < 32 && structure.LimitsOf(choice, alternative) is (int start, int end) && end == start + 1
        && !structure.Limits[start].IsEquality;

    /// <summary>
    /// Decides what the switch rules, covers and cardinality limits leave no choice about. Returns false if they are broken.
    /// </summary>
    public bool Propagate()
    {
        space.Meter.SpendSmall(5 * ruledCount);
        for (int chain = 0; chain < structure.Chains.Length; chain++)
        {
            // The whole rule comes last, as only it can refuse a pattern that the dwell times have completed.
            (int[] choices, SwitchRule? rule) = structure.Chains[chain];
            if (space.Logic.Clocks[chain] is { } clock
                && !(dwells.Propagate(this, choices, rule!.Switching, clock) && Propagate(choices, clock)))
            {
                return false;
            }
        }

        foreach (ChoiceCover cover in structure.Covers)
        {
            if (!Propagate(cover))
            {
                return false;
            }
        }

        foreach (MemberSet set in structure.MemberSets)
        {
            int held = Low.AsSpan(set.First, set.Count).Count(1);
            if (held > set.Max)
            {
                return false;
            }

            for (int member = set.First; held == set.Max && member < set.First + set.Count; member++)
            {
                if (IsOpen(member))
                {
                    Narrow(new Decision(member, 0, 0));
                }
            }
        }

        return true;
    }

    /// <summary>Once a member is taken the others are of no use, and the last that is left must be taken.</summary>
    private bool Propagate(ChoiceCover cover)
    {
        int taken = 0, open = 0;
        foreach ((int choice, int alternative) in cover.Members)
        {
            open += IsOpen(choice) ? 1 : 0;
            taken += !IsOpen(choice) && Low[choice] == alternative ? 1 : 0;
        }

        foreach ((int choice, int alternative) in open > 0 && (taken > 0 || open == 1) ? cover.Members : [])
        {
            if (IsOpen(choice))
            {
                int value = taken > 0 ? 1 - alternative : alternative;
                Narrow(new Decision(choice, value, value));
            }
        }

        return taken + open > 0 && !(taken > 1 && cover.IsExact);
    }

    /// <summary>Follows a mode up to the first step at which it may either switch or stay.</summary>
    private bool Propagate(int[] chain, SwitchClock clock)
    {
        int planned = 0, value = clock.Start, earliest = clock.Earliest(0);
        for (int step = 0; step < chain.Length; step++)
        {
            int choice = chain[step];
            if (IsOpen(choice))
            {
                if (step >= earliest)
                {
                    break;
                }

                Narrow(new Decision(choice, value, value));
            }
            else if (Low[choice] != value)
            {
                if (step < earliest)
                {
                    return false;
                }

                clock[planned++] = step;
                value = 1 - value;
                earliest = clock.Earliest(planned);
            }
        }

        return true;
    }

    /// <summary>The bounds of a limit of the lowest alternative in a range, widened until each of the others implies them.</summary>
    private (double Lower, double Upper) Shared(in Choice choice, int limit, int low, int high)
    {
        Instance instance = space.Instance;
        double lower = instance.LimitLower[limit], upper = instance.LimitUpper[limit];
        for (int alternative = low + 1; alternative <= high && (double.IsFinite(lower) || double.IsFinite(upper)); alternative++)
        {
            double least = double.NegativeInfinity, most = double.PositiveInfinity;
            for ((int other, int end) = structure.LimitsOf(choice, alternative); other < end; other++)
            {
                if (structure.LimitRow[other] == structure.LimitRow[limit])
                {
                    least = Math.Max(least, instance.LimitLower[other]);
                    most = Math.Min(most, instance.LimitUpper[other]);
                }
            }

            lower = Math.Min(lower, least);
            upper = Math.Max(upper, most);
        }

        return (lower, upper);
    }

    /// <summary>The far side of the lowest alternative in a mask.</summary>
    private (int Row, double Lower, double Upper) Complement(in Choice choice, uint mask)
    {
        int limit = structure.LimitsOf(choice, choice.First + System.Numerics.BitOperations.TrailingZeroCount(mask)).Start;
        return structure.Limits[limit].Scale > 0
            ? (structure.LimitRow[limit], space.Instance.LimitUpper[limit], double.PositiveInfinity)
            : (structure.LimitRow[limit], double.NegativeInfinity, space.Instance.LimitLower[limit]);
    }
}
