using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Builds the stages in order. After its remembered values, a memory has three numbers for each switch rule: the mode's value, the steps
/// that it must still dwell, and its switches since the last whole multiple of its window. That count relaxes a window that slides, and a
/// node's bits then make it exact.
/// </summary>
internal sealed class StageBuilder
{
    /// <summary>Past these sizes a stage is a combinatorial problem of its own, which suits branch and bound.</summary>
    public const int MostMoves = 512;
    private const int MostMemories = 4_096;
    private const int MostEdges = 1 << 20;
    private const int MostPieces = 1 << 14;

    /// <summary>Switch counts are left out of the memories if they would make more than this many.</summary>
    private const int MostCountedMemories = 512;

    private static readonly Comparer<int[]> InOrder = Comparer<int[]>.Create((left, right) => left.AsSpan().SequenceCompareTo(right));

    private readonly Dataflow flow;
    private readonly SwitchLog[] logs;
    private readonly Numbers numbers;
    private readonly bool counts;
    private readonly int[] shifts;
    private readonly int bits;
    private int[] state = [];
    private (int Variable, double[] Values)[] remembered = [];
    private int[][] memories = [];
    private int edgeCount;
    private int pieceCount;

    public StageBuilder(Dataflow flow, SwitchLog[] logs, Numbers numbers)
    {
        this.flow = flow;
        this.logs = logs;
        this.numbers = numbers;
        double dwelling = logs.Aggregate(1.0, (product, log) => product * (log.Dwell(0) + log.Dwell(1)));
        counts = logs.Aggregate(dwelling, (product, log) => product * (log.Rule.Switching.MaxSwitches + 1)) <= MostCountedMemories;
        shifts = new int[logs.Length];
        foreach ((int index, SwitchRule rule) in logs.Select(log => log.Rule).Index())
        {
            bool isExact = rule.Switching.Window <= 1 || (counts && rule.Switching.Window >= rule.Variables.Length);
            shifts[index] = isExact ? -1 : bits;
            bits += isExact ? 0 : Window.Bits(rule);
        }
    }

    /// <summary>The first stage's memory for the modes' past.</summary>
    public static int Root(SwitchLog[] logs)
    {
        int root = 0;
        foreach (SwitchLog log in logs)
        {
            root = root * (log.Dwell(0) + log.Dwell(1)) + log.Before(0) * log.Dwell(0) + log.Wait;
        }

        return root;
    }

    /// <summary>Null if a continuous input is free, or the graph is too large.</summary>
    public Stage[]? Build()
    {
        if (bits >= 64 || logs.Aggregate(1.0, (product, log) => product * (log.Dwell(0) + log.Dwell(1))) > MostMemories)
        {
            return null;
        }

        memories = [[]];
        foreach (SwitchLog log in logs)
        {
            memories =
            [
                .. from memory in memories
                   from value in Enumerable.Range(0, 2)
                   from wait in Enumerable.Range(0, log.Dwell(value))
                   select (int[])[.. memory, value, wait, 0],
            ];
        }

        var stages = new Stage[flow.StageCount];
        for (int index = 0; index < stages.Length; index++)
        {
            if (Build(index) is not { } stage)
            {
                return null;
            }

            stages[index] = stage;
        }

        return stages;
    }

