using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// The times of a mode's switches, past (negative) and planned, and from them the first step at which it may switch again.
/// </summary>
internal sealed class SwitchClock(SwitchRule rule)
{
    private readonly Switching switching = rule.Switching;
    private readonly int[] times = new int[rule.Switching.HistoryLength + rule.Variables.Length];
    private int past;

    /// <summary>The mode's value before its first planned step.</summary>
    public int Start { get; private set; }

    /// <summary>After <see cref="Follow"/> has failed: the first step whose value has a part in that.</summary>
    public int Fault { get; private set; }

    /// <summary>Whether the past alone holds more switches than the limit.</summary>
    public bool IsOverdrawn =>
        switching.Window > 0 && past > switching.MaxSwitches && times[past - switching.MaxSwitches - 1] >= -switching.Window;

    /// <summary>The most switches that any plan can hold.</summary>
    public static int MostSwitches(SwitchRule rule)
    {
        int steps = rule.Variables.Length, window = rule.Switching.Window;
        long byDwell = 2 * ((steps - 1) / (rule.Switching.MinOn + rule.Switching.MinOff) + 1);
        return (int)Math.Min(Math.Min(steps, byDwell), window > 0 ? (long)rule.Switching.MaxSwitches * ((steps - 1) / window + 1) : steps);
    }

    public void Load(ReadOnlySpan<double> parameters)
    {
        Start = parameters[rule.Current] > 0.5 ? 1 : 0;
        past = 0;
        ReadOnlySpan<double> history = parameters.Slice(rule.History, switching.HistoryLength);
        for (int i = 0; i < history.Length; i++)
        {
            if (history[i] > 0.5)
            {
                times[past++] = i - history.Length;
            }
        }
    }

    /// <summary>The time of a planned switch, counted from 0.</summary>
    public ref int this[int planned] => ref times[past + planned];

    /// <summary>The first step at which the next switch may come, after so many planned ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Earliest(int planned)
    {
        int count = past + planned;
        int earliest = count == 0 ? 0 : Math.Max(0, times[count - 1] + (((Start + planned) & 1) == 1 ? switching.MinOn : switching.MinOff));
        if (switching.Window > 0 && count >= switching.MaxSwitches)
        {
            earliest = switching.MaxSwitches == 0
                ? int.MaxValue / 2
                : Math.Max(earliest, times[count - switching.MaxSwitches] + switching.Window);
        }

        return earliest;
    }

    /// <summary>Records the switches of a chain's values, and returns their number, or −1 if one comes too early.</summary>
    public int Follow(int[] chain, ReadOnlySpan<int> choices)
    {
        int planned = 0, value = Start;
        for (int step = 0; step < chain.Length; step++)
        {
            if (choices[chain[step]] != value)
            {
                if (step < Earliest(planned))
                {
                    bool isDwell = planned > 0 && step - this[planned - 1] < (value == 1 ? switching.MinOn : switching.MinOff);
                    Fault = isDwell ? Math.Max(this[planned - 1] - 1, 0) : 0;
                    return -1;
                }

                this[planned++] = step;
                value = 1 - value;
            }
        }

        return planned;
    }
}
