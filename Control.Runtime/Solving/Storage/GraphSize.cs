using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>A choice of what the mode graph follows of each switch rule, with the most nodes and arcs that a stage then has.</summary>
internal sealed record GraphSize(Tracking[] Tracking, double Nodes, double Arcs)
{
    /// <summary>The most arcs a stage in each graph, from the one that is always built to the last resort.</summary>
    private static readonly int[] Ladder = [192, 6_000, 60_000];

    /// <summary>Graphs that follow more and more, as far as the memory holds them. There is at least one.</summary>
    public static GraphSize[] For(Chain chain, long memoryBytes)
    {
        GraphSize size = Of(chain, new Tracking[chain.Modes.Length]);
        var sizes = new List<GraphSize>();
        foreach (int arcs in Ladder)
        {
            // A switch limit shapes the whole plan, and a dwell time only its details.
            foreach (Tracking part in (Tracking[])[Storage.Tracking.Count, Storage.Tracking.Dwell, Storage.Tracking.Sliding])
            {
                foreach (int mode in Enumerable.Range(0, chain.Modes.Length).OrderByDescending(mode => Dwell(chain.Modes[mode])))
                {
                    GraphSize larger = Of(chain, [.. size.Tracking.Select((own, index) => index == mode ? own | part : own)]);
                    size = larger.Arcs <= arcs && larger.Bytes(chain) <= memoryBytes ? larger : size;
                }
            }

            if (sizes.Count == 0 || size.Nodes > sizes[^1].Nodes)
            {
                sizes.Add(size);
            }
        }

        return [.. sizes];
    }

    private static int Dwell(Series mode) => mode.Input.Rule?.Switching is { } rule ? rule.MinOn + rule.MinOff : 0;

    /// <summary>The number of ways to place at most so many switches in a window.</summary>
    private static double Subsets(int window, int most)
    {
        double sum = 1, ways = 1;
        for (int count = 1; count <= most; count++)
        {
            ways = ways * (window - count + 1) / count;
            sum += ways;
        }

        return sum;
    }

    private static GraphSize Of(Chain chain, Tracking[] tracking)
    {
        double nodes = 1, arcs = chain.Others;
        foreach ((Series mode, Tracking own) in chain.Modes.Zip(tracking))
        {
            Switching? rule = mode.Input.Rule?.Switching;
            int horizon = chain.Horizon, values = mode.Values.Length;
            bool dwells = rule is not null && own.HasFlag(Storage.Tracking.Dwell);
            double states = dwells ? Math.Min(rule!.MinOn, horizon + 1) + Math.Min(rule.MinOff, horizon + 1) : values;
            double counts = 1;
            if (rule is not null && own.HasFlag(Storage.Tracking.Count) && rule.MaxSwitches < rule.Window)
            {
                // Within the first window, the count of switches says whether the mode is on.
                int most = Math.Min(rule.MaxSwitches, horizon);
                counts =
                    rule.Window >= horizon ? most / 2 + 1 : own.HasFlag(Storage.Tracking.Sliding) ? Subsets(rule.Window, most) : most + 1;
            }

            nodes *= states * counts;
            arcs *= (states + values * (values - 1)) * counts;
        }

        return new GraphSize(tracking, nodes, arcs);
    }

    public double Bytes(Chain chain) => (chain.Horizon + 1) * (Nodes * (32 + 8 * SlopeGrid.Size) + 16 * Arcs);
}
