using System.Numerics.Tensors;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Dense;

/// <summary>
/// The dual active-set method for: minimize ½xᵀHx + gᵀx + Σ φ(y) over y = Ax within bounds, where H is positive definite and each φ is
/// convex and piecewise linear. It works on one block of y = Free + G μ alone, and the dual cost only rises.
/// </summary>
internal sealed unsafe class DualMethod
{
    /// <summary>The rounding in the rows, in their tolerances, beyond which the solve is given up.</summary>
    private const double Hopeless = 1e3;

    /// <summary>Relative to the rows' sizes: the smallest entry of a direction that may block.</summary>
    private const double Pivot = 1e-9;

    /// <summary>A solve that needs more pushes than this is no small change, and the rest of it looks at the troubled rows first.</summary>
    private const int FewPushes = 3;

    private readonly ActiveSet set;
    private readonly DualPoint point;
    private readonly RowCosts costs;
    private readonly WorkMeter meter;
    private readonly RowScales scales;
    private readonly double* free;
    private readonly double* weights;
    private readonly int start;
    private readonly int width;
    private readonly AlignedArray<double> residuals;
    private readonly AlignedArray<double> scratch;
    private readonly Watch watch;

    /// <summary>How far the active rows are from their targets, and how far they may be in this solve, in their tolerances.</summary>
    private double residual;
    private double accepted;
    private int settles;
    private int pushes;

    public DualMethod(Instance instance, Matrices matrices, double* free, DualPoint point, ActiveSet set, WorkMeter meter)
    {
        this.point = point;
        this.set = set;
        this.meter = meter;
        costs = instance.Costs;
        (start, width, _, _) = set.State.Block;
        this.free = free;
        scales = instance.Structure.Scales;
        weights = matrices.RowWeight;
        residuals = new(set.State.Block.Slots);
        scratch = new(width);
        watch = new Watch(width);
    }

    /// <summary>
    /// After <see cref="QpOutcome.Infeasible"/>: the row that could not reach its bound when pushed in direction <c>Sign</c>.
    /// It equals the active rows weighted by <see cref="ActiveSet.Solution"/>, plus a constant.
    /// </summary>
    public (int Row, double Sign) Blocked { get; private set; }

    private int Count => set.Factor.Count;

    public void Begin()
    {
        accepted = 1;
        settles = pushes = 0;
    }

    /// <summary>Brings any rows that were not watched up to date.</summary>
    public void End()
    {
        if (!watch.Stretches.IsEmpty)
        {
            watch.Clear();
            set.Refresh();
        }
    }

    /// <summary>Updates the rows, their residuals and the block's share of the dual cost.</summary>
    public void Measure()
    {
        if (watch.Stretches.IsEmpty)
        {
            set.Refresh();
        }

        foreach ((int from, int length) in watch.Stretches)
        {
            set.Refresh(from, length);
        }

        double* values = point.Values;
        double* free = this.free;
        double* precision = scales.InverseTolerance;
        double* multipliers = set.Multipliers;
        double* left = residuals;
        ActiveRow* active = set.Active;
        int* rows = set.Rows;
        double cost = 0, worst = 0;
        for (int slot = 0, count = Count; slot < count; slot++)
        {
            int row = rows[slot];
            double target = active[slot].Target, distance = left[slot] = target - values[row];
            worst = double.MaxNative(worst, Math.Abs(distance) * precision[row]);
            cost += 0.5 * multipliers[slot] * (target - free[row] + distance) + active[slot].Cost;
        }

        if (!costs.Rows.IsEmpty)
        {
            cost += 0.5 * Widest.Dot(point.Slope + start, values + start, width)
                + TensorPrimitives.Sum(new ReadOnlySpan<double>(point.Line + start, width));
        }

        meter.SpendSmall(100 + 3 * Count + (watch.Stretches.IsEmpty ? width : watch.Width) / 2);
        set.State.Cost = cost;
        residual = worst;
    }

    /// <summary>One iteration, after <see cref="Measure"/>. Returns an outcome only if the block is infeasible or has failed.</summary>
    public QpOutcome? Advance()
    {
        if (residual > accepted && ++settles <= 3)
        {
            if (settles == 3)
            {
                set.Refactor();
                Measure();
            }

            Settle();
            return null;
        }

        // What a fresh factor could not remove is rounding.
        accepted = residual > accepted ? 2 * residual : accepted;
        settles = 0;
        if (accepted > Hopeless)
        {
            return QpOutcome.Failed;
        }

        int row = watch.Stretches.IsEmpty ? PickFromAll() : PickFromWatched();
        return row < 0 ? null : Push(start + row);
    }

    /// <summary>One KKT solve: puts the active rows on their targets, whatever that does to the multipliers and the other rows.</summary>
    public void SolveActiveRows()
    {
        Measure();
        set.SolveResiduals(residuals);
        set.Step(1);
        Measure();
    }

    /// <summary>Moves the rows' values, as they stand, so that the active ones meet their targets.</summary>
    public void CorrectValues()
    {
        Measure();
        set.SolveResiduals(residuals);
        for (int slot = 0; slot < Count; slot++)
        {
            set.Pull(point.Values, set.Rows[slot], set.Solution[slot]);
        }

        set.State.IsStale = false;
    }

