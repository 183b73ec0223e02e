using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Storage;

internal enum Outcome
{
    Solved,
    Infeasible,

    /// <summary>Nothing is known: the numbers were out of range, the cost was not convex or had no floor, or the budget ran out.</summary>
    Failed,
}

/// <summary>One variant of a block with its data put in: a cost for each unknown, the rows' matrix, and a constant.</summary>
internal sealed class BlockValues
{
    /// <summary>A limit is met if it is missed by less than this share of the numbers in it.</summary>
    public const double Slack = 1e-11;

    /// <summary>The rounding in a short sum, as a share of its terms.</summary>
    private const double Rounding = 1e-15;

    private readonly double[] data;
    private readonly double[] slots;

    public BlockValues(Chain chain, double[] data)
    {
        this.data = data;
        slots = new double[chain.SlotCount];
        slots[0] = 1;
        int kinks = chain.Blocks.Max(block => block.Kinks);
        Costs = [.. Enumerable.Range(0, chain.Blocks.Max(block => block.Columns + block.Rows.Length)).Select(_ => new ScalarCost(kinks))];
        Matrix = new double[chain.Blocks.Max(block => block.Columns * block.Rows.Length)];
    }

    public ScalarCost[] Costs { get; }

    /// <summary>Row by row.</summary>
    public double[] Matrix { get; }

    public int Columns { get; private set; }

    public int Rows { get; private set; }

    public double Constant { get; private set; }

    /// <summary>What the port has besides the last row.</summary>
    public double PortOffset { get; private set; }

    /// <summary>Reads what all variants share.</summary>
    public void Load(Block block)
    {
        Columns = block.Columns;
        Rows = block.Rows.Length;
        Matrix.AsSpan(0, Rows * Columns).Clear();
        for (int row = 0; row < Rows; row++)
        {
            foreach (Atom atom in block.Rows[row])
            {
                Matrix[row * Columns + atom.Variable] += atom.Coefficient * data[atom.Datum];
            }
        }
    }

    /// <summary>Reads one variant of the block that is loaded. The storage, if it is a column, stays within ± reach.</summary>
    public Outcome Choose(Block block, int variant, double reach, bool withoutDisjunctions = false)
    {
        Digit.Decode(block.Digits, variant, slots);
        foreach (Digit digit in withoutDisjunctions ? block.Disjunctions : [])
        {
            slots[digit.Slot] = double.NaN;
        }

        Constant = PortOffset = 0;
        for (int i = 0; i < Columns + Rows; i++)
        {
            Costs[i].Reset(i < Columns ? block.Min[i] : double.NegativeInfinity, i < Columns ? block.Max[i] : double.PositiveInfinity);
        }

        if (block.IsOnStorage)
        {
            Costs[0].Reset(-reach, reach);
        }

        foreach (BlockTerm term in block.Terms)
        {
            bool applies = Math.Abs(data[term.Guard.Datum] * slots[term.Guard.Slot] - term.Guard.Value) <= GuardTolerance(term.Guard);
            Outcome outcome = applies ? Add(term) : Outcome.Solved;
            if (outcome != Outcome.Solved)
            {
                return outcome;
            }
        }

        foreach (ScalarCost cost in Costs.AsSpan(0, Columns + Rows))
        {
            if (cost.Min > cost.Max)
            {
                if (cost.Min - cost.Max > 2 * cost.Doubt + Slack * Math.Abs(cost.Min))
                {
                    return Outcome.Infeasible;
                }

                cost.Min = cost.Max;
            }
        }

        return Outcome.Solved;
    }

    /// <summary>A bit for each alternative of an either/or constraint that the unknowns meet.</summary>
    public uint Holding(Block block, Digit disjunction, ReadOnlySpan<Coordinate> unknowns)
    {
        uint holding = uint.MaxValue >> (32 - disjunction.Values.Length);
        foreach (BlockTerm term in block.Terms)
        {
            if (term.Guard.Slot == disjunction.Slot)
            {
                (double offset, double size) = Offset(term);
                double value = offset + (term.Unknown < 0 ? 0 : Atom.Sum(term.Scale, data) * unknowns[term.Unknown].Value);
                bool holds = (term.Kind == FactorKind.Zero ? Math.Abs(value) : value) <= Rounding * size;
                holding &= holds ? uint.MaxValue : ~(1u << (int)term.Guard.Value);
            }
        }

        return holding;
    }

    /// <summary>A past input is a datum, and meets a condition as it does for the verifier.</summary>
    private static double GuardTolerance(Guard guard) => guard.Datum == 0 ? 0 : Verification.Verdict.Tolerance;

    /// <summary>A term's constant, and the sum of its parts' magnitudes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Offset, double Size) Offset(BlockTerm term)
    {
        double offset = 0, size = 0;
        foreach (Atom atom in term.Offset)
        {
            double part = atom.Coefficient * data[atom.Datum] * slots[atom.Slot];
            offset += part;
            size += Math.Abs(part);
        }

        return (offset, size);
    }

    private Outcome Add(BlockTerm term)
    {
        (double offset, double size) = Offset(term);
        double scale = Atom.Sum(term.Scale, data), weight = term.Weight * data[term.WeightDatum];
        if (scale == 0)
        {
            return AddConstant(term.Kind, offset, size, weight);
        }

        ScalarCost cost = Costs[term.Unknown];
        if (term.Kind == FactorKind.Linear)
        {
            cost.AddLinear(weight * scale);
            return Outcome.Solved;
        }

        double inverse = 1 / scale, root = -offset / scale, doubt = Rounding * size * Math.Abs(inverse);
        if (weight < 0 || !double.IsFinite(root + doubt))
        {
            return Outcome.Failed;
        }

        if (term.Kind == FactorKind.Square)
        {
            double curvature = 2 * weight * scale * scale;
            Constant += curvature > 0 ? cost.AddSquare(curvature, root) : weight * offset * offset;
        }
        else if (term.Kind == FactorKind.PositivePart)
        {
            cost.AddKink(weight * scale, root);
        }
        else
        {
            cost.AtMost(scale > 0 || term.Kind == FactorKind.Zero ? root : double.PositiveInfinity, doubt);
            cost.AtLeast(scale < 0 || term.Kind == FactorKind.Zero ? root : double.NegativeInfinity, doubt);
        }

        return Outcome.Solved;
    }

    private Outcome AddConstant(FactorKind kind, double value, double size, double weight)
    {
        switch (kind)
        {
            case FactorKind.Port:
                PortOffset = value;
                return Outcome.Solved;
            case FactorKind.AtMostZero or FactorKind.Zero:
                double excess = kind == FactorKind.Zero ? Math.Abs(value) : value;
                return excess > Math.Max(Rounding * size, Math.Min(Slack * size, Verification.Verdict.Tolerance))
                    ? Outcome.Infeasible
                    : Outcome.Solved;
            default:
                Constant += weight * (kind == FactorKind.Linear ? value : kind == FactorKind.Square ? value * value : Math.Max(value, 0));
                return Outcome.Solved;
        }
    }
}
