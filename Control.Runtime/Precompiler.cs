using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Control.Runtime;

/// <summary>
/// Compiles methods ahead of their first call. The paths that a rehearsal cannot reach are those that run when time is shortest.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private static readonly ConcurrentDictionary<Type, bool> Prepared = new();

    public static void Prepare(params ReadOnlySpan<Type> types)
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled)
        {
            return;
        }

        foreach (Type type in types)
        {
            Prepared.GetOrAdd(type, Compile);
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "A method that was trimmed is never called.")]
    [UnconditionalSuppressMessage("Trimming", "IL2059", Justification = "Nor is a static field that was trimmed ever read.")]
    private static bool Compile(Type type)
    {
        // A static array would otherwise be allocated by the first step that reads it.
        if (!type.ContainsGenericParameters)
        {
            RuntimeHelpers.RunClassConstructor(type.TypeHandle);
        }

        foreach (MethodInfo method in type.IsGenericType ? [] : type.GetMethods(Declared))
        {
            if (!method.IsAbstract && !method.ContainsGenericParameters && !method.Attributes.HasFlag(MethodAttributes.PinvokeImpl)
                && (!method.IsDefined(typeof(CompilerGeneratedAttribute)) || method.Name == "Deconstruct"))
            {
                // A virtual method is passed over unless it has been given an entry point.
                _ = method.MethodHandle.GetFunctionPointer();
                RuntimeHelpers.PrepareMethod(method.MethodHandle);
            }
        }

        return true;
    }
}
