using System.Runtime.CompilerServices;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>A range of levels on which one candidate is the cheapest.</summary>
internal readonly record struct Stretch(double Low, double High, int Candidate);

/// <summary>For each state of the next step, the lower envelope of its candidates. A stretch may be a single point.</summary>
internal sealed class Envelopes(int states, int capacity, ChainValues values, Candidates candidates, WorkMeter meter)
{
    private readonly Stretch[] stretches = GC.AllocateUninitializedArray<Stretch>(capacity);
    private readonly Stretch[] draft = GC.AllocateUninitializedArray<Stretch>(capacity / 4);
    private readonly Extent[] extents = new Extent[states];
    private int used;
    private int drafted;
    private double grain;

    /// <summary>A candidate must be cheaper by more than this to count.</summary>
    public double Margin { get; set; }

    /// <summary>A sliver of a candidate may be dropped if its cost varies by less than this.</summary>
    public double Tie { get; set; }

    public ReadOnlySpan<Stretch> this[int state] => stretches.AsSpan(extents[state].First, extents[state].Count);

    public void Clear() => used = 0;

    public void Open(int state) => extents[state] = default;

    /// <summary>Whether one more candidate is sure to fit.</summary>
    public bool HasRoom(int state) => 3 * extents[state].Count + 4 <= draft.Length && used + 6 * extents[state].Count + 8 <= capacity;

    /// <summary>
    /// Takes off the ends of a range, as far as a state is no dearer there than the piece. Returns whether anything is left.
    /// </summary>
    public bool Trim(int state, in Piece piece, ref double low, ref double high)
    {
        ReadOnlySpan<Stretch> own = this[state];
        grain = Grain(piece, low);
        int first = Find(own, low - grain), at = first;
        for (; at < own.Length && own[at].Low <= low + grain && Covers(own[at], piece, low, high); at++)
        {
            if (own[at].High >= high - grain)
            {
                meter.SpendSmall(20 + 8 * (at - first));
                return false;
            }

            low = double.MaxNative(low, own[at].High);
        }

        int last = Math.Min(Find(own, high - grain), own.Length - 1), back = last;
        for (; back > at && own[back].High >= high - grain && own[back].Low < high && Covers(own[back], piece, low, high); back--)
        {
            high = own[back].Low;
        }

        meter.SpendSmall(20 + 8 * (at - first + last - back));
        return true;
    }

    /// <summary>Lowers a state's envelope to a candidate on a range. Returns whether it is the cheapest anywhere.</summary>
    public bool Insert(int state, int candidate, double low, double high)
    {
        ReadOnlySpan<Stretch> own = this[state];
        grain = Grain(candidates[candidate].Piece, low);
        high = high - low > grain ? high : low;
        int first = Find(own, low - grain), end = first;
        while (end < own.Length && own[end].Low <= high + grain)
        {
            end++;
        }

        meter.SpendSmall(20 + 12 * (end - first));
        drafted = 0;
        var stretch = new Stretch(low, high, candidate);
        if (!(IsPoint(stretch) ? DraftPoint(own[first..end], stretch) : DraftRange(own[first..end], stretch)))
        {
            return false;
        }

        Splice(ref extents[state], first, end);
        return true;
    }

