using System.Reflection;
using System.Reflection.Emit;

namespace Control.Tests.Architecture;

/// <summary>
/// Finds what compiled code refers to, in its signatures and its instructions. Constants are inlined, and leave no trace.
/// </summary>
internal static class References
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private static readonly Dictionary<short, OperandType> Operands = typeof(OpCodes).GetFields()
        .Select(field => (OpCode)field.GetValue(null))
        .ToDictionary(code => code.Value, code => code.OperandType);

    /// <summary>Each outermost type of an assembly, with each type or member that it uses.</summary>
    public static IEnumerable<(Type User, MemberInfo Used)> Of(Assembly assembly) =>
        assembly.GetTypes().SelectMany(type => Uses(type).SelectMany(Parts).Select(used => (Outermost(type), used))).Distinct();

    public static Type Outermost(MemberInfo member) => member.DeclaringType is { } outer ? Outermost(outer) : (Type)member;

    private static IEnumerable<MemberInfo> Uses(Type type) =>
    [
        type.BaseType,
        .. type.GetInterfaces(),
        .. type.GetFields(Declared).Select(field => field.FieldType),
        .. type.GetMethods(Declared).Select(method => method.ReturnType),
        .. type.GetMethods(Declared).Concat<MethodBase>(type.GetConstructors(Declared))
            .SelectMany(method => method.GetParameters().Select(parameter => parameter.ParameterType).Concat(Instructions(method))),
    ];

    private static IEnumerable<MemberInfo> Parts(MemberInfo used) => used switch
    {
        null or Type { IsGenericParameter: true } or Type { IsFunctionPointer: true } => [],
        Type { HasElementType: true } type => Parts(type.GetElementType()),
        Type { IsConstructedGenericType: true } type => [type.GetGenericTypeDefinition(), .. type.GenericTypeArguments.SelectMany(Parts)],
        Type => [used],
        { DeclaringType: null or { HasElementType: true } } => [],
        MethodInfo { IsGenericMethod: true } method =>
            [used, .. Parts(used.DeclaringType), .. method.GetGenericArguments().SelectMany(Parts)],
        _ => [used, .. Parts(used.DeclaringType)],
    };

    private static IEnumerable<MemberInfo> Instructions(MethodBase method)
    {
        byte[] code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        for (int at = 0; at < code.Length;)
        {
            short value = code[at++];
            OperandType operand = Operands[value == 0xFE ? (short)(0xFE00 | code[at++]) : value];
            if (operand is OperandType.InlineField or OperandType.InlineMethod or OperandType.InlineType or OperandType.InlineTok)
            {
                Type[] ofMethod = method.IsGenericMethod ? method.GetGenericArguments() : null;
                int token = BitConverter.ToInt32(code, at);
                yield return method.Module.ResolveMember(token, method.DeclaringType.GetGenericArguments(), ofMethod);
            }

            at += operand switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + 4 * BitConverter.ToInt32(code, at),
                _ => 4,
            };
        }
    }
}
