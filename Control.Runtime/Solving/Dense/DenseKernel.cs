using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Proofs;

namespace Control.Runtime.Solving.Dense;

/// <summary>
/// The kernel for a strictly convex cost on a plant whose states can be eliminated: a dual active-set method on a precomputed G. Its blocks
/// iterate side by side, so that their sum reaches a cutoff as early as it can.
/// </summary>
internal sealed unsafe class DenseKernel : QpKernel
{
    private readonly Instance instance;
    private readonly Structure structure;
    private readonly Condensed condensed;
    private readonly Matrices matrices;
    private readonly WorkMeter meter;
    private readonly Unconstrained free;
    private readonly DualPoint point;
    private readonly DualMethod[] methods;
    private readonly List<DualPoint> states = [];
    private readonly VariableVector variables;
    private readonly int[] blockOf;
    private readonly int width;
    private readonly int kinkedWidth;
    private long matrixVersion = -1;
    private bool hasMatrices;
    private int blockedBlock;

    public DenseKernel(Instance instance, Condensed condensed, WorkMeter meter)
    {
        this.instance = instance;
        this.condensed = condensed;
        this.meter = meter;
        structure = instance.Structure;
        width = structure.RowStride;
        kinkedWidth = structure.Hinges.Length > 0 ? width : 0;
        matrices = condensed.Shared ?? new Matrices(structure);
        free = new Unconstrained(instance, matrices);
        point = new DualPoint(structure);
        variables = new VariableVector(structure.Variables.Length, 1);
        Sets = [.. point.Blocks.Select(block => new ActiveSet(instance, matrices, free.Rows, point, block, meter))];
        methods = [.. Sets.Select(set => new DualMethod(instance, matrices, free.Rows, point, set, meter))];
        blockOf = [.. structure.Blocks.SelectMany((block, index) => Enumerable.Repeat(index, block.Width))];
    }

    public ActiveSet[] Sets { get; }

    public override double* Values => point.Values;

    public override double* Lower => point.Lower;

    public override double* Upper => point.Upper;

    public override double Cost => point.Cost;

    public override long StateBytes => DualPoint.Bytes(structure);

    public override bool Load()
    {
        // Charged whether or not the matrices are kept from the last solve, so that a work budget does not depend on it.
        if (meter.SpendSmall(condensed.UpdateWork + 2 * instance.PassWork + structure.Columns.Length * width / 10))
        {
            return false;
        }

        if (condensed.Shared is null && matrixVersion != instance.MatrixVersion)
        {
            hasMatrices = matrices.Update(instance, meter);
            matrixVersion = meter.IsSpent ? -1 : instance.MatrixVersion;
        }

        return (hasMatrices || condensed.Shared is not null) && free.Find();
    }

    public override void Start(double* lower, double* upper, ReadOnlySpan<TightRow> tight) => Start(lower, upper, tight, null);

    /// <summary>Starts afresh from a strategy's tight rows, with each block's cached factor if there are any.</summary>
    public void Start(double* lower, double* upper, ReadOnlySpan<TightRow> tight, InverseFactor[]? factors)
    {
        Reset(lower, upper);
        for (int block = 0; block < Sets.Length; block++)
        {
            Sets[block].Adopt(tight, factors?[block]);
            if (tight.IsEmpty)
            {
                Sets[block].HoldEqualities();
            }
        }
    }

    public override void SetBounds(double* lower, double* upper)
    {
        meter.SpendSmall(width);
        foreach (ActiveSet set in Sets)
        {
            set.SetBounds(lower, upper);
        }
    }

    public override void Tighten(int row, double lower, double upper)
    {
        if (lower > point.Lower[row] || upper < point.Upper[row])
        {
            Sets[blockOf[row]].SetBounds(row, Math.Max(lower, point.Lower[row]), Math.Min(upper, point.Upper[row]));
        }
    }

    public override QpOutcome Solve(double cutoff)
    {
        Solves++;
        blockedBlock = -1;
        if (meter.SpendSmall(50))
        {
            return QpOutcome.Stopped;
        }

        if (point.Conflicts > 0)
        {
            return QpOutcome.Infeasible;
        }

        foreach (DualMethod method in methods)
        {
            method.Begin();
        }

        QpOutcome? outcome = null;
        for (int left = 20 * width + 200; left > 0 && outcome is null; left--)
        {
            outcome = Iterate(cutoff);
        }

        foreach (DualMethod method in methods)
        {
            method.End();
        }

        return outcome ?? QpOutcome.Failed;
    }

    public override bool Sharpen(int attempt)
    {
        if (attempt is 0 or 2)
        {
            Correct();
        }
        else if (attempt == 1)
        {
            Start(point.Lower, point.Upper, []);
        }

        return attempt <= 2;
    }

    public override void SolveTightRows()
    {
        Solves++;
        foreach (DualMethod method in methods)
        {
            method.SolveActiveRows();
        }
    }

