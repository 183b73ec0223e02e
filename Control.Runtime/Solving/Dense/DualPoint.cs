using Control.Runtime.Problems;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Dense;

/// <summary>A row that is held at a bound or kink, with the range in which its multiplier may lie there.</summary>
internal struct ActiveRow
{
    public double Target;
    public double Least;
    public double Most;

    /// <summary>The row's piecewise-linear cost at the target.</summary>
    public double Cost;
}

/// <summary>The part of a <see cref="DualPoint"/> that each block of rows has for itself.</summary>
internal sealed class BlockPoint(RowBlock block)
{
    public RowBlock Block => block;

    public InverseFactor Factor { get; } = new(block.Columns + 1);

    /// <summary>What its multipliers add to the dual cost.</summary>
    public double Cost { get; set; }

    /// <summary>Whether its rows' values lag behind the multipliers.</summary>
    public bool IsStale { get; set; }

    /// <summary>Whether it is optimal, and nothing has changed since.</summary>
    public bool IsSolved { get; set; }
}

/// <summary>Everything that the kernel knows about one QP, laid out so that saving and restoring it is a few copies.</summary>
internal sealed unsafe class DualPoint
{
    private const int RowArrays = 7;

    private readonly AlignedArray<double> rows;
    private readonly AlignedArray<double> multipliers;
    private readonly AlignedArray<int> activeRows;
    private readonly AlignedArray<ActiveRow> active;

    public DualPoint(Structure structure)
    {
        int width = structure.RowStride, slots = structure.Blocks.Sum(block => block.Slots);
        Blocks = [.. structure.Blocks.Select(block => new BlockPoint(block))];
        int kinked = structure.Hinges.Length > 0 ? width : 0;
        rows = new(RowArrays * width + 2 * kinked);
        multipliers = new(slots);
        activeRows = new(slots);
        active = new(slots);
        Values = rows;
        Anchor = Values + width;
        Lower = Anchor + width;
        Low = Lower + width;
        Upper = Low + width;
        High = Upper + width;
        Slot = (int*)(High + width);
        Segment = Slot + width;
        Slope = High + 2 * width;
        Line = Slope + kinked;
    }

    public BlockPoint[] Blocks { get; }

    /// <summary>The rows: Anchor + Σ Multipliers[i] × G[ActiveRows[i], ·].</summary>
    public double* Values { get; }

    /// <summary>The rows under the slopes of the inactive rows alone.</summary>
    public double* Anchor { get; }

    public double* Lower { get; }

    public double* Upper { get; }

    /// <summary>The interval in which an inactive row must lie: its segment within its bounds. Unbounded for an active row.</summary>
    public double* Low { get; }

    public double* High { get; }

    /// <summary>Each row's place among the active rows, or −1.</summary>
    public int* Slot { get; }

    /// <summary>The segment of each inactive row's piecewise-linear cost.</summary>
    public int* Segment { get; }

    /// <summary>
    /// Where the cost has kinks: the slope of each inactive row's segment, and its line at half the row's unconstrained value.
    /// </summary>
    public double* Slope { get; }

    public double* Line { get; }

    /// <summary>The push on each active row: minus its Lagrange multiplier, so positive at a lower bound.</summary>
    public double* Multipliers => multipliers;

    public int* ActiveRows => activeRows;

    public ActiveRow* Active => active;

    /// <summary>The dual cost: a lower bound on the QP's cost, and equal to it at the optimum.</summary>
    public double Cost { get; set; }

    /// <summary>The number of rows whose bounds contradict each other.</summary>
    public int Conflicts { get; set; }

    public static long Bytes(Structure structure) =>
        sizeof(double) * (RowArrays * structure.RowStride + structure.Blocks.Sum(block => block.Slots * (block.Slots + 6L)));

    /// <summary>Returns how many numbers it copied.</summary>
    public int CopyFrom(DualPoint other)
    {
        int copied = rows.Length;
        other.rows.Span.CopyTo(rows.Span);
        for (int i = 0; i < Blocks.Length; i++)
        {
            BlockPoint to = Blocks[i], from = other.Blocks[i];
            int first = from.Block.FirstSlot;
            int count = from.Factor.Count;
            other.multipliers.Span.Slice(first, count).CopyTo(multipliers.Span[first..]);
            other.activeRows.Span.Slice(first, count).CopyTo(activeRows.Span[first..]);
            other.active.Span.Slice(first, count).CopyTo(active.Span[first..]);
            to.Factor.CopyFrom(from.Factor);
            copied += count * (count + 8);
            to.Cost = from.Cost;
            to.IsStale = from.IsStale;
            to.IsSolved = from.IsSolved;
        }

        Cost = other.Cost;
        Conflicts = other.Conflicts;
        return copied;
    }
}
