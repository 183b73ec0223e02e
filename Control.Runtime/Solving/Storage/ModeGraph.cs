using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>A state of the modes at one step, with a range that holds every level that a plan can have there.</summary>
internal record struct Node(int Combination, double Low, double High, int FirstArc, int Arcs)
{
    public readonly bool IsDead => Low > High;
}

/// <summary>An option that leads to a node of the next step, with the cost of its links.</summary>
internal readonly record struct Arc(int Target, int Option, double Cost);

/// <summary>The states of the modes that can be reached at each step, under switch rules that may be relaxed to keep them few.</summary>
internal sealed class ModeGraph
{
    private readonly Chain chain;
    private readonly ChainValues values;
    private readonly WorkMeter meter;
    private readonly Branches branches;

    /// <summary>The combinations that the present stage allows, and those whose costs of going on are known.</summary>
    private readonly int[] open;
    private readonly bool[] hasLinkCosts;
    private readonly Clocks[] clocks;
    private readonly KeyTable[][] tables;
    private readonly double[] linkCosts;
    private readonly (double Low, double High)[] moves;
    private readonly int[] firstNode;

    /// <summary>For each combination, the node of the next step that was found for it last, or −1.</summary>
    private readonly int[] targets;
    private int openCount;
    private int arcCount;

    public ModeGraph(Chain chain, GraphSize[] sizes, ChainValues values, Branches branches, WorkMeter meter)
    {
        this.branches = branches;
        open = new int[chain.Combinations];
        hasLinkCosts = new bool[chain.Combinations];
        this.chain = chain;
        this.values = values;
        this.meter = meter;
        clocks = [.. sizes.Select(size => new Clocks(chain, size.Tracking))];
        tables =
            [.. sizes.Zip(clocks, (size, own) => new KeyTable[] { new((int)size.Nodes, own.Length), new((int)size.Nodes, own.Length) })];
        Nodes = GC.AllocateUninitializedArray<Node>((int)sizes[^1].Nodes * (chain.Horizon + 1));
        Arcs = GC.AllocateUninitializedArray<Arc>((int)sizes[^1].Arcs * chain.Horizon);
        linkCosts = new double[chain.Combinations * chain.Combinations];
        moves = new (double, double)[chain.Options];
        targets = new int[chain.Combinations];
        firstNode = new int[chain.Horizon + 2];
    }

    /// <summary>In the order of steps. The first is the present state.</summary>
    public Node[] Nodes { get; }

    public Arc[] Arcs { get; }

    public int FirstNode(int step) => firstNode[step];

    public ReadOnlySpan<Arc> ArcsFrom(in Node node) => Arcs.AsSpan(node.FirstArc, node.Arcs);

    /// <summary>Builds the graph of one of the sizes.</summary>
    public Outcome Build(int size)
    {
        KeyTable now = tables[size][0], next = tables[size][1];
        now.Clear();
        int combination = clocks[size].Start(values.Data, now.Draft);
        if (combination < 0 || values.Level(0).IsEmpty)
        {
            return Outcome.Infeasible;
        }

        now.Find(combination);
        Nodes[0] = new Node(combination, values.Measured, values.Measured, 0, 0);
        firstNode[1] = 1;
        arcCount = 0;
        for (int stage = 0; stage < chain.Horizon; stage++)
        {
            if (values.Level(stage + 1).IsEmpty)
            {
                return Outcome.Infeasible;
            }

            ReadStage(stage);
            next.Clear();
            Array.Fill(targets, -1);
            for (int number = 0; number < now.Count; number++)
            {
                if (!Expand(clocks[size], stage, now.Key(number), ref Nodes[firstNode[stage] + number], next))
                {
                    return Outcome.Failed;
                }
            }

            firstNode[stage + 2] = firstNode[stage + 1] + next.Count;
            (now, next) = (next, now);
        }

        return Outcome.Solved;
    }

