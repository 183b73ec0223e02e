using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// The few combinations of modes that a pass may use at each stage. Their number doubles with each unit, and a pass over those near one
/// path takes work in proportion to the units. It finds a plan, and proves nothing.
/// </summary>
internal sealed class Shortlist(Chain chain)
{
    public const int MostChanges = 3;

    private readonly bool[] allowed = new bool[chain.Horizon * chain.Combinations];

    /// <summary>Each combination's neighbours within 1, 2 and 3 changes: a unit goes on or off, two swap, or one swaps for two.</summary>
    private readonly int[][][] neighbours = [.. Enumerable.Range(1, MostChanges).Select(changes =>
        Neighbours(chain, (ups, downs) => ups + downs <= changes && Math.Abs(ups - downs) <= 1))];

    /// <summary>For each combination, a number for the values of the modes that belong to other chains.</summary>
    private readonly int[] foreign = [.. chain.ModeValues.Select(values => chain.Modes.Index()
        .Where(mode => !chain.Owned.Contains(mode.Item.Input))
        .Aggregate(0, (number, mode) => number * mode.Item.Values.Length + values[mode.Index]))];

    private readonly int[] keptForeign = new int[chain.Horizon];
    private bool keepsForeign;

    /// <summary>The stages for which the past may lock a mode.</summary>
    public int Locked { get; } = chain.Modes
        .Select(mode => mode.Input.Rule?.Switching is { } rule ? Math.Max(rule.MinOn, rule.MinOff) : 1).DefaultIfEmpty().Max();

    /// <summary>While it is off, every combination is allowed.</summary>
    public bool IsOn { get; set; }

    public bool IsRestrictive => IsOn || keepsForeign;

    /// <summary>About the nanoseconds that it takes to make a list.</summary>
    public int Work => allowed.Length / 8 + 40 * chain.Horizon;

    public bool Allows(int stage, int combination) =>
        (!IsOn || allowed[stage * chain.Combinations + combination]) && (!keepsForeign || foreign[combination] == keptForeign[stage]);

    /// <summary>Allows the units to be switched on in the order of their declaration, after some stages in which to get there.</summary>
    public void InOrder(ReadOnlySpan<double> parameters)
    {
        Array.Clear(allowed);
        for (int count = 0; count <= chain.Modes.Length; count++)
        {
            int nested = 0, raised = 0, lowered = 0;
            for (int mode = chain.Modes.Length - 1; mode >= 0; mode--)
            {
                (double[] values, _, InputSlot input) = chain.Modes[mode];
                int present = input.Rule is { } rule && parameters[rule.Current] > 0.5 ? 1 : 0;
                nested = nested * values.Length + (mode < count ? values.Length - 1 : 0);
                raised = raised * values.Length + (mode < count ? values.Length - 1 : present);
                lowered = lowered * values.Length + (mode < count ? present : 0);
            }

            for (int stage = 0; stage < chain.Horizon; stage++)
            {
                Allow(stage, stage < Locked ? [nested, raised, lowered] : [nested]);
            }
        }
    }

    /// <summary>Allows a path, each of its switches a stage sooner or later, and its neighbours within so many changes.</summary>
    public void Around(ReadOnlySpan<int> path, int changes)
    {
        Array.Clear(allowed);
        for (int stage = 0; stage < path.Length; stage++)
        {
            Allow(stage, path[Math.Max(stage - 1, 0)..Math.Min(stage + 2, path.Length)]);
            Allow(stage, neighbours[changes - 1][path[stage]]);
        }
    }

    /// <summary>Allows the combinations in which each mode lies between its values in two paths.</summary>
    public void Between(ReadOnlySpan<int> low, ReadOnlySpan<int> high)
    {
        for (int stage = 0; stage < low.Length; stage++)
        {
            int[] least = chain.ModeValues[low[stage]], most = chain.ModeValues[high[stage]];
            allowed.AsSpan(stage * chain.Combinations, chain.Combinations).Clear();
            for (int combination = low[stage]; combination <= high[stage]; combination++)
            {
                int[] values = chain.ModeValues[combination];
                int mode = 0;
                while (mode < values.Length && values[mode] >= least[mode] && values[mode] <= most[mode])
                {
                    mode++;
                }

                allowed[stage * chain.Combinations + combination] = mode == values.Length;
            }
        }
    }

    /// <summary>Besides any list, holds the modes that belong to other chains on a path. An empty path lets them go.</summary>
    public void KeepForeignModes(ReadOnlySpan<int> path)
    {
        keepsForeign = !path.IsEmpty;
        for (int stage = 0; stage < path.Length; stage++)
        {
            keptForeign[stage] = foreign[path[stage]];
        }
    }

    private static int[][] Neighbours(Chain chain, Func<int, int, bool> isNear) =>
    [
        .. chain.ModeValues.Select(from => Enumerable.Range(0, chain.Combinations).Where(to => isNear(
            chain.ModeValues[to].Where((value, mode) => value > from[mode]).Count(),
            chain.ModeValues[to].Where((value, mode) => value < from[mode]).Count())).ToArray()),
    ];

    private void Allow(int stage, ReadOnlySpan<int> combinations)
    {
        foreach (int combination in combinations)
        {
            allowed[stage * chain.Combinations + combination] = true;
        }
    }
}
