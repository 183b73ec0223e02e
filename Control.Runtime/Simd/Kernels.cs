using System.Numerics;
using System.Runtime.CompilerServices;

namespace Control.Runtime.Simd;

/// <summary>The dense loops of the control step, at one SIMD width. Every length is a whole number of cache lines.</summary>
internal static unsafe class Kernels<TLanes, T>
    where TLanes : struct, ILanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>result = start + Σ weights[i] × matrix[rows[i], ·], with the sums held in registers. The result may be the start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(T* result, T* start, T* matrix, nint stride, int* rows, T* weights, int count, int length)
    {
        int n = TLanes.Count, at = 0;
        for (; at + 8 * n <= length; at += 8 * n)
        {
            T* s = start + at;
            TLanes a = TLanes.Load(s), b = TLanes.Load(s + n), c = TLanes.Load(s + 2 * n), d = TLanes.Load(s + 3 * n);
            TLanes e = TLanes.Load(s + 4 * n), f = TLanes.Load(s + 5 * n), g = TLanes.Load(s + 6 * n), h = TLanes.Load(s + 7 * n);
            for (int i = 0; i < count; i++)
            {
                T* row = matrix + rows[i] * stride + at;
                TLanes w = TLanes.Broadcast(weights[i]);
                a = TLanes.MultiplyAdd(w, TLanes.Load(row), a);
                b = TLanes.MultiplyAdd(w, TLanes.Load(row + n), b);
                c = TLanes.MultiplyAdd(w, TLanes.Load(row + 2 * n), c);
                d = TLanes.MultiplyAdd(w, TLanes.Load(row + 3 * n), d);
                e = TLanes.MultiplyAdd(w, TLanes.Load(row + 4 * n), e);
                f = TLanes.MultiplyAdd(w, TLanes.Load(row + 5 * n), f);
                g = TLanes.MultiplyAdd(w, TLanes.Load(row + 6 * n), g);
                h = TLanes.MultiplyAdd(w, TLanes.Load(row + 7 * n), h);
            }

            Store(result + at, a, b, c, d);
            Store(result + at + 4 * n, e, f, g, h);
        }

        if (at + 4 * n <= length)
        {
            T* s = start + at;
            TLanes a = TLanes.Load(s), b = TLanes.Load(s + n), c = TLanes.Load(s + 2 * n), d = TLanes.Load(s + 3 * n);
            for (int i = 0; i < count; i++)
            {
                T* row = matrix + rows[i] * stride + at;
                TLanes w = TLanes.Broadcast(weights[i]);
                a = TLanes.MultiplyAdd(w, TLanes.Load(row), a);
                b = TLanes.MultiplyAdd(w, TLanes.Load(row + n), b);
                c = TLanes.MultiplyAdd(w, TLanes.Load(row + 2 * n), c);
                d = TLanes.MultiplyAdd(w, TLanes.Load(row + 3 * n), d);
            }

            Store(result + at, a, b, c, d);
            at += 4 * n;
        }

        // One register wide, four sums over alternate rows hide the latency of the multiply-add.
        for (; at < length; at += n)
        {
            TLanes a = TLanes.Load(start + at), b = default, c = default, d = default;
            T* column = matrix + at;
            int i = 0;
            for (; i + 4 <= count; i += 4)
            {
                a = TLanes.MultiplyAdd(TLanes.Broadcast(weights[i]), TLanes.Load(column + rows[i] * stride), a);
                b = TLanes.MultiplyAdd(TLanes.Broadcast(weights[i + 1]), TLanes.Load(column + rows[i + 1] * stride), b);
                c = TLanes.MultiplyAdd(TLanes.Broadcast(weights[i + 2]), TLanes.Load(column + rows[i + 2] * stride), c);
                d = TLanes.MultiplyAdd(TLanes.Broadcast(weights[i + 3]), TLanes.Load(column + rows[i + 3] * stride), d);
            }

            for (; i < count; i++)
            {
                a = TLanes.MultiplyAdd(TLanes.Broadcast(weights[i]), TLanes.Load(column + rows[i] * stride), a);
            }

            (a + b + (c + d)).Store(result + at);
        }
    }

    /// <summary>result[i] = matrix[i, ·] · vector for the first count rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(T* result, T* matrix, nint stride, T* vector, int count, int length)
    {
        int i = 0;
        for (; i + 4 <= count; i += 4)
        {
            T* r0 = matrix + i * stride, r1 = r0 + stride, r2 = r1 + stride, r3 = r2 + stride;
            TLanes a = default, b = default, c = default, d = default;
            for (nint at = 0; at < length; at += TLanes.Count)
            {
                TLanes v = TLanes.Load(vector + at);
                a = TLanes.MultiplyAdd(v, TLanes.Load(r0 + at), a);
                b = TLanes.MultiplyAdd(v, TLanes.Load(r1 + at), b);
                c = TLanes.MultiplyAdd(v, TLanes.Load(r2 + at), c);
                d = TLanes.MultiplyAdd(v, TLanes.Load(r3 + at), d);
            }

            result[i] = a.Sum();
            result[i + 1] = b.Sum();
            result[i + 2] = c.Sum();
            result[i + 3] = d.Sum();
        }

        for (; i < count; i++)
        {
            result[i] = Dot(matrix + i * stride, vector, length);
        }
    }

    /// <summary>matrix[i, ·] += weights[i] × vector for the first count rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddOuter(T* matrix, nint stride, T* weights, T* vector, int count, int length)
    {
        for (int i = 0; i < count; i++)
        {
            if (weights[i] != T.Zero)
            {
                AddScaled(matrix + i * stride, weights[i], vector, length);
            }
        }
    }

    /// <summary>Copies the leading columns of the first count rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void CopyRows(T* result, nint resultStride, T* source, nint sourceStride, int count, int length)
    {
        for (int i = 0; i < count; i++, result += resultStride, source += sourceStride)
        {
            for (nint at = 0; at < length; at += TLanes.Count)
            {
                TLanes.Load(source + at).Store(result + at);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static T Dot(T* left, T* right, int length)
    {
        TLanes sum = default;
        for (nint at = 0; at < length; at += TLanes.Count)
        {
            sum = TLanes.MultiplyAdd(TLanes.Load(left + at), TLanes.Load(right + at), sum);
        }

        return sum.Sum();
    }

    /// <summary>result += weight × vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(T* result, T weight, T* vector, int length)
    {
        TLanes w = TLanes.Broadcast(weight);
        for (nint at = 0; at < length; at += TLanes.Count)
        {
            TLanes.MultiplyAdd(w, TLanes.Load(vector + at), TLanes.Load(result + at)).Store(result + at);
        }
    }

    /// <summary>
    /// The index with the largest weight × (distance outside [low, high] − share × tolerance), or −1 if none is positive.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int MostViolated(T* values, T* low, T* high, T* weights, T* tolerances, T share, T* scores, int length)
    {
        TLanes largest = default, factor = TLanes.Broadcast(share);
        for (nint at = 0; at < length; at += TLanes.Count)
        {
            TLanes value = TLanes.Load(values + at), slack = factor * TLanes.Load(tolerances + at);
            TLanes score = (TLanes.Max(TLanes.Load(low + at) - value, value - TLanes.Load(high + at)) - slack) * TLanes.Load(weights + at);
            score.Store(scores + at);
            largest = TLanes.Max(score, largest);
        }

        T worst = largest.Largest();
        return worst > T.Zero ? FirstAtLeast(scores, worst, length) : -1;
    }

    /// <summary>The index of the largest value above −∞, or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int IndexOfLargest(T* values, int length)
    {
        TLanes largest = TLanes.Broadcast(T.NegativeInfinity);
        for (nint at = 0; at < length; at += TLanes.Count)
        {
            largest = TLanes.Max(TLanes.Load(values + at), largest);
        }

        T top = largest.Largest();
        return top > T.NegativeInfinity ? FirstAtLeast(values, top, length) : -1;
    }

    /// <summary>
    /// Over one cache line: result = the least offsets[i] + lines[i, ·] of the first count lines. Returns which of the wanted entries, one
    /// bit each, stay above the floor; the others may be left unfinished. It takes the last lines first, and four at a time, so
    /// the offsets must be padded with +∞.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static uint LowerEnvelope(T* result, T* lines, T* offsets, int count, T floor, uint wanted)
    {
        int line = AlignedArray<T>.Padded(1);
        TLanes limit = TLanes.Broadcast(floor);
        for (int at = 0; at < line; at += TLanes.Count)
        {
            TLanes least = TLanes.Broadcast(T.PositiveInfinity);
            uint lanes = ((1u << TLanes.Count) - 1) << at;
            T* column = lines + at;
            for (nint i = (count + 3) & ~3; i > 0 && (wanted & lanes) != 0; i -= 4)
            {
                TLanes a = TLanes.Load(column + (i - 1) * line) + TLanes.Broadcast(offsets[i - 1]);
                TLanes b = TLanes.Load(column + (i - 2) * line) + TLanes.Broadcast(offsets[i - 2]);
                TLanes c = TLanes.Load(column + (i - 3) * line) + TLanes.Broadcast(offsets[i - 3]);
                TLanes d = TLanes.Load(column + (i - 4) * line) + TLanes.Broadcast(offsets[i - 4]);
                least = TLanes.Min(least, TLanes.Min(TLanes.Min(a, b), TLanes.Min(c, d)));
                wanted &= ~((uint)TLanes.AtLeast(limit, least) << at);
            }

            least.Store(result + at);
        }

        return wanted;
    }

    /// <summary>Sets result = first + weight × second, and returns its smallest entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static T SmallestSum(T* result, T* first, T weight, T* second, int length)
    {
        TLanes smallest = TLanes.Broadcast(T.PositiveInfinity), w = TLanes.Broadcast(weight);
        for (nint at = 0; at < length; at += TLanes.Count)
        {
            TLanes sum = TLanes.MultiplyAdd(w, TLanes.Load(second + at), TLanes.Load(first + at));
            sum.Store(result + at);
            smallest = TLanes.Min(sum, smallest);
        }

        return -(default(TLanes) - smallest).Largest();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int FirstAtLeast(T* values, T threshold, int length)
    {
        TLanes limit = TLanes.Broadcast(threshold);
        for (int at = 0; at < length; at += TLanes.Count)
        {
            ulong hits = TLanes.AtLeast(TLanes.Load(values + at), limit);
            if (hits != 0)
            {
                return at + BitOperations.TrailingZeroCount(hits);
            }
        }

        return -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(T* result, TLanes a, TLanes b, TLanes c, TLanes d)
    {
        a.Store(result);
        b.Store(result + TLanes.Count);
        c.Store(result + 2 * TLanes.Count);
        d.Store(result + 3 * TLanes.Count);
    }
}