    public override void ExplainCost(Certificate certificate)
    {
        certificate.HasStates = false;
        ReadColumns(certificate.Point);
        double* slopes = certificate.Slopes;
        certificate.Slopes.Span.Clear();
        new ReadOnlySpan<double>(point.Slope, kinkedWidth).CopyTo(certificate.Slopes.Span);

        foreach (ActiveSet set in Sets)
        {
            for (int slot = 0; slot < set.Factor.Count; slot++)
            {
                slopes[set.Rows[slot]] = -set.Multipliers[slot];
            }
        }
    }

    public override void ExplainRay(Certificate certificate)
    {
        certificate.HasStates = false;
        certificate.Slopes.Span.Clear();
        if (blockedBlock >= 0)
        {
            (int row, double sign) = methods[blockedBlock].Blocked;
            ActiveSet set = Sets[blockedBlock];
            certificate.Slopes[row] = -sign;
            for (int slot = 0; slot < set.Factor.Count; slot++)
            {
                certificate.Slopes[set.Rows[slot]] = sign * set.Solution[slot];
            }
        }
        else if (point.Conflicts == 0)
        {
            // Multipliers that have grown until rounding stopped them point along the ray.
            ExplainCost(certificate);
        }
    }

    public override double Settled(int row) => point.Slot[row] >= 0
        ? point.Active[point.Slot[row]].Target
        : double.MinNative(double.MaxNative(point.Values[row], point.Lower[row]), point.Upper[row]);

    public override bool IsHeld(int row) => point.Slot[row] >= 0;

    public override int Segment(int row) => IsHeld(row) ? instance.Costs.Below(row, Settled(row)) : point.Segment[row];

    public override double Weight(int row) => matrices.RowWeight[row];

    public override int AddState()
    {
        states.Add(new DualPoint(structure));
        return states.Count - 1;
    }

    public override void Save(int state) => meter.SpendSmall(states[state].CopyFrom(point) / 6);

    public override void Restore(int state) => meter.SpendSmall(point.CopyFrom(states[state]) / 6);

    /// <summary>
    /// Refines an optimum whose large multipliers have cost it digits: computes the rows from the columns directly, and moves them onto
    /// their targets by a correction that is small, and so exact.
    /// </summary>
    private void Correct()
    {
        meter.SpendSmall(instance.PassWork);
        foreach (ActiveSet set in Sets)
        {
            set.Refresh();
        }

        ReadColumns(variables);
        instance.Dynamics.Simulate(variables);
        instance.EvaluateRows(variables, point.Values);
        foreach (DualMethod method in methods)
        {
            method.CorrectValues();
        }
    }

    private void ReadColumns(double* into)
    {
        double* values = point.Values;
        int[] rows = structure.RowOf;
        foreach (int variable in structure.Columns)
        {
            into[variable] = values[rows[variable]];
        }
    }

    /// <summary>One iteration of every block that is not solved. Returns null if there are more to come.</summary>
    private QpOutcome? Iterate(double cutoff)
    {
        BlockPoint[] blocks = point.Blocks;
        double cost = free.Cost;
        for (int block = 0; block < blocks.Length; block++)
        {
            if (!blocks[block].IsSolved)
            {
                methods[block].Measure();
            }

            cost += blocks[block].Cost;
        }

        point.Cost = cost;
        if (meter.IsSpent || !double.IsFinite(cost) || cost >= cutoff)
        {
            return meter.IsSpent ? QpOutcome.Stopped : double.IsFinite(cost) ? QpOutcome.CutOff : QpOutcome.Failed;
        }

        bool isSolved = true;
        for (int block = 0; block < blocks.Length; block++)
        {
            if (!blocks[block].IsSolved && methods[block].Advance() is { } outcome)
            {
                blockedBlock = outcome == QpOutcome.Infeasible ? block : -1;
                return outcome;
            }

            isSolved &= blocks[block].IsSolved;
        }

        return isSolved ? QpOutcome.Optimal : null;
    }

    private void Reset(double* lower, double* upper)
    {
        meter.SpendSmall(3 * width);
        Widest.CopyRows<double>(point.Values, width, free.Rows, 0, 2, width);
        Widest.CopyRows(point.Lower, width, lower, 0, 2, width);
        Widest.CopyRows(point.Upper, width, upper, 0, 2, width);
        new Span<int>(point.Slot, width).Fill(-1);
        new Span<int>(point.Segment, width).Clear();
        new Span<double>(point.Slope, 2 * kinkedWidth).Clear();
        foreach (BlockPoint block in point.Blocks)
        {
            block.Factor.Clear();
            block.IsStale = block.IsSolved = false;
        }

        double* slack = structure.Scales.Slack;
        int conflicts = 0;
        for (int row = 0; row < width; row++)
        {
            conflicts += lower[row] > upper[row] + slack[row] ? 1 : 0;
        }

        point.Conflicts = conflicts;
        foreach (int row in instance.Costs.Rows)
        {
            Sets[blockOf[row]].Rest(row, instance.Costs.Flattest(row));
        }
    }
}
