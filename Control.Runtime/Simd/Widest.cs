using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Control.Runtime.Simd;

/// <summary>Runs each of <see cref="Kernels{TLanes, T}"/> at the widest width that the processor has. The JIT removes the choice.</summary>
internal static unsafe class Widest
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine<T>(T* result, T* start, T* matrix, nint stride, int* rows, T* weights, int count, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512<T>, T>.Combine(result, start, matrix, stride, rows, weights, count, length);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256<T>, T>.Combine(result, start, matrix, stride, rows, weights, count, length);
        }
        else
        {
            Kernels<Lanes128<T>, T>.Combine(result, start, matrix, stride, rows, weights, count, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply<T>(T* result, T* matrix, nint stride, T* vector, int count, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512<T>, T>.Multiply(result, matrix, stride, vector, count, length);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256<T>, T>.Multiply(result, matrix, stride, vector, count, length);
        }
        else
        {
            Kernels<Lanes128<T>, T>.Multiply(result, matrix, stride, vector, count, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddOuter<T>(T* matrix, nint stride, T* weights, T* vector, int count, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512<T>, T>.AddOuter(matrix, stride, weights, vector, count, length);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256<T>, T>.AddOuter(matrix, stride, weights, vector, count, length);
        }
        else
        {
            Kernels<Lanes128<T>, T>.AddOuter(matrix, stride, weights, vector, count, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyRows<T>(T* result, nint resultStride, T* source, nint sourceStride, int count, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512<T>, T>.CopyRows(result, resultStride, source, sourceStride, count, length);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256<T>, T>.CopyRows(result, resultStride, source, sourceStride, count, length);
        }
        else
        {
            Kernels<Lanes128<T>, T>.CopyRows(result, resultStride, source, sourceStride, count, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Dot<T>(T* left, T* right, int length)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512<T>, T>.Dot(left, right, length)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256<T>, T>.Dot(left, right, length)
        : Kernels<Lanes128<T>, T>.Dot(left, right, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled<T>(T* result, T weight, T* vector, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512<T>, T>.AddScaled(result, weight, vector, length);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256<T>, T>.AddScaled(result, weight, vector, length);
        }
        else
        {
            Kernels<Lanes128<T>, T>.AddScaled(result, weight, vector, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int MostViolated<T>(T* values, T* low, T* high, T* weights, T* tolerances, T share, T* scores, int length)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Vector512.IsHardwareAccelerated
            ? Kernels<Lanes512<T>, T>.MostViolated(values, low, high, weights, tolerances, share, scores, length)
        : Vector256.IsHardwareAccelerated
            ? Kernels<Lanes256<T>, T>.MostViolated(values, low, high, weights, tolerances, share, scores, length)
        : Kernels<Lanes128<T>, T>.MostViolated(values, low, high, weights, tolerances, share, scores, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int IndexOfLargest<T>(T* values, int length)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512<T>, T>.IndexOfLargest(values, length)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256<T>, T>.IndexOfLargest(values, length)
        : Kernels<Lanes128<T>, T>.IndexOfLargest(values, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint LowerEnvelope<T>(T* result, T* lines, T* offsets, int count, T floor, uint wanted)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512<T>, T>.LowerEnvelope(result, lines, offsets, count, floor, wanted)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256<T>, T>.LowerEnvelope(result, lines, offsets, count, floor, wanted)
        : Kernels<Lanes128<T>, T>.LowerEnvelope(result, lines, offsets, count, floor, wanted);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T SmallestSum<T>(T* result, T* first, T weight, T* second, int length)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512<T>, T>.SmallestSum(result, first, weight, second, length)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256<T>, T>.SmallestSum(result, first, weight, second, length)
        : Kernels<Lanes128<T>, T>.SmallestSum(result, first, weight, second, length);
}
