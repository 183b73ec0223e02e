using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Control.Runtime.Simd;

namespace Control.Training.Learning;

/// <summary>
/// The left factor of a product: element (i, k) is at <c>Start + i × RowStep + k × DepthStep</c>, so a transpose costs nothing.
/// </summary>
internal readonly unsafe struct LeftFactor(float* start, nint rowStep, nint depthStep)
{
    public readonly float* Start = start;
    public readonly nint RowStep = rowStep;
    public readonly nint DepthStep = depthStep;
}

/// <summary>
/// C = A B in single precision. Every element is summed in the order of k, so the result does not depend on how rows or columns are
/// shared among threads.
/// </summary>
internal static unsafe class Gemm
{
    /// <summary>The width of B and C must be a multiple of this.</summary>
    public const int Panel = 32;

    private const int TileRows = 6;

    /// <summary>This many rows of one panel of B stay in the first-level cache while the rows of A pass by.</summary>
    private const int DepthBlock = 192;

    public static void Multiply(LeftFactor a, float* b, nint bStride, float* c, nint cStride, int rows, int depth, int width)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Multiply<Lanes512<float>>(a, b, bStride, c, cStride, rows, depth, width);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Multiply<Lanes256<float>>(a, b, bStride, c, cStride, rows, depth, width);
        }
        else
        {
            Multiply<Lanes128<float>>(a, b, bStride, c, cStride, rows, depth, width);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply<TLanes>(LeftFactor a, float* b, nint bStride, float* c, nint cStride, int rows, int depth, int width)
        where TLanes : struct, ILanes<TLanes, float>
    {
        for (int k = 0; k < depth; k += DepthBlock)
        {
            for (int column = 0; column < width; column += 2 * TLanes.Count)
            {
                for (int row = 0; row < rows; row += TileRows)
                {
                    var block = new LeftFactor(a.Start + row * a.RowStep + k * a.DepthStep, a.RowStep, a.DepthStep);
                    Tile<TLanes>(
                        block, b + k * bStride + column, bStride, c + row * cStride + column, cStride, rows - row - 1,
                        Math.Min(DepthBlock, depth - k), add: k > 0);
                }
            }
        }
    }

    /// <summary>
    /// Six rows by two registers: twelve sums, which fit the sixteen registers of AVX2. Rows past the last one repeat it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Tile<TLanes>(LeftFactor a, float* b, nint bStride, float* c, nint cStride, int lastRow, int depth, bool add)
        where TLanes : struct, ILanes<TLanes, float>
    {
        nint r1 = Math.Min(1, lastRow) * a.RowStep, r2 = Math.Min(2, lastRow) * a.RowStep, r3 = Math.Min(3, lastRow) * a.RowStep;
        nint r4 = Math.Min(4, lastRow) * a.RowStep, r5 = Math.Min(5, lastRow) * a.RowStep, step = a.DepthStep;
        TLanes left0 = default, left1 = default, left2 = default, left3 = default, left4 = default, left5 = default;
        TLanes right0 = default, right1 = default, right2 = default, right3 = default, right4 = default, right5 = default;
        for (float* column = a.Start; depth > 0; depth--, column += step, b += bStride)
        {
            TLanes left = TLanes.Load(b), right = TLanes.Load(b + TLanes.Count);
            Accumulate(column[0], left, right, ref left0, ref right0);
            Accumulate(column[r1], left, right, ref left1, ref right1);
            Accumulate(column[r2], left, right, ref left2, ref right2);
            Accumulate(column[r3], left, right, ref left3, ref right3);
            Accumulate(column[r4], left, right, ref left4, ref right4);
            Accumulate(column[r5], left, right, ref left5, ref right5);
        }

        Store(c, left0, right0, add, true);
        Store(c + cStride, left1, right1, add, lastRow >= 1);
        Store(c + 2 * cStride, left2, right2, add, lastRow >= 2);
        Store(c + 3 * cStride, left3, right3, add, lastRow >= 3);
        Store(c + 4 * cStride, left4, right4, add, lastRow >= 4);
        Store(c + 5 * cStride, left5, right5, add, lastRow >= 5);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate<TLanes>(float factor, TLanes left, TLanes right, ref TLanes leftSum, ref TLanes rightSum)
        where TLanes : struct, ILanes<TLanes, float>
    {
        TLanes spread = TLanes.Broadcast(factor);
        leftSum = TLanes.MultiplyAdd(spread, left, leftSum);
        rightSum = TLanes.MultiplyAdd(spread, right, rightSum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<TLanes>(float* c, TLanes left, TLanes right, bool add, bool exists)
        where TLanes : struct, ILanes<TLanes, float>
    {
        if (exists)
        {
            (add ? left + TLanes.Load(c) : left).Store(c);
            (add ? right + TLanes.Load(c + TLanes.Count) : right).Store(c + TLanes.Count);
        }
    }
}
