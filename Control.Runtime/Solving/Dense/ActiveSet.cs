using System.Runtime.CompilerServices;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Dense;

/// <summary>
/// Edits one block of a <see cref="DualPoint"/>: changes bounds, and moves rows in and out of the active set. Every edit leaves the
/// multipliers feasible, so the dual method can go on from there. Slots count from the block's first.
/// </summary>
internal sealed unsafe class ActiveSet
{
    /// <summary>A Schur complement below this share of the row's own G[r, r] has lost too many digits to be trusted.</summary>
    private const double Doubtful = 1e-5;

    /// <summary>A row depends on the active ones when its Schur complement is below this share of the terms that cancel in it.</summary>
    private const double Dependence = 1e-14;

    private readonly DualPoint point;
    private readonly RowCosts costs;
    private readonly WorkMeter meter;
    private readonly double* free;
    private readonly double* slack;
    private readonly double* gram;
    private readonly double* weights;
    private readonly int stride;
    private readonly int start;
    private readonly int width;
    private readonly int firstSlot;
    private readonly AlignedArray<int> slots;
    private readonly AlignedArray<double> entries;
    private readonly AlignedArray<double> half;
    private readonly AlignedArray<double> products;
    private readonly AlignedArray<double> zeros;
    private readonly AlignedArray<double> combination;

    public ActiveSet(Instance instance, Matrices matrices, double* free, DualPoint point, BlockPoint state, WorkMeter meter)
    {
        this.point = point;
        State = state;
        Factor = state.Factor;
        costs = instance.Costs;
        stride = instance.Structure.RowStride;
        (start, width, _, firstSlot) = state.Block;
        this.meter = meter;
        this.free = free;
        slack = instance.Structure.Scales.Slack;
        gram = matrices.Gram;
        weights = matrices.RowWeight;
        Rows = point.ActiveRows + firstSlot;
        Active = point.Active + firstSlot;
        Multipliers = point.Multipliers + firstSlot;
        int size = state.Block.Slots;
        slots = new(size);
        entries = new(size);
        half = new(size);
        products = new(size);
        Solution = new(size);
        zeros = new(width + size);
        combination = new(stride);
    }

    public BlockPoint State { get; }

    public InverseFactor Factor { get; }

    public int* Rows { get; }

    public ActiveRow* Active { get; }

    public double* Multipliers { get; }

    /// <summary>The result of the last <see cref="Project"/> or <see cref="SolveResiduals"/>, one entry for each active row.</summary>
    public AlignedArray<double> Solution { get; }

    /// <summary>After a reset, makes a strategy's rows in this block active, with their cached factor if there is one.</summary>
    public void Adopt(ReadOnlySpan<TightRow> tight, InverseFactor? factor)
    {
        int count = 0;
        foreach (TightRow each in tight)
        {
            (int row, int place) = each;
            if ((uint)(row - start) >= (uint)width)
            {
                continue;
            }

            int kinks = costs.KinkCount(row);
            if (!each.IsActive)
            {
                Wake(row);
                Rest(row, Math.Min(place / 2, kinks));
                continue;
            }

            double target = place == TightRow.AtLower ? point.Lower[row]
                : place == TightRow.AtUpper ? point.Upper[row]
                : kinks > 0 ? costs.Kink(row, Math.Min(place / 2, kinks - 1))
                : 0;
            if (factor is not null)
            {
                Hold(count++, row, target, Wake(row));
            }
            else if (CanAppend(row, out double schur))
            {
                Append(row, target, Wake(row), schur);
            }
        }

        if (factor is not null)
        {
            Factor.CopyFrom(factor);
        }

        for (int slot = Factor.Count - 1; slot >= 0; slot--)
        {
            Multipliers[slot] = double.MinNative(double.MaxNative(Multipliers[slot], Active[slot].Least), Active[slot].Most);
            Retarget(slot);
        }
    }

    /// <summary>Makes every equality active without a search, as it has to be in the end.</summary>
    public void HoldEqualities()
    {
        for (int row = start; row < start + width; row++)
        {
            HoldIfEquality(row);
        }
    }

    /// <summary>Moves to other bounds on all rows.</summary>
    public void SetBounds(double* lower, double* upper)
    {
        double* oldLower = point.Lower, oldUpper = point.Upper;
        for (int row = start; row < start + width; row++)
        {
            if (lower[row] != oldLower[row] || upper[row] != oldUpper[row])
            {
                SetBounds(row, lower[row], upper[row]);
            }
        }
    }

