using System.Runtime.InteropServices;

namespace Control.Native;

/// <summary>Checks what C passes in.</summary>
internal static unsafe class Arguments
{
    public static T* NotNull<T>(T* pointer, string name)
        where T : unmanaged =>
        pointer is not null ? pointer : throw new CallException(ErrorCode.Argument, $"{name} is a null pointer.");

    public static string Text(byte* text, string name) => Marshal.PtrToStringUTF8((nint)NotNull(text, name))!;

    public static ReadOnlySpan<byte> Utf8(byte* text, string name) =>
        MemoryMarshal.CreateReadOnlySpanFromNullTerminated(NotNull(text, name));

    /// <summary>An array of any length. An empty one may be null.</summary>
    public static Span<T> Array<T>(T* values, nuint count, string name)
        where T : unmanaged => count switch
        {
            0 => [],
            > int.MaxValue => throw new CallException(ErrorCode.Argument, $"{name} cannot have {count} values."),
            _ => new Span<T>(NotNull(values, name), (int)count),
        };

    public static Span<double> Vector(double* values, nuint count, int expected, string name) => count == (nuint)expected
        ? Array(values, count, name)
        : throw new CallException(ErrorCode.Argument, $"{name} must have {expected} values, but {count} were given.");
}
