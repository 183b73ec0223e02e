using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>The values of a discrete variable.</summary>
internal static class Levels
{
    /// <summary>Every value is tried at every node. An integer with more is nearly continuous, and suits branch and bound.</summary>
    private const int Most = 64;

    public static bool AreFew(Unknown variable) =>
        !variable.IsDiscrete || (variable.Values?.Length ?? variable.Max - variable.Min + 1) <= Most;

    public static double[] Of(Unknown variable) =>
        variable.Values ?? [.. Enumerable.Range(0, (int)(variable.Max - variable.Min) + 1).Select(index => variable.Min + index)];

    public static int Nearest(double[] levels, double value)
    {
        int index = 0;
        while (index + 1 < levels.Length && value > 0.5 * (levels[index] + levels[index + 1]))
        {
            index++;
        }

        return index;
    }
}
