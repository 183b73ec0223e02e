using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Decides what a mode's dwell times leave no choice about, wherever in the horizon its decided steps are. A value is possible at a step if
/// the least wait with which it can be reached there is no more than the most with which the rest can still be met.
/// </summary>
internal sealed class Dwells(int longest)
{
    private const int Never = int.MaxValue / 2;

    /// <summary>For each step and value, the fewest further steps for which the mode must keep that value.</summary>
    private readonly (int Off, int On)[] waits = new (int, int)[longest];

    /// <summary>Returns false if the dwell times cannot be met.</summary>
    public bool Propagate(Domains domains, int[] chain, Switching switching, SwitchClock clock)
    {
        int offWait = Math.Max(switching.MinOff - 1, 0), onWait = Math.Max(switching.MinOn - 1, 0);
        int first = Math.Min(clock.Earliest(0), chain.Length);
        (int Off, int On) least = clock.Start == 0 ? (first, Never) : (Never, first);
        for (int step = 0; step < chain.Length; step++)
        {
            waits[step] = least = (
                domains.Low[chain[step]] == 0 ? Reach(least.Off, least.On, offWait) : Never,
                domains.High[chain[step]] == 1 ? Reach(least.On, least.Off, onWait) : Never);
        }

        if (least == (Never, Never))
        {
            return false;
        }

        (int Off, int On) most = (Never / 2, Never / 2);
        for (int step = chain.Length - 1; step >= 0; step--)
        {
            int off = waits[step].Off <= most.Off ? most.Off : -1;
            int on = waits[step].On <= most.On ? most.On : -1;
            if ((off < 0 || on < 0) && domains.IsOpen(chain[step]))
            {
                int value = off < 0 ? 1 : 0;
                domains.Narrow(new Decision(chain[step], value, value));
            }

            most = (Leave(off, on, onWait), Leave(on, off, offWait));
        }

        return true;
    }

    /// <summary>The least wait a step on: by staying, or by a switch from the other value.</summary>
    private static int Reach(int own, int other, int afterSwitch) =>
        Math.Min(own == Never ? Never : Math.Max(own - 1, 0), other == 0 ? afterSwitch : Never);

    /// <summary>The most wait a step before, or −1: to stay, or to switch to the other value.</summary>
    private static int Leave(int own, int other, int afterSwitch) => own >= 0 ? own + 1 : other >= afterSwitch ? 0 : -1;
}
