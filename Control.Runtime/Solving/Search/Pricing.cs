using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Proofs;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Turns one QP's multipliers into a lower bound for every assignment: Constant + Σ Price(choice, alternative). An alternative's price is
/// its constant cost plus the least <see cref="RowTerm"/> of the row that its choice controls, over the values that it allows. For an
/// on/off cost this is a tangent of its perspective.
/// </summary>
internal sealed unsafe class Pricing(Workspace space, int[] controlled)
{
    private readonly Instance instance = space.Instance;
    private readonly Structure structure = space.Structure;
    private readonly (double Lower, double Upper, double Cost)[] alternatives = new (double, double, double)[2 * controlled.Length];
    private readonly double[] curvatures = new double[controlled.Length];
    private readonly double[] halfInverses = new double[controlled.Length];
    private readonly double[] prices = new double[2 * controlled.Length];
    private readonly double[] dropCosts = new double[controlled.Length];

    /// <summary>The column that each choice controls, or −1.</summary>
    private readonly int[] columns = [.. controlled.Select(row =>
        row >= 0 && space.Structure.Rows[row] is [var only] && space.Structure.RowOf[only.Variable] == row ? only.Variable : -1)];

    private bool isSmooth;

    public double Constant { get; private set; }

    /// <summary>+∞ for an alternative that cannot be taken, and −∞ where the multipliers say nothing.</summary>
    public double Price(int choice, int alternative) => prices[2 * choice + alternative];

    /// <summary>
    /// The bound on all assignments whose choices range from low to high, with the cheapest members dropped to meet each cardinality limit.
    /// </summary>
    public double Bound(ReadOnlySpan<int> low, ReadOnlySpan<int> high)
    {
        double bound = Constant;
        for (int choice = 0; choice < low.Length; choice++)
        {
            bound += Math.Min(Price(choice, low[choice]), Price(choice, high[choice]));
        }

        foreach (MemberSet set in structure.MemberSets)
        {
            int wanted = 0, held = 0;
            for (int member = set.First; member < set.First + set.Count; member++)
            {
                held += low[member];
                dropCosts[wanted] = Price(member, 0) - Price(member, 1);
                wanted += low[member] < high[member] && dropCosts[wanted] > 0 ? 1 : 0;
            }

            ShellSort.Sort(dropCosts.AsSpan(0, wanted));
            for (int i = 0; i < Math.Min(held + wanted - set.Max, wanted); i++)
            {
                bound += dropCosts[i];
            }
        }

        return double.IsNaN(bound) ? double.NegativeInfinity : bound;
    }

    public bool IsPossible(int choice, int alternative) => alternatives[2 * choice + alternative].Cost < double.PositiveInfinity;

    public void Load()
    {
        space.Meter.SpendSmall(15 * controlled.Length);
        isSmooth = true;
        for (int index = 0; index < controlled.Length; index++)
        {
            ref readonly Choice choice = ref structure.Choices[index];
            int row = controlled[index];
            curvatures[index] = columns[index] < 0 ? 0 : instance.Smooth.Curvature[columns[index]];
            halfInverses[index] = 0.5 / curvatures[index];
            isSmooth &= curvatures[index] > 0 && instance.Costs.KinkCount(row) == 0;
            for (int alternative = 0; alternative < 2; alternative++)
            {
                double value = choice.Value(alternative);
                double lower = row < 0 ? 0 : instance.Lower[row], upper = row < 0 ? 0 : instance.Upper[row];
                if (choice.Row >= 0)
                {
                    lower = Math.Max(lower, value);
                    upper = Math.Min(upper, value);
                }

                for ((int limit, int end) = structure.LimitsOf(choice, alternative); limit < end; limit++)
                {
                    lower = double.MaxNative(lower, instance.LimitLower[limit]);
                    upper = double.MinNative(upper, instance.LimitUpper[limit]);
                }

                bool possible = (row < 0 || lower <= upper + structure.Scales.Slack[row]) && alternative >= instance.First[index]
                    && alternative <= instance.Last[index];
                alternatives[2 * index + alternative] =
                    (lower, upper, possible ? instance.ChoiceSlope[index] * value : double.PositiveInfinity);
            }
        }
    }