    private Stage? Build(int index)
    {
        IEnumerable<int> discrete = flow.Settled[index].Where(variable => !flow.IsContinuous(variable));
        (int Variable, double[] Values)[] chosen = [.. discrete.Select(variable => (variable, Levels.Of(flow.Variable(variable))))];
        (int Variable, double[] Values)[] kept = [.. chosen.Concat(remembered).Where(input => flow.IsUsedAfter(input.Variable, index))];
        int[] next = [.. state.Concat(flow.Settled[index].Where(flow.IsContinuous)).Where(variable => flow.IsUsedAfter(variable, index))];
        double moves = chosen.Aggregate(1.0, (product, input) => product * input.Values.Length);
        var pieces = new PieceBuilder(flow, index, state, next, numbers);
        if (moves * pieces.Alternatives > MostMoves || edgeCount + moves * memories.Length > MostEdges)
        {
            return null;
        }

        ILookup<bool, Clause> clauses = flow.Clauses[index]
            .Where(clause => !flow.HasContinuous(clause.Terms))
            .ToLookup(clause => flow.HasData(clause.Terms));
        ILookup<bool, CostTerm> costs = flow.Costs[index]
            .Where(cost => !flow.HasContinuous(Dataflow.TermsOf(cost)))
            .ToLookup(cost => cost.Parameter >= 0 || flow.HasData(Dataflow.TermsOf(cost)));
        int[] steps = [.. logs.Select(log => Array.FindIndex(log.Rule.Variables, variable => flow.StageOf(variable) == index))];
        if (Connect(chosen, (int)moves, kept, steps, [.. clauses[false]], [.. costs[false]], pieces) is not { } links)
        {
            return null;
        }

        // The memories that one piece leads to differ only in their counters, and are put side by side.
        int[][] reached = [.. new SortedSet<int[]>(links.Select(link => link.To), InOrder)];
        reached = [.. reached.OrderBy(memory =>
            (int[])[.. memory[..kept.Length], .. steps.Select((_, rule) => memory[kept.Length + 3 * rule])], InOrder)];
        var numberOf = new SortedDictionary<int[], int>(reached.Index().ToDictionary(entry => entry.Item, entry => entry.Index), InOrder);
        int[] firstEdge = new int[memories.Length + 1];
        links.ForEach(link => firstEdge[link.From + 1]++);
        for (int from = 0; from < memories.Length; from++)
        {
            firstEdge[from + 1] += firstEdge[from];
        }

        Edge[] edges = [.. links.Select(link => link.Edge with { To = numberOf[link.To] })];
        Arrivals[] runs = Runs(edges, pieces.Built.Count);
        var stage = new Stage
        {
            State = state,
            NextState = next,
            Remembered = remembered,
            Chosen = chosen,
            Memories = memories,
            Edges = edges,
            FirstEdge = firstEdge,
            Pieces = [.. pieces.Built],
            Runs = runs,
            ArrivalOf = [.. edges.Select(edge => runs[edge.Piece].Start + edge.To - runs[edge.Piece].First)],
            MostEdges = firstEdge.Zip(firstEdge.Skip(1), (first, end) => end - first).Max(),
            Windows = [.. Windows(steps)],
            Clauses = [.. clauses[true]],
            Costs = [.. costs[true]],
            EdgeCosts = new double[links.Count],
            LeastEdgeCosts = new double[pieces.Built.Count],
            Sizes = new double[state.Length + 1],
        };
        state = next;
        remembered = kept;
        memories = reached;
        edgeCount += links.Count;
        pieceCount += pieces.Built.Count;
        return reached.Length is > 0 and <= MostMemories && edgeCount <= MostEdges && pieceCount <= MostPieces ? stage : null;
    }

    private static Arrivals[] Runs(Edge[] edges, int pieces)
    {
        ILookup<int, int> targets = edges.ToLookup(edge => edge.Piece, edge => edge.To);
        var runs = new Arrivals[pieces];
        for (int piece = 0, start = 0; piece < pieces; start += runs[piece++].Count)
        {
            int first = targets[piece].Min();
            runs[piece] = new Arrivals(first, targets[piece].Max() - first + 1, start);
        }

        return runs;
    }

    private IEnumerable<Window> Windows(int[] steps) =>
        from rule in Enumerable.Range(0, logs.Length)
        where steps[rule] >= 0 && logs[rule].Rule.Switching.Window > 0
        select new Window(logs[rule], rule, steps[rule], counts ? remembered.Length + 3 * rule + 2 : -1, shifts[rule]);

    private List<(int From, int[] To, Edge Edge)>? Connect(
        (int Variable, double[] Values)[] chosen,
        int moves,
        (int Variable, double[] Values)[] kept,
        int[] steps,
        Clause[] clauses,
        CostTerm[] costs,
        PieceBuilder pieces)
    {
        var links = new List<(int From, int[] To, Edge Edge)>();
        foreach ((int from, int[] memory) in memories.Index())
        {
            Stage.SetMemory(remembered, memory, numbers);
            for (int move = 0; move < moves; move++)
            {
                Stage.SetMove(chosen, move, numbers);
                int[] to = [.. kept.Select(input => Array.IndexOf(input.Values, numbers[input.Variable])), .. memory[remembered.Length..]];
                double cost = numbers.Charge(clauses, costs);
                if (cost == double.PositiveInfinity || Switch(to.AsSpan(kept.Length), steps) is not { } switches)
                {
                    continue;
                }

                if (pieces.Find() is not { } found)
                {
                    return null;
                }

                links.AddRange(found.Select(piece => (from, to, new Edge(0, piece, move, switches, cost))));
            }
        }

        return links;
    }

    /// <summary>Advances each rule's counters. Returns the rules that switch, or null if one may not.</summary>
    private int? Switch(Span<int> counters, int[] steps)
    {
        int switches = 0;
        for (int index = 0; index < logs.Length; index++)
        {
            if (steps[index] < 0)
            {
                continue;
            }

            SwitchRule rule = logs[index].Rule;
            Span<int> own = counters.Slice(3 * index, 3);
            int value = (int)numbers[rule.Variables[steps[index]]];
            int window = rule.Switching.Window;
            bool switched = value != own[0];
            if (switched && (own[1] > 0 || (window > 0 && own[2] >= rule.Switching.MaxSwitches)))
            {
                return null;
            }

            switches |= switched ? 1 << index : 0;
            own[0] = value;
            own[1] = switched ? logs[index].Dwell(value) - 1 : Math.Max(own[1] - 1, 0);
            own[2] = !counts || window == 0 || (steps[index] + 1) % window == 0 ? 0 : own[2] + (switched ? 1 : 0);
            if (steps[index] + 1 == rule.Variables.Length)
            {
                own.Clear();
            }
        }

        return switches;
    }
}
