using Control.Runtime.Modeling;

namespace Control.Native;

/// <summary>A model is known to be convex, and a policy is trained, only inside the declared range of each parameter.</summary>
internal static class ParameterRange
{
    public static void Check(Signal parameter, double value)
    {
        if (!double.IsFinite(value) || value < parameter.Min || value > parameter.Max)
        {
            bool isBounded = double.IsFinite(parameter.Min) || double.IsFinite(parameter.Max);
            string range = isBounded ? $" from {parameter.Min} to {parameter.Max}" : "";
            throw new CallException(ErrorCode.Argument, $"'{parameter.Name}' must be a finite number{range}, but is {value}.");
        }
    }
}
