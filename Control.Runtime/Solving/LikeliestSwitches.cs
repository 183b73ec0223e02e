using Control.Runtime.Modeling;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>
/// The values of one mode with the highest total gain under its switch rule: a longest path whose nodes are "switch number k comes at
/// step t". It is exact unless a window is shorter than the horizon, where a node keeps only its best past. The result is always legal.
/// </summary>
internal sealed class LikeliestSwitches
{
    private readonly int steps;
    private readonly int mostSwitches;
    private readonly bool hasWindow;

    /// <summary>The gain of being on for the first t steps.</summary>
    private readonly float[] sums;

    /// <summary>By the step from which they may switch again, the best nodes of the last count and of the next.</summary>
    private readonly (float Gain, int Step)[] waiting;
    private readonly (float Gain, int Step)[] arriving;

    /// <summary>For each node, the step of the switch before it.</summary>
    private readonly int[,] before;
    private readonly int[] values;

    public LikeliestSwitches(SwitchRule rule)
    {
        steps = rule.Variables.Length;
        mostSwitches = SwitchClock.MostSwitches(rule);
        hasWindow = rule.Switching.Window > 0;
        sums = new float[steps + 1];
        waiting = new (float, int)[steps];
        arriving = new (float, int)[steps];
        before = new int[mostSwitches, steps];
        values = new int[steps];
    }

    /// <summary>About the nanoseconds that <see cref="Find"/> takes.</summary>
    public long Work => (long)steps * mostSwitches * (hasWindow ? 6 + mostSwitches : 6);

    /// <param name="gains">For each step, what being on gains over being off.</param>
    /// <param name="clock">Loaded with the past. Its planned switches are overwritten.</param>
    public ReadOnlySpan<int> Find(ReadOnlySpan<float> gains, SwitchClock clock)
    {
        for (int step = 0; step < steps; step++)
        {
            sums[step + 1] = sums[step] + gains[step];
        }

        // A node's gain is that of staying as it is to the end, so a further switch adds or takes away the gain of the rest.
        (float Gain, int Count, int Step) best = (clock.Start * sums[steps], 0, 0);
        Array.Fill(arriving, (float.NegativeInfinity, 0));
        Arrive(clock.Earliest(0), best.Gain, 0);
        for (int count = 0; count < mostSwitches; count++)
        {
            arriving.CopyTo(waiting, 0);
            Array.Fill(arriving, (float.NegativeInfinity, 0));
            int sign = ((clock.Start + count) & 1) == 0 ? 1 : -1;
            (float Gain, int Step) ready = (float.NegativeInfinity, 0);
            for (int step = 0; step < steps; step++)
            {
                ready = waiting[step].Gain > ready.Gain ? waiting[step] : ready;
                if (ready.Gain > float.NegativeInfinity)
                {
                    float gain = ready.Gain + sign * (sums[steps] - sums[step]);
                    before[count, step] = ready.Step;
                    best = gain > best.Gain ? (gain, count + 1, step) : best;
                    Recall(clock, count + 1, step, hasWindow ? count + 1 : 1);
                    Arrive(Math.Max(clock.Earliest(count + 1), step + 1), gain, step);
                }
            }
        }

        Recall(clock, best.Count, best.Step, best.Count);
        Array.Fill(values, clock.Start);
        for (int count = 0; count < best.Count; count++)
        {
            values.AsSpan(clock[count]).Fill((clock.Start + count + 1) & 1);
        }

        return values;
    }

    private void Arrive(int earliest, float gain, int step)
    {
        if (earliest < steps && gain > arriving[earliest].Gain)
        {
            arriving[earliest] = (gain, step);
        }
    }

    /// <summary>Puts the last few switches of a node's path on the clock.</summary>
    private void Recall(SwitchClock clock, int count, int step, int few)
    {
        for (int planned = count - 1; planned >= count - few; planned--)
        {
            clock[planned] = step;
            step = before[planned, step];
        }
    }
}
