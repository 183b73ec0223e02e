using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Control.Runtime.Simd;

/// <summary>
/// A zeroed array that starts on a cache line, is padded to whole lines and never moves, so kernels need no remainder loop.
/// Keep it in a field: a local one can be collected while its pointer is still in use.
/// </summary>
internal readonly unsafe struct AlignedArray<T>
    where T : unmanaged
{
    private const int LineBytes = 64;

    /// <summary>Keeps the memory behind <see cref="Pointer"/> alive.</summary>
    private readonly T[] storage;

    public AlignedArray(int length)
    {
        Length = Padded(length);
        storage = GC.AllocateArray<T>(Length + LineBytes / sizeof(T), pinned: true);
        Pointer = (T*)(((nuint)Unsafe.AsPointer(ref storage[0]) + LineBytes - 1) & ~(nuint)(LineBytes - 1));

        // It is zero already, but fresh pages would otherwise be mapped one by one during the first steps.
        Span.Clear();
    }

    public T* Pointer { get; }

    /// <summary>The padded length.</summary>
    public int Length { get; }

    public Span<T> Span => new(Pointer, Length);

    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((uint)index < (uint)Length && storage is not null);
            return ref Pointer[index];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator T*(in AlignedArray<T> array) => array.Pointer;

    /// <summary>Rounds a length up to whole cache lines.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Padded(int length) => (length + LineBytes / sizeof(T) - 1) & -(LineBytes / sizeof(T));
}
