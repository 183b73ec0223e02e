using System.Runtime.CompilerServices;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// What can be said about an assignment of the choices without a QP: its rules, its cost, its bounds, and which one fits a trajectory.
/// </summary>
internal sealed unsafe class Logic
{
    /// <summary>The violation, as a share of the row's size, up to which an alternative counts as holding.</summary>
    public const double Holding = 1e-7;

    private readonly Instance instance;
    private readonly Structure structure;
    private readonly WorkMeter meter;
    private readonly double* inverseSizes;

    /// <summary>
    /// The choices that are columns, and those with limits, each with the place of its alternative 0 among all alternatives.
    /// </summary>
    private readonly int[] columnChoices;
    private readonly (int Choice, int Origin)[] limitingChoices;

    public Logic(Instance instance, WorkMeter meter)
    {
        this.meter = meter;
        this.instance = instance;
        structure = instance.Structure;
        inverseSizes = structure.Scales.InverseSize;
        columnChoices = [.. structure.Choices.Index().Where(each => each.Item.Row >= 0).Select(each => each.Index)];
        limitingChoices =
        [
            .. structure.Choices.Index()
                .Where(each => each.Item.Spans >= 0)
                .Select(each => (each.Index, each.Item.Spans - each.Item.First)),
        ];
        Clocks = [.. structure.Chains.Select(chain => chain.Rule is null ? null : new SwitchClock(chain.Rule))];
        Lower = new(structure.RowStride);
        Upper = new(structure.RowStride);
        Rows = new(structure.RowStride);
    }

    /// <summary>For each chain, its clock if it has a rule.</summary>
    public SwitchClock?[] Clocks { get; }

    /// <summary>The row bounds that <see cref="Bound"/> computed last.</summary>
    public AlignedArray<double> Lower { get; }

    public AlignedArray<double> Upper { get; }

    /// <summary>The rows under the plan that <see cref="Read"/> read last.</summary>
    public AlignedArray<double> Rows { get; }

    /// <summary>Whether the past alone breaks a switch limit.</summary>
    public bool IsOverdrawn { get; private set; }

    /// <summary>Whether the parameters leave some choice without an alternative.</summary>
    public bool HasEmptyChoice { get; private set; }

    /// <summary>Whether no plan can meet every limit, for one of those two reasons.</summary>
    public bool LeavesNoPlan => IsOverdrawn || HasEmptyChoice;

    public void Load()
    {
        IsOverdrawn = HasEmptyChoice = false;
        foreach (SwitchClock? clock in Clocks)
        {
            clock?.Load(instance.Parameters);
            IsOverdrawn |= clock?.IsOverdrawn == true;
        }

        foreach (RowLimit limit in structure.DomainLimits)
        {
            HasEmptyChoice |= instance.First[limit.Row] > instance.Last[limit.Row];
        }
    }

    public bool Allows(ReadOnlySpan<int> choices)
    {
        foreach (RowLimit limit in structure.DomainLimits)
        {
            if (choices[limit.Row] < instance.First[limit.Row] || choices[limit.Row] > instance.Last[limit.Row])
            {
                return false;
            }
        }

        foreach (MemberSet set in structure.MemberSets)
        {
            if (choices.Slice(set.First, set.Count).Count(1) > set.Max)
            {
                return false;
            }
        }

        foreach (ChoiceCover cover in structure.Covers)
        {
            int taken = 0;
            foreach ((int choice, int alternative) in cover.Members)
            {
                taken += choices[choice] == alternative ? 1 : 0;
            }

            if (taken == 0 || (taken > 1 && cover.IsExact))
            {
                return false;
            }
        }

        return BrokenChain(choices) < 0;
    }

    /// <summary>The first chain whose switch rule is broken, or −1.</summary>
    public int BrokenChain(ReadOnlySpan<int> choices)
    {
        for (int chain = 0; chain < Clocks.Length; chain++)
        {
            if (Clocks[chain]?.Follow(structure.Chains[chain].Choices, choices) < 0)
            {
                return chain;
            }
        }

        return -1;
    }

    /// <summary>The least cost of the choices, where each ranges from low to high.</summary>
    public double Cost(ReadOnlySpan<int> low, ReadOnlySpan<int> high)
    {
        double cost = 0;
        foreach (int index in structure.PricedChoices)
        {
            double slope = instance.ChoiceSlope[index];
            cost += slope * structure.Choices[index].Value(slope > 0 ? low[index] : high[index]);
        }

        return cost;
    }