    /// <summary>
    /// Prices the cost, at any point at which the kernel stopped with a bound. Unless it is audited, that is taken on trust.
    /// </summary>
    public void PriceCost(bool audited)
    {
        QpKernel kernel = space.Kernel;
        if (audited)
        {
            Price(
                space.ProveBound(kernel.Lower, kernel.Upper),
                space.Auditor.Values,
                space.Auditor.Slopes,
                space.Auditor.Terms,
                hasCost: true);
            return;
        }

        kernel.ExplainCost(space.Certificate);
        if (isSmooth)
        {
            PriceSmoothly(kernel.Cost, kernel.Values, space.Certificate.Slopes);
        }
        else
        {
            Price(kernel.Cost, kernel.Values, space.Certificate.Slopes, null, hasCost: true);
        }
    }

    /// <summary>
    /// Prices the violation instead, after the kernel claimed infeasibility: an assignment whose bound is positive is infeasible.
    /// </summary>
    public void PriceViolation()
    {
        Auditor auditor = space.Auditor;
        space.Kernel.ExplainRay(space.Certificate);
        double violation = auditor.Violation(space.Certificate, space.Kernel.Lower, space.Kernel.Upper);
        Price(violation, auditor.Values, auditor.Slopes, auditor.Terms, hasCost: false);
    }

    /// <summary>Takes each controlled row's own term out of a bound, and works it out for each alternative instead.</summary>
    private void Price(double bound, double* values, double* slopes, double* terms, bool hasCost)
    {
        space.Meter.SpendSmall(10 * controlled.Length);
        RowCosts costs = instance.Costs;
        double* lowers = space.Kernel.Lower, uppers = space.Kernel.Upper;
        for (int index = 0; index < controlled.Length; index++)
        {
            int row = controlled[index];
            if (row < 0)
            {
                prices[2 * index] = Charge(alternatives[2 * index].Cost, hasCost);
                prices[2 * index + 1] = Charge(alternatives[2 * index + 1].Cost, hasCost);
                continue;
            }

            bool isKinked = hasCost && costs.KinkCount(row) > 0;
            var term = new RowTerm(values[row], slopes[row], hasCost ? curvatures[index] : 0);
            bound -= terms is not null ? terms[row]
                : isKinked ? OwnTerm(row, term)
                : term.Slope == 0 ? 0
                : term.Slope * (term.Value - (term.Slope > 0 ? uppers[row] : lowers[row]));
            for (int at = 2 * index; at < 2 * index + 2; at++)
            {
                (double lower, double upper, double cost) = alternatives[at];
                if (terms is not null && columns[index] >= 0)
                {
                    space.Auditor.Shorten(columns[index], term, ref lower, ref upper);
                }

                prices[at] = cost == double.PositiveInfinity ? cost
                    : Charge(cost, hasCost) + (isKinked ? term.Least(costs, row, lower, upper) : term.Least(0, lower, upper));
            }
        }

        Constant = double.IsFinite(bound) ? bound : double.NegativeInfinity;
    }

    /// <summary>The same in a third of the time, for the cost where each choice has a row with curvature and no kink.</summary>
    private void PriceSmoothly(double bound, double* values, double* slopes)
    {
        space.Meter.SpendSmall(4 * controlled.Length);
        double* lowers = space.Kernel.Lower, uppers = space.Kernel.Upper;
        fixed ((double Lower, double Upper, double Cost)* ranges = alternatives)
        fixed (double* into = prices, bends = curvatures, reaches = halfInverses)
        {
            for (int index = 0; index < controlled.Length; index++)
            {
                int row = controlled[index];
                double value = values[row], slope = slopes[row], free = value + slope * reaches[index];
                double own = slope * (value - (slope > 0 ? uppers : lowers)[row]);
                bound -= slope == 0 ? 0 : own;
                double off = double.MinNative(double.MaxNative(free, ranges[2 * index].Lower), ranges[2 * index].Upper) - value;
                double on = double.MinNative(double.MaxNative(free, ranges[2 * index + 1].Lower), ranges[2 * index + 1].Upper) - value;
                into[2 * index] = ranges[2 * index].Cost + (bends[index] * off - slope) * off;
                into[2 * index + 1] = ranges[2 * index + 1].Cost + (bends[index] * on - slope) * on;
            }
        }

        Constant = double.IsFinite(bound) ? bound : double.NegativeInfinity;
    }

    private double OwnTerm(int row, in RowTerm term)
    {
        QpKernel kernel = space.Kernel;
        double value = kernel.IsHeld(row) ? kernel.Settled(row) : term.Value;
        return instance.Costs.OnSegment(row, kernel.Segment(row), value) - term.Slope * (value - term.Value);
    }

    private static double Charge(double cost, bool hasCost) => hasCost || cost == double.PositiveInfinity ? cost : 0;
}