    private void ReadStage(int stage)
    {
        for (int option = 0; option < moves.Length; option++)
        {
            ReadOnlySpan<Vertex> move = values.Move(stage, option);
            moves[option] = move.IsEmpty ? (1, 0) : (move[0].At + values.Drift[stage], move[^1].At + values.Drift[stage]);
        }

        openCount = 0;
        for (int combination = 0; combination < open.Length; combination++)
        {
            open[openCount] = combination;
            openCount += values.Allows(stage, combination) && branches.Allows(stage, combination) ? 1 : 0;
        }

        meter.SpendSmall(3 * (moves.Length + open.Length));
        if (stage == 0 || chain.Stages[stage].Links != chain.Stages[stage - 1].Links)
        {
            Array.Clear(hasLinkCosts);
        }
    }

    private void AddLinkCosts(Link[] links, int from)
    {
        Span<double> costs = linkCosts.AsSpan(from * open.Length, open.Length);
        costs.Clear();
        foreach (Link link in links)
        {
            for (int to = 0; to < costs.Length; to++)
            {
                ReadOnlySpan<Vertex> cost = values.Curves[link.Block, link.FromPart[from] + link.ToPart[to]];
                costs[to] += cost.IsEmpty ? double.PositiveInfinity : cost[0].Value;
            }
        }

        hasLinkCosts[from] = true;
        meter.SpendSmall(2 * links.Length * costs.Length);
    }

    private bool Expand(Clocks rules, int stage, ReadOnlySpan<short> key, ref Node node, KeyTable next)
    {
        ChainStage own = chain.Stages[stage];
        ReadOnlySpan<Vertex> level = values.Level(stage + 1);
        ReadOnlySpan<int> changes = rules.ChangesFrom(node.Combination);
        int locked = rules.Locked(key, stage);
        double retention = values.Retention[stage], min = level[0].At, max = level[^1].At;
        int lookUps = 0, firstOption = chain.FirstOption[node.Combination];
        node.FirstArc = arcCount;
        if (!hasLinkCosts[node.Combination])
        {
            AddLinkCosts(own.Links, node.Combination);
        }

        foreach (int to in open.AsSpan(0, openCount))
        {
            double cost = linkCosts[node.Combination * changes.Length + to];
            if ((changes[to] & locked) != 0 || double.IsPositiveInfinity(cost))
            {
                continue;
            }

            int target = rules.IsIdle ? targets[to] : -1;
            for (int option = firstOption + to; option < firstOption + chain.Others * changes.Length; option += changes.Length)
            {
                double low = node.Low, high = node.High;
                (double down, double up) = moves[option];
                if (down > up || !values.Clip(ref low, ref high, own.Entry, option))
                {
                    continue;
                }

                low = retention * low + down;
                high = retention * high + up;
                if (!values.Clip(ref low, ref high, own.Exit, option) || !values.Clip(ref low, ref high, min, max))
                {
                    continue;
                }

                if (target < 0)
                {
                    rules.Advance(key, stage, node.Combination, to, next.Draft);
                    target = targets[to] = Find(next, stage + 1, to);
                    lookUps++;
                }

                if (target < 0 || arcCount == Arcs.Length)
                {
                    return false;
                }

                ref Node reached = ref Nodes[target];
                reached.Low = double.MinNative(reached.Low, low);
                reached.High = double.MaxNative(reached.High, high);
                Arcs[arcCount++] = new Arc(target, option, cost);
            }
        }

        node.Arcs = arcCount - node.FirstArc;
        return !meter.SpendSmall(15 + openCount + 6 * node.Arcs + 25 * lookUps);
    }

    private int Find(KeyTable table, int step, int combination)
    {
        int known = table.Count, number = table.Find(combination);
        if (number == known)
        {
            Nodes[firstNode[step] + number] = new Node(combination, double.PositiveInfinity, double.NegativeInfinity, 0, 0);
        }

        return number < 0 ? -1 : firstNode[step] + number;
    }
}
