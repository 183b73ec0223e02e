using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>The switches of one mode: those of the past, and those along the path of a depth-first search.</summary>
internal sealed class SwitchLog(SwitchRule rule)
{
    /// <summary>By step from the oldest of the history: the number of switches before it.</summary>
    private readonly int[] counts = new int[rule.Switching.HistoryLength + rule.Variables.Length + 1];

    /// <summary>By planned step: the value before it, and the first step at which the dwell time lets that end.</summary>
    private readonly int[] values = new int[rule.Variables.Length + 1];
    private readonly int[] released = new int[rule.Variables.Length + 1];

    public SwitchRule Rule => rule;

    /// <summary>The first step at which the dwell time allows a switch.</summary>
    public int Wait => released[0];

    private int Past => rule.Switching.HistoryLength;

    /// <summary>Returns false if the past alone breaks the switch limit.</summary>
    public bool Load(ReadOnlySpan<double> parameters)
    {
        values[0] = parameters[rule.Current] > 0.5 ? 1 : 0;
        released[0] = 0;
        for (int i = 0; i < Past; i++)
        {
            bool switched = parameters[rule.History + i] > 0.5;
            counts[i + 1] = counts[i] + (switched ? 1 : 0);
            released[0] = switched ? Math.Max(0, i - Past + Dwell(values[0])) : released[0];
        }

        return counts[Past] - counts[Past - rule.Switching.Window] <= rule.Switching.MaxSwitches;
    }

    public int Dwell(int value) => value == 1 ? rule.Switching.MinOn : rule.Switching.MinOff;

    public int Before(int step) => values[step];

    /// <summary>The planned switches that the past leaves to the window which ends at a step.</summary>
    public int Room(int step) =>
        rule.Switching.MaxSwitches - (counts[Past] - counts[Past + Math.Min(0, step - rule.Switching.Window + 1)]);

    public bool MaySwitch(int step)
    {
        (int most, int window, _, _, _, _) = rule.Switching;
        return step >= released[step] && (window == 0 || counts[Past + step] - counts[Past + step - window + 1] < most);
    }

    public void Set(int step, int value)
    {
        bool switched = value != values[step];
        values[step + 1] = value;
        counts[Past + step + 1] = counts[Past + step] + (switched ? 1 : 0);
        released[step + 1] = switched ? step + Dwell(value) : released[step];
    }
}