    public void SetBounds(int row, double lower, double upper)
    {
        point.Conflicts -= Conflict(row);
        point.Lower[row] = lower;
        point.Upper[row] = upper;
        point.Conflicts += Conflict(row);
        if (point.Slot[row] >= 0)
        {
            State.IsSolved = false;
            Retarget(point.Slot[row] - firstSlot);
        }
        else if (costs.KinkCount(row) == 0)
        {
            State.IsSolved &= point.Values[row] >= lower && point.Values[row] <= upper;
            point.Low[row] = lower;
            point.High[row] = upper;
        }
        else
        {
            Wake(row);
            Rest(row, point.Segment[row]);
        }

        HoldIfEquality(row);
    }

    /// <summary>1 if a row's bounds cross by more than rounding, and otherwise 0.</summary>
    public int Conflict(int row) => point.Lower[row] > point.Upper[row] + slack[row] ? 1 : 0;

    /// <summary>Brings the rows' values up to date with the multipliers.</summary>
    public void Refresh()
    {
        if (State.IsStale)
        {
            Widest.Combine(point.Values + start, point.Anchor + start, gram + start, stride, Rows, Multipliers, Factor.Count, width);
            State.IsStale = false;
            meter.SpendSmall(Factor.Count * width / 10);
        }
    }

    /// <summary>The same for a stretch of the block's rows alone. The others stay stale.</summary>
    public void Refresh(int from, int length)
    {
        from += start;
        Widest.Combine(point.Values + from, point.Anchor + from, gram + from, stride, Rows, Multipliers, Factor.Count, length);
        meter.SpendSmall(Factor.Count * length / 10);
    }

    /// <summary>Solves for a row's column of G over the active rows. Returns its Schur complement, or 0 if it depends on them.</summary>
    /// <param name="row">The row.</param>
    /// <param name="negligible">The share of G[r, r] up to which the row is taken to depend on them, without a closer look.</param>
    public double Project(int row, double negligible = double.NegativeInfinity)
    {
        double* column = Gram(row), packed = entries;
        int* active = Rows, used = slots;
        int count = 0, total = Factor.Count;
        for (int slot = 0; slot < total; slot++)
        {
            double entry = packed[count] = column[active[slot]];
            used[count] = slot;
            count += BitConverter.DoubleToInt64Bits(entry) != 0 ? 1 : 0;
        }

        meter.SpendSmall(40 + total * (total + 16) / 6);
        bool isFull = total == State.Block.Columns;
        double schur = column[row] - Factor.Solve(used, packed, count, zeros, half, Solution);
        if (schur <= negligible * column[row])
        {
            return 0;
        }

        schur = schur <= Doubtful * column[row] || isFull ? Reproject(row) : schur;
        return schur > 0 && !isFull ? schur : 0;
    }

    /// <summary>Solves for the change of the multipliers that moves each active row by its residual.</summary>
    public void SolveResiduals(double* residuals)
    {
        for (int slot = 0; slot < Factor.Count; slot++)
        {
            slots[slot] = slot;
        }

        meter.SpendSmall(40 + Factor.Count * (Factor.Count + 16) / 6);
        Factor.Solve(slots, residuals, Factor.Count, zeros, half, Solution);
    }

    /// <summary>Moves the multipliers along the solution.</summary>
    public void Step(double length)
    {
        Widest.AddScaled<double>(Multipliers, length, Solution, Factor.Width);
        Disturb();
    }

    /// <summary>Makes a woken row active, right after <see cref="Project"/>.</summary>
    public void Append(int row, double target, double multiplier, double schur)
    {
        Hold(Factor.Count, row, target, multiplier);
        Factor.Append(Solution, schur);
    }

    /// <summary>Makes a row inactive, in the segment above or below its target. The last active row takes its slot.</summary>
    public void Drop(int slot, bool upward)
    {
        int row = Rows[slot], last = Factor.Count - 1;
        double target = Active[slot].Target;
        meter.SpendSmall(60 + last * (last + 16) / 5);
        Factor.Remove(slot, half, products);
        Rows[slot] = Rows[last];
        Active[slot] = Active[last];
        Multipliers[slot] = Multipliers[last];
        point.Slot[Rows[slot]] = firstSlot + slot;
        point.Slot[row] = -1;
        Rest(row, upward ? costs.Above(row, target) : costs.Below(row, target));
    }

    /// <summary>Takes an inactive row's slope out of the anchor, and returns it as the row's multiplier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Wake(int row)
    {
        double slope = 0;
        if (costs.KinkCount(row) > 0)
        {
            slope = costs.Slope(row, point.Segment[row]);
            point.Slope[row] = point.Line[row] = 0;
        }

        Pull(point.Anchor, row, slope);
        return -slope;
    }