    private int PickFromAll()
    {
        int row = MostViolated(0, width);
        set.State.IsSolved = row < 0;

        // A row with a kink counts in the dual cost wherever it is.
        if (row >= 0 && ++pushes > FewPushes && costs.Rows.IsEmpty)
        {
            meter.SpendSmall(watch.Choose(scratch, new ReadOnlySpan<int>(set.Rows, Count), start));
            pushes = watch.Stretches.IsEmpty ? -Count : pushes;
        }

        return row;
    }

    private int PickFromWatched()
    {
        int picked = -1;
        foreach ((int from, int length) in watch.Stretches)
        {
            int row = MostViolated(from, length);
            picked = row >= 0 && (picked < 0 || scratch[row] > scratch[picked]) ? row : picked;
        }

        if (picked < 0)
        {
            watch.Clear();
        }

        return picked;
    }

    /// <summary>Within a stretch of the block, or −1. It leaves each row's score in the scratch array.</summary>
    private int MostViolated(int from, int length)
    {
        int at = start + from;
        double* tolerances = scales.Tolerance.Pointer + at, scores = scratch.Pointer + from;
        int found =
            Widest.MostViolated(point.Values + at, point.Low + at, point.High + at, weights + at, tolerances, accepted, scores, length);
        return found < 0 ? found : from + found;
    }

    /// <summary>Newton steps toward the targets, dropping each row whose multiplier reaches its limit on the way.</summary>
    private void Settle()
    {
        while (Count > 0)
        {
            set.SolveResiduals(residuals);
            (int blocker, double length) = Block(1, 1, 0);
            set.Step(length);
            if (blocker < 0 || meter.IsSpent)
            {
                return;
            }

            set.Drop(blocker, upward: set.Solution[blocker] < 0);
            residuals[blocker] = residuals[Count];
            for (int slot = 0; slot < Count; slot++)
            {
                residuals[slot] *= 1 - length;
            }
        }
    }

    /// <summary>
    /// Raises a violated row's multiplier until the row arrives, or enters its next segment. Returns an outcome only if it cannot.
    /// </summary>
    private QpOutcome? Push(int row)
    {
        double value = point.Values[row];
        double sign = value < point.Low[row] ? 1 : -1, target = sign > 0 ? point.Low[row] : point.High[row];
        double violation = sign * (target - value), multiplier = set.Wake(row);
        ActiveRow held = set.Describe(row, target);
        while (true)
        {
            double schur = set.Project(row);
            double arrival = schur > 0 ? violation / schur : double.PositiveInfinity;
            double passage = sign > 0 ? held.Most - multiplier : multiplier - held.Least;
            (int blocker, double length) = Block(-sign, Math.Min(arrival, passage), schur > 0 ? 0 : Pivot / weights[row]);
            if (!(length < double.PositiveInfinity))
            {
                return GiveUp(row, sign, violation);
            }

            set.Step(-sign * length);
            multiplier += sign * length;
            violation -= length * schur;
            if (blocker >= 0)
            {
                set.Drop(blocker, upward: sign * set.Solution[blocker] > 0);
            }
            else if (arrival <= passage)
            {
                set.Append(row, target, multiplier, schur);
                return null;
            }
            else
            {
                set.Rest(row, point.Segment[row] - (int)sign);
                return null;
            }
        }
    }

    /// <summary>
    /// The first multiplier to reach its limit along sign × Solution, and the step to it; −1 if none does within the longest step.
    /// </summary>
    private (int Slot, double Length) Block(double sign, double longest, double negligible)
    {
        double* direction = set.Solution, multipliers = set.Multipliers;
        ActiveRow* active = set.Active;
        int blocker = -1, count = Count;
        for (int slot = 0; slot < count; slot++)
        {
            // Of the two distances, only the one toward which the multiplier moves can fall short.
            double rate = sign * direction[slot], reached = multipliers[slot] + longest * rate;
            bool blocks = longest < double.PositiveInfinity ? reached > active[slot].Most || reached < active[slot].Least : rate != 0;
            if (blocks && Math.Abs(rate) > negligible * weights[set.Rows[slot]])
            {
                double length = Math.Max(0, ((rate > 0 ? active[slot].Most : active[slot].Least) - multipliers[slot]) / rate);
                if (length < longest)
                {
                    blocker = slot;
                    longest = length;
                }
            }
        }

        return (blocker, longest);
    }

    /// <summary>The row depends on active rows that all hold. Unless it is out by rounding alone, the QP is infeasible.</summary>
    private QpOutcome? GiveUp(int row, double sign, double violation)
    {
        set.Rest(row, point.Segment[row]);

        // The active rows miss their targets by rounding, and the dependence magnifies that.
        double doubt = scales.Slack[row];
        for (int slot = 0; slot < Count; slot++)
        {
            doubt += Math.Abs(set.Solution[slot]) * accepted * scales.Tolerance[set.Rows[slot]];
        }

        if (violation <= doubt)
        {
            point.Low[row] -= violation;
            point.High[row] += violation;
            return null;
        }

        Blocked = (row, sign);
        return QpOutcome.Infeasible;
    }
}
