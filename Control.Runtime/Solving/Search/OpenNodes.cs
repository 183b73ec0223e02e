using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Nodes put aside for later, lowest bound first, in a fixed amount of memory. Each is stored as its decision and its parent.
/// </summary>
internal sealed class OpenNodes(int capacity)
{
    public const int BytesPerNode = 40;

    private readonly (Decision Decision, int Parent)[] nodes = new (Decision, int)[capacity];
    private readonly PriorityQueue<int, double> queue = Rehearsed(capacity);
    private int count;

    public double LowestBound => queue.TryPeek(out _, out double bound) ? bound : double.PositiveInfinity;

    public bool HasRoom(int depth) => count + depth < capacity && queue.Count < capacity;

    public void Clear()
    {
        count = 0;
        queue.Clear();
    }

    /// <summary>
    /// Puts aside the node at the end of a path. Steps of the path that are already stored have their index; the others have −1.
    /// </summary>
    public void Add(Span<(Decision Decision, int Stored)> path, double bound)
    {
        int parent = -1;
        foreach (ref (Decision Decision, int Stored) step in path)
        {
            if (step.Stored < 0)
            {
                nodes[step.Stored = count++] = (step.Decision, parent);
            }

            parent = step.Stored;
        }

        queue.Enqueue(parent, bound);
    }

    /// <summary>Takes out the node with the lowest bound, writes its path and returns its depth.</summary>
    public int Take(Span<(Decision Decision, int Stored)> path)
    {
        int depth = 0;
        for (int node = queue.Dequeue(); node >= 0; node = nodes[node].Parent)
        {
            path[depth++] = (nodes[node].Decision, node);
        }

        path[..depth].Reverse();
        return depth;
    }

    /// <summary>
    /// Has the JIT compile the queue now, as the first node to be put aside may come in any step. It must inline nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoOptimization)]
    private static PriorityQueue<int, double> Rehearsed(int capacity)
    {
        var queue = new PriorityQueue<int, double>(capacity);
        queue.Enqueue(0, 0);
        queue.Enqueue(1, 1);
        queue.Dequeue();
        return queue;
    }
}
