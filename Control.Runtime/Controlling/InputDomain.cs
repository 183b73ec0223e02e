using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>The values that one input may take, by its declaration and its switch rules.</summary>
internal static class InputDomain
{
    /// <summary>The allowed value nearest to a finite one.</summary>
    public static double Nearest(Signal signal, double value)
    {
        if (signal.Values is not { } allowed)
        {
            // Adding zero turns −0 into 0.
            return Math.Clamp(signal.IsInteger ? Math.Round(value) : value, signal.Min, signal.Max) + 0.0;
        }

        int nearest = 0;
        while (nearest + 1 < allowed.Count && value > (allowed[nearest] + allowed[nearest + 1]) / 2)
        {
            nearest++;
        }

        return allowed[nearest];
    }

    /// <summary>The next allowed value above (+1) or below (−1) that of a discrete input; the same value where there is none.</summary>
    public static double Neighbour(Signal signal, double value, int direction)
    {
        if (signal.Values is not { } allowed)
        {
            return Nearest(signal, value + direction);
        }

        int index = 0;
        while (index + 1 < allowed.Count && allowed[index] < value)
        {
            index++;
        }

        return allowed[Math.Clamp(index + direction, 0, allowed.Count - 1)];
    }

    public static bool IsDiscrete(Signal signal) => signal.IsInteger || signal.Values is not null;

    /// <summary>Whether the switch limit and the dwell times let a mode change at this step.</summary>
    public static bool MaySwitch(SwitchRule rule, ReadOnlySpan<double> parameters)
    {
        Switching switching = rule.Switching;
        ReadOnlySpan<double> history = parameters.Slice(rule.History, switching.HistoryLength);
        int dwell = parameters[rule.Current] > 0.5 ? switching.MinOn : switching.MinOff, inWindow = 0;
        for (int ago = 1; ago <= history.Length; ago++)
        {
            if (history[^ago] > 0.5)
            {
                if (ago < dwell)
                {
                    return false;
                }

                inWindow += ago < switching.Window ? 1 : 0;
            }
        }

        return switching.Window == 0 || inWindow < switching.MaxSwitches;
    }
}