    /// <summary>Computes the row bounds, where each choice ranges from low to high. Only a decided choice imposes its limits.</summary>
    public void Bound(ReadOnlySpan<int> low, ReadOnlySpan<int> high)
    {
        meter.SpendSmall(2 * low.Length + structure.Rows.Length / 2);
        instance.Lower.Span.CopyTo(Lower.Span);
        instance.Upper.Span.CopyTo(Upper.Span);
        double* lower = Lower, upper = Upper;
        foreach (int index in columnChoices)
        {
            ref readonly Choice choice = ref structure.Choices[index];
            lower[choice.Row] = double.MaxNative(lower[choice.Row], choice.Edge(low[index]));
            upper[choice.Row] = double.MinNative(upper[choice.Row], choice.Edge(high[index]));
        }

        fixed (int* starts = structure.AlternativeStart, rows = structure.LimitRow)
        fixed (double* limitLower = instance.LimitLower, limitUpper = instance.LimitUpper)
        {
            foreach ((int index, int origin) in limitingChoices)
            {
                int alternative = low[index], end = alternative == high[index] ? starts[origin + alternative + 1] : 0;
                for (int limit = end == 0 ? 0 : starts[origin + alternative]; limit < end; limit++)
                {
                    int row = rows[limit];
                    lower[row] = double.MaxNative(lower[row], limitLower[limit]);
                    upper[row] = double.MinNative(upper[row], limitUpper[limit]);
                }
            }
        }
    }

    /// <summary>Narrows the bounds that <see cref="Bound"/> computed last.</summary>
    public void Tighten(int row, double lower, double upper)
    {
        Lower[row] = Math.Max(Lower[row], lower);
        Upper[row] = Math.Min(Upper[row], upper);
    }

    /// <summary>How far the rows are outside an alternative's limits, in their sizes; negative, by its margin, where it holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Violation(in Choice choice, int alternative, double* rows)
    {
        double worst = double.MinValue;
        for ((int limit, int end) = structure.LimitsOf(choice, alternative); limit < end; limit++)
        {
            worst = double.MaxNative(worst, Excess(limit, rows));
        }

        return worst;
    }

    /// <summary>The same for one limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Excess(int limit, double* rows)
    {
        int row = structure.LimitRow[limit];
        return double.MaxNative(instance.LimitLower[limit] - rows[row], rows[row] - instance.LimitUpper[limit]) * inverseSizes[row];
    }

    /// <summary>
    /// The alternative from low to high that suits the rows best: the nearest value, the cheapest that holds, or the widest margin.
    /// </summary>
    public int Fit(int index, int low, int high, double* rows)
    {
        ref readonly Choice choice = ref structure.Choices[index];
        if (choice.Row >= 0)
        {
            return Math.Clamp(choice.Nearest(rows[choice.Row]), low, high);
        }

        double slope = instance.ChoiceSlope[index];
        if (choice.Spans < 0)
        {
            return slope > 0 ? low : slope < 0 ? high : Math.Clamp(0, low, high);
        }

        int best = low;
        double least = double.PositiveInfinity;
        for (int tried = 0; tried <= high - low; tried++)
        {
            int alternative = slope < 0 ? high - tried : low + tried;
            double violation = Violation(choice, alternative, rows);
            if (violation <= Holding && choice.Kind != ChoiceKind.Either)
            {
                return alternative;
            }

            if (violation < least)
            {
                best = alternative;
                least = violation;
            }
        }

        return best;
    }

    /// <summary>The choices of a plan: its own discrete values, and the alternatives that suit its trajectory.</summary>
    public void Read(ReadOnlySpan<double> plan, Span<int> choices)
    {
        meter.SpendSmall(instance.PassWork + 10 * choices.Length);
        instance.Follow(plan, Rows);
        for (int index = 0; index < choices.Length; index++)
        {
            ref readonly Choice choice = ref structure.Choices[index];
            int first = instance.First[index];
            int last = instance.Last[index];
            choices[index] = choice.Kind switch
            {
                ChoiceKind.Value => Math.Clamp(choice.Nearest(instance.Value(choice.Variable)), Math.Min(first, last), last),
                ChoiceKind.Member =>
                    Math.Abs(instance.Value(choice.Variable)) > structure.Sizes.Tolerances.OfVariable(choice.Variable) ? 1 : 0,
                _ => Fit(index, first, last, Rows),
            };
        }
    }
}
