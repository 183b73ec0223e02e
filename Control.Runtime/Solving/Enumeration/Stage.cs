using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// A way from a memory to the memory <c>To</c> of the next stage. <c>Move</c> numbers the values of the inputs that the stage chooses,
/// <c>Switches</c> has a bit for each switch rule, and <c>FixedCost</c> is the part of its cost that no solve changes.
/// </summary>
internal readonly record struct Edge(int To, int Piece, int Move, int Switches, double FixedCost);

/// <summary>
/// The run of next memories that a piece leads to, from <c>First</c> on. Among the stage's arrivals they are numbered from <c>Start</c>.
/// </summary>
internal readonly record struct Arrivals(int First, int Count, int Start);

/// <summary>
/// A step of a mode with a switch limit. Its count is at <c>Slot</c> of a memory, and its switches at <c>Shift</c> of a node's bits; −1
/// for neither.
/// </summary>
internal readonly record struct Window(SwitchLog Log, int Rule, int Step, int Slot, int Shift)
{
    /// <summary>The planned switches that can share a window with a later one.</summary>
    public static int Bits(SwitchRule rule) => Math.Min(rule.Switching.Window, rule.Variables.Length) - 1;
}

/// <summary>
/// One stage of a switched system. A node is a continuous state and a memory: the discrete inputs that are still needed, and the dwell
/// time and switch count of each mode. The memories and edges are a graph, with the costs and clauses that have no continuous variable.
/// </summary>
internal sealed class Stage
{
    /// <summary>The variables of the continuous state.</summary>
    public required int[] State { get; init; }

    public required int[] NextState { get; init; }

    /// <summary>The discrete variables that a memory holds, and those that a move sets, with their values.</summary>
    public required (int Variable, double[] Values)[] Remembered { get; init; }

    public required (int Variable, double[] Values)[] Chosen { get; init; }

    /// <summary>Each memory begins with the index of each remembered value.</summary>
    public required int[][] Memories { get; init; }

    /// <summary>The edges in order of their memory, and where each memory's begin.</summary>
    public required Edge[] Edges { get; init; }

    public required int[] FirstEdge { get; init; }

    public required Piece[] Pieces { get; init; }

    /// <summary>The arrivals of each piece, and the one that each edge ends in.</summary>
    public required Arrivals[] Runs { get; init; }

    public required int[] ArrivalOf { get; init; }

    public required Window[] Windows { get; init; }

    /// <summary>The clauses and costs of the edges that depend on the parameters.</summary>
    public required Clause[] Clauses { get; init; }

    public required CostTerm[] Costs { get; init; }

    /// <summary>The cost of each edge in this solve; +∞ if it is closed.</summary>
    public required double[] EdgeCosts { get; init; }

    /// <summary>The least cost of an edge through each piece.</summary>
    public required double[] LeastEdgeCosts { get; init; }

    /// <summary>The size of each state, to which its rounding is in proportion.</summary>
    public required double[] Sizes { get; init; }

    /// <summary>The most edges from one memory.</summary>
    public required int MostEdges { get; init; }

    public int Dimensions => State.Length;

    public int ArrivalCount => Runs[^1].Start + Runs[^1].Count;

    public long EdgeWork => 2 + 12 * (Clauses.Length + Costs.Length);

    public static void SetMove((int Variable, double[] Values)[] chosen, int move, Numbers numbers)
    {
        foreach ((int variable, double[] values) in chosen)
        {
            numbers[variable] = values[move % values.Length];
            move /= values.Length;
        }
    }

    public static void SetMemory((int Variable, double[] Values)[] remembered, int[] memory, Numbers numbers)
    {
        for (int i = 0; i < remembered.Length; i++)
        {
            numbers[remembered[i].Variable] = remembered[i].Values[memory[i]];
        }
    }

    /// <summary>
    /// Prices the edges from the memories that can be reached, and marks those that they lead to. Returns the largest cost's size.
    /// </summary>
    public double LoadEdges(Numbers numbers, ReadOnlySpan<bool> reached, Span<bool> nextReached, WorkMeter meter)
    {
        double size = 0;
        nextReached.Clear();
        Array.Fill(EdgeCosts, double.PositiveInfinity);
        Array.Fill(LeastEdgeCosts, double.PositiveInfinity);
        for (int from = 0; from < Memories.Length; from++)
        {
            if (!reached[from] || meter.SpendSmall((FirstEdge[from + 1] - FirstEdge[from]) * EdgeWork))
            {
                continue;
            }

            SetMemory(Remembered, Memories[from], numbers);
            for (int index = FirstEdge[from]; index < FirstEdge[from + 1]; index++)
            {
                ref readonly Edge edge = ref Edges[index];
                double cost = Windows.Length > 0 && IsOverdrawn(Memories[from], edge.Switches) ? double.PositiveInfinity : edge.FixedCost;
                if (Clauses.Length + Costs.Length > 0)
                {
                    SetMove(Chosen, edge.Move, numbers);
                    cost += numbers.Charge(Clauses, Costs);
                }

                if (cost != double.PositiveInfinity)
                {
                    EdgeCosts[index] = cost;
                    LeastEdgeCosts[edge.Piece] = double.MinNative(LeastEdgeCosts[edge.Piece], cost);
                    nextReached[edge.To] = true;
                    size = Math.Max(size, Math.Abs(cost) + Math.Abs(edge.FixedCost));
                }
            }
        }

        return size;
    }

    /// <summary>Adds an edge's switches to a node's bits. Returns false if one of them is more than its window allows.</summary>
    public bool Record(int switches, ref ulong bits)
    {
        foreach (ref readonly Window window in Windows.AsSpan())
        {
            if (window.Shift >= 0)
            {
                ulong mask = (1UL << Window.Bits(window.Log.Rule)) - 1;
                ulong recent = (bits >> window.Shift) & mask;
                ulong switched = (ulong)(switches >> window.Rule) & 1;
                if (switched != 0 && (int)ulong.PopCount(recent) >= window.Log.Room(window.Step))
                {
                    return false;
                }

                bits ^= (recent ^ (((recent << 1) | switched) & mask)) << window.Shift;
            }
        }

        return true;
    }

    private bool IsOverdrawn(int[] memory, int switches)
    {
        foreach (ref readonly Window window in Windows.AsSpan())
        {
            if (((switches >> window.Rule) & 1) != 0 && (window.Slot < 0 ? 0 : memory[window.Slot]) >= window.Log.Room(window.Step))
            {
                return true;
            }
        }

        return false;
    }
}
