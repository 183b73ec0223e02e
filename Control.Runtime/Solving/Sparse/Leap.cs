using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// Mends a cold start on a curved cost, as the primal-dual active-set method does: each position that a limit holds wrongly and each
/// column outside its piece changes sides at once, for the price of one factorization. Violated rows are left to the dual method, as
/// holding them all would overshoot. That need not converge, and where it does not the start is put back.
/// </summary>
internal sealed unsafe class Leap(KktMatrix matrix, WorkingSet set, Phases phases, WorkMeter meter)
{
    /// <summary>A factorization costs about as much as mending so many positions one by one.</summary>
    private const int Few = 12;

    /// <summary>So many rounds in a row may fail to get the count of misplaced positions below a share of the lowest so far.</summary>
    private const int Patience = 6;
    private const double Progress = 0.8;

    private readonly AlignedArray<double> start = new(set.Storage.Length);
    private readonly int[] misplaced = new int[matrix.Count];

    /// <summary>The working set must be factored. Returns whether it still is.</summary>
    public bool Run()
    {
        (int first, int held) = FindMisplaced();
        if (held < Few)
        {
            return true;
        }

        set.Storage.CopyTo(start.Span);
        int count = first;
        for (int least = first, idle = 0; count >= Few && idle < Patience;)
        {
            foreach (int position in misplaced.AsSpan(0, count))
            {
                set.Place(position, set.Beyond(position, set.PieceOf(position), set.Dependent[position] > set.High[position]));
                set.Independent[position] = set.Target[position];
            }

            if (!phases.Refresh())
            {
                return GoBack();
            }

            count = FindMisplaced().Count;
            idle = count < Progress * least ? 0 : idle + 1;
            least = Math.Min(least, count);
        }

        return count < Few || 2 * count <= first || GoBack();
    }

    private bool GoBack()
    {
        start.Span.CopyTo(set.Storage);
        return phases.Refresh();
    }

    private (int Count, int Held) FindMisplaced()
    {
        int count = 0, held = 0;
        for (int position = 0; position < matrix.Count; position++)
        {
            bool isHeld = set.IsHeld(position);
            double excess = Math.Max(set.Low[position] - set.Dependent[position], set.Dependent[position] - set.High[position]);

            // A kink is there to hold most inputs, and once the first few are let go the others stay.
            bool mayLeap = isHeld
                ? double.IsInfinity(set.High[position] - set.Low[position])
                : matrix.Positions[position].Kind == PositionKind.Column;
            if (mayLeap && excess > set.Tolerances(isHeld)[position])
            {
                misplaced[count++] = position;
                held += isHeld ? 1 : 0;
            }
        }

        meter.SpendSmall(3 * matrix.Count);
        return (count, held);
    }
}