    /// <summary>Puts a woken row in a segment, or in the nearest one that its bounds reach.</summary>
    public void Rest(int row, int segment)
    {
        double low = point.Lower[row], high = point.Upper[row];
        Disturb();
        int kinks = costs.KinkCount(row);
        if (kinks > 0)
        {
            point.Segment[row] = segment = Math.Min(Math.Max(segment, costs.Above(row, low)), costs.Below(row, high));
            low = segment > 0 ? Math.Max(low, costs.Kink(row, segment - 1)) : low;
            high = segment < kinks ? Math.Min(high, costs.Kink(row, segment)) : high;
            point.Slope[row] = costs.Slope(row, segment);
            point.Line[row] = costs.OnSegment(row, segment, 0.5 * free[row]);
            Pull(point.Anchor, row, -point.Slope[row]);
        }

        point.Low[row] = low;
        point.High[row] = high;
    }

    /// <summary>Adds to an array of row values the response to a push on one row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pull(double* values, int row, double push)
    {
        Disturb();
        if (push != 0)
        {
            meter.SpendSmall(width / 4);
            Widest.AddScaled(values + start, push, Gram(row) + start, width);
        }
    }

    /// <summary>The range of a row's multiplier while it is held at a target: minus the subdifferential of its cost and bounds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ActiveRow Describe(int row, double target)
    {
        var held = new ActiveRow { Target = target };
        if (costs.KinkCount(row) > 0 && double.IsFinite(target))
        {
            (held.Least, held.Most, held.Cost) =
                (-costs.Slope(row, costs.Above(row, target)), -costs.Slope(row, costs.Below(row, target)), costs.At(row, target));
        }

        held.Least = target >= point.Upper[row] ? double.NegativeInfinity : held.Least;
        held.Most = target <= point.Lower[row] ? double.PositiveInfinity : held.Most;
        return held;
    }

    /// <summary>Builds the factor anew, to shed the rounding of many updates.</summary>
    public void Refactor()
    {
        int count = Factor.Count;
        Factor.Clear();
        for (int slot = 0; slot < count; slot++)
        {
            int row = Rows[slot];
            if (CanAppend(row, out double schur))
            {
                Append(row, Active[slot].Target, Multipliers[slot], schur);
            }
            else
            {
                point.Slot[row] = -1;
                Rest(row, costs.Below(row, Active[slot].Target));
            }
        }
    }

    public double* Gram(int row) => gram + (nint)row * stride;

    private void Disturb()
    {
        State.IsStale = true;
        State.IsSolved = false;
    }

    /// <summary>
    /// Projects a row, and returns whether it may be appended: it is independent, and there is budget left. A row that is turned away in
    /// error comes back when it is violated.
    /// </summary>
    private bool CanAppend(int row, out double schur)
    {
        schur = meter.IsSpent ? 0 : Project(row, negligible: 100 * Dependence);
        return schur > 0;
    }

    /// <summary>
    /// Refines a projection d once, and takes the Schur complement as G[r, r] − 2gᵀd + dᵀGd, whose error is of second order.
    /// </summary>
    private double Reproject(int row)
    {
        int count = Factor.Count;
        meter.SpendSmall(count * (width + 2 * count) / 10);
        Widest.Combine<double>(combination.Pointer + start, zeros, gram + start, stride, Rows, Solution, count, width);
        double* column = Gram(row);
        double schur = column[row] - combination[row], size = Math.Sqrt(column[row]);
        for (int slot = 0; slot < count; slot++)
        {
            slots[slot] = slot;
            entries[slot] = column[Rows[slot]] - combination[Rows[slot]];
            schur -= Solution[slot] * entries[slot];
            size += Math.Abs(Solution[slot]) / weights[Rows[slot]];
        }

        schur -= Factor.Solve(slots, entries, count, zeros, half, products);
        Widest.AddScaled<double>(Solution, 1, products, Factor.Width);
        return schur > Dependence * size * size ? schur : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Hold(int slot, int row, double target, double multiplier)
    {
        Rows[slot] = row;
        Active[slot] = Describe(row, target);
        Multipliers[slot] = multiplier;
        point.Slot[row] = firstSlot + slot;
        point.Low[row] = double.NegativeInfinity;
        point.High[row] = double.PositiveInfinity;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void HoldIfEquality(int row)
    {
        if (point.Lower[row] == point.Upper[row] && point.Slot[row] < 0 && CanAppend(row, out double schur))
        {
            Append(row, point.Lower[row], Wake(row), schur);
        }
    }

    /// <summary>Moves an active row's target inside its bounds, and drops the row if its multiplier cannot hold it there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Retarget(int slot)
    {
        int row = Rows[slot];
        ActiveRow held =
            Active[slot] = Describe(row, double.MinNative(double.MaxNative(Active[slot].Target, point.Lower[row]), point.Upper[row]));
        double multiplier = Multipliers[slot];
        if (multiplier < held.Least || multiplier > held.Most || held.Least == held.Most || !double.IsFinite(held.Target))
        {
            Drop(slot, upward: multiplier < held.Least);
        }
    }
}