    /// <summary>The first stretch that reaches a level.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Find(ReadOnlySpan<Stretch> own, double level)
    {
        int first = 0, end = own.Length;
        while (first < end)
        {
            int middle = (first + end) >> 1;
            if (own[middle].High < level)
            {
                first = middle + 1;
            }
            else
            {
                end = middle;
            }
        }

        return first;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Piece Difference(in Piece first, in Piece second, double low, double high) => new(
        low, high, first.ValueAt(low) - second.ValueAt(low), first.SlopeAt(low) - second.SlopeAt(low), first.Curvature - second.Curvature);

    /// <summary>The least of a quadratic that need not be convex.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Least(in Piece piece) => piece.Slope < 0 && piece.EndSlope > 0
        ? piece.Value - 0.5 * piece.Slope * piece.Slope / piece.Curvature
        : double.MinNative(piece.Value, piece.EndValue);

    private static bool IsPoint(in Stretch stretch) => stretch.High == stretch.Low;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Grain(in Piece piece, double level) =>
        piece.Steepness * values.Grain(level) > Tie ? Tie / piece.Steepness : values.Grain(level);

    /// <summary>Whether a stretch is no dearer than a piece, where it shares a range with it or all but touches it.</summary>
    private bool Covers(in Stretch stretch, in Piece piece, double low, double high)
    {
        ref readonly Piece own = ref candidates[stretch.Candidate].Piece;
        double from = double.MaxNative(low, stretch.Low), to = double.MinNative(high, stretch.High);
        return from <= to
            ? Least(Difference(piece, own, from, to)) >= -Margin
            : piece.ValueAt(low < from ? high : low) - own.ValueAt(low < from ? from : to) >= -Margin;
    }

    private bool DraftPoint(ReadOnlySpan<Stretch> near, Stretch point)
    {
        foreach (Stretch stretch in near)
        {
            if (Covers(stretch, candidates[point.Candidate].Piece, point.Low, point.High))
            {
                return false;
            }

            Draft(stretch.Low, Math.Min(stretch.High, point.Low), stretch.Candidate);
        }

        draft[drafted++] = point;
        foreach (Stretch stretch in near)
        {
            Draft(Math.Max(stretch.Low, point.High), stretch.High, stretch.Candidate);
        }

        return true;
    }

    private bool DraftRange(ReadOnlySpan<Stretch> near, Stretch added)
    {
        ref readonly Piece piece = ref candidates[added.Candidate].Piece;
        double reached = added.Low;
        bool wins = false;
        foreach (Stretch stretch in near)
        {
            double low = double.MaxNative(added.Low, stretch.Low), high = double.MinNative(added.High, stretch.High);
            Piece difference = Difference(piece, candidates[stretch.Candidate].Piece, low, double.MaxNative(low, high));
            bool isCheaper = Least(difference) < -Margin;
            if (IsPoint(stretch) && isCheaper && low <= high)
            {
                wins = true;
                continue;
            }

            wins |= Draft(reached, double.MinNative(low, added.High), added.Candidate);
            reached = double.MaxNative(reached, stretch.High);
            if (isCheaper && high - low > grain)
            {
                Draft(stretch.Low, low, stretch.Candidate);
                wins |= DraftLower(difference, added.Candidate, stretch.Candidate);
                Draft(high, stretch.High, stretch.Candidate);
            }
            else
            {
                draft[drafted++] = stretch;
            }
        }

        return Draft(reached, added.High, added.Candidate) || wins;
    }

    /// <summary>Shares a range between two candidates, by the sign of their difference. Returns whether the first got any.</summary>
    private bool DraftLower(in Piece difference, int first, int second)
    {
        double width = difference.High - difference.Low, near = width, far = width;
        double discriminant = difference.Slope * difference.Slope - 2 * difference.Curvature * difference.Value;
        if (discriminant > 0)
        {
            double sum = -difference.Slope - Math.CopySign(Math.Sqrt(discriminant), difference.Slope);
            double one = 2 * difference.Value / sum, other = sum / difference.Curvature;
            one = one > 0 && one < width ? one : width;
            other = other > 0 && other < width ? other : width;
            near = Math.Min(one, other);
            far = Math.Max(one, other);
        }

        bool wins = false;
        double low = difference.Low;
        foreach (double end in (ReadOnlySpan<double>)[near, far, width])
        {
            double high = end < width ? difference.Low + end : difference.High;
            bool isLower = difference.ValueAt(0.75 * low + 0.25 * high) + difference.ValueAt(0.25 * low + 0.75 * high) < 0;
            wins |= Draft(low, high, isLower ? first : second) && isLower;
            low = high;
        }

        return wins;
    }

    /// <summary>Appends a stretch, or lengthens the last. Returns false if it is too short to keep.</summary>
    private bool Draft(double low, double high, int candidate)
    {
        if (high <= low || (high - low <= grain && (high - low) * candidates[candidate].Piece.Steepness <= Tie))
        {
            return false;
        }

        if (drafted > 0 && draft[drafted - 1].Candidate == candidate && low - draft[drafted - 1].High <= grain)
        {
            low = draft[--drafted].Low;
        }

        draft[drafted++] = new Stretch(low, high, candidate);
        return true;
    }

    private void Splice(ref Extent extent, int first, int end)
    {
        int count = extent.Count - (end - first) + drafted, start = extent.First;
        if (count > extent.Room)
        {
            stretches.AsSpan(start, first).CopyTo(stretches.AsSpan(used));
            extent.First = used;
            extent.Room = 2 * count + 2;
            used += extent.Room;
        }

        stretches.AsSpan(start + end, extent.Count - end).CopyTo(stretches.AsSpan(extent.First + first + drafted));
        draft.AsSpan(0, drafted).CopyTo(stretches.AsSpan(extent.First + first));
        meter.SpendSmall(10 + (extent.Count - end) / 2);
        extent.Count = count;
    }

    private record struct Extent(int First, int Count, int Room);
}
