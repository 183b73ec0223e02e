using System.Numerics;
using System.Runtime.CompilerServices;

namespace Control.Runtime.Simd;

/// <summary>Reductions that <see cref="Vector{T}"/> lacks.</summary>
internal static class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Largest(Vector<double> values)
    {
        double largest = values[0];
        for (int lane = 1; lane < Vector<double>.Count; lane++)
        {
            largest = double.MaxNative(largest, values[lane]);
        }

        return largest;
    }
}
