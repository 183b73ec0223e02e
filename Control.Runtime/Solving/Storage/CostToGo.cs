using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// A convex lower bound on the cost from each node of the mode graph to the end, that of its own level included. It is computed
/// backwards on cuts, where a stage is a sum, and a choice among arcs is a minimum. The nodes' ranges shrink to the levels that can go on.
/// </summary>
internal sealed class CostToGo(Chain chain, ChainValues values, ModeGraph graph, SlopeGrid grid, WorkMeter meter)
{
    /// <summary>The rounding in one stage's cuts, as a share of their terms.</summary>
    private const double Rounding = 2e-15;

    private readonly Cuts[] nodes = GC.AllocateUninitializedArray<Cuts>(graph.Nodes.Length);
    private readonly Cuts[] moves = GC.AllocateUninitializedArray<Cuts>(chain.Horizon * chain.Options);
    private readonly (double Low, double High)[] ranges = new (double, double)[chain.Options];

    /// <summary>A lower bound on the cost of every plan.</summary>
    public double Root => graph.Nodes[0].IsDead
        ? double.PositiveInfinity
        : Cuts.Estimate(nodes[0], grid[0], new Piece(values.Measured, values.Measured, 0, 0, 0));

    /// <summary>The sum over the steps of the largest costs on their curves, which rounding is in proportion to.</summary>
    public double Size { get; private set; }

    public ref readonly Cuts Of(int node) => ref nodes[node];

    /// <summary>For each price, the least of an option's cost less the worth of what it adds to the storage.</summary>
    public ref readonly Cuts OfMove(int stage, int option) => ref moves[stage * chain.Options + option];

    /// <summary>Returns false if the budget ran out.</summary>
    public bool Compute()
    {
        Size = 0;
        for (int step = chain.Horizon; step >= 0; step--)
        {
            Size += LargestValue(values.Level(step)) + (step < chain.Horizon ? PriceMoves(step) : 0);
            for (int node = graph.FirstNode(step); node < graph.FirstNode(step + 1); node++)
            {
                if (step < chain.Horizon)
                {
                    Choose(step, node);
                }

                AddLevel(step, node);
                if (meter.SpendSmall(40 + 12 * graph.Nodes[node].Arcs))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private static double LargestValue(ReadOnlySpan<Vertex> curve)
    {
        double largest = 0;
        foreach (ref readonly Vertex vertex in curve)
        {
            largest = double.MaxNative(largest, Math.Abs(vertex.Value));
        }

        return largest;
    }

    /// <summary>Returns the largest cost on any of the stage's curves.</summary>
    private double PriceMoves(int stage)
    {
        ref readonly Cuts slopes = ref grid[stage + 1];
        double drift = values.Drift[stage], largestOfAll = 0;
        for (int option = 0; option < chain.Options; option++)
        {
            ReadOnlySpan<Vertex> curve = values.Move(stage, option);
            if (curve.IsEmpty || !values.Allows(stage, option % chain.Combinations))
            {
                continue;
            }

            ref Cuts cuts = ref moves[stage * chain.Options + option];
            Cuts.Fill(ref cuts, double.PositiveInfinity);
            double largest = LargestValue(curve);
            largestOfAll = Math.Max(largestOfAll, largest);
            for (int i = 0; i < Math.Max(1, curve.Length - 1); i++)
            {
                double end = curve[Math.Min(i + 1, curve.Length - 1)].At;
                Cuts.LowerToPiece(ref cuts, slopes, new Piece(curve[i].At, end, curve[i].Value, curve[i].Right, curve[i].Curvature));
            }

            double size = values.LargestLevel + Math.Abs(drift) + Math.Abs(curve[0].At);
            Cuts.Shift(ref cuts, slopes, -Rounding * largest, -drift, Rounding * size);
            ranges[option] = (curve[0].At + drift, curve[^1].At + drift);
            meter.SpendSmall(10 + 10 * curve.Length);
        }

        return largestOfAll;
    }

    private void Choose(int stage, int index)
    {
        ref Node node = ref graph.Nodes[index];
        ref Cuts cuts = ref nodes[index];
        Cuts.Fill(ref cuts, double.PositiveInfinity);
        double inverse = 1 / values.Retention[stage], least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (Arc arc in graph.ArcsFrom(node))
        {
            ref readonly Node target = ref graph.Nodes[arc.Target];
            (double down, double up) = ranges[arc.Option];
            double low = (target.Low - up - Rounding * (Math.Abs(target.Low) + Math.Abs(up))) * inverse;
            double high = (target.High - down + Rounding * (Math.Abs(target.High) + Math.Abs(down))) * inverse;
            if (!target.IsDead && values.Clip(ref low, ref high, node.Low, node.High))
            {
                least = double.MinNative(least, low);
                most = double.MaxNative(most, high);
                Cuts.LowerToSum(ref cuts, OfMove(stage, arc.Option), nodes[arc.Target], arc.Cost);
            }
        }

        node.Low = least;
        node.High = most;
    }

    private void AddLevel(int step, int index)
    {
        Node node = graph.Nodes[index];
        ReadOnlySpan<Vertex> level = values.Level(step);
        ref Cuts cuts = ref nodes[index];
        if (node.IsDead)
        {
            return;
        }

        bool isFlat = step < chain.Horizon && Curves.IsFlat(level) && !grid.Restarts(step);
        if (isFlat)
        {
            Cuts.Confine(ref cuts, grid[step], node.Low, node.High);
        }
        else
        {
            AddCurve(ref cuts, grid.Carried(step), grid[step], level, node, isLast: step == chain.Horizon);
            meter.SpendSmall(300);
        }

        Cuts.Shift(ref cuts, grid[step], isFlat ? level[0].Value : 0, 0, Rounding * double.MaxNative(-node.Low, node.High));
    }

    /// <summary>
    /// Makes each cut the least of V(x) + level(x) + μx. The minimiser rises as μ falls, so one walk along x finds them all.
    /// </summary>
    private static void AddCurve(ref Cuts cuts, in Cuts carried, in Cuts slopes, ReadOnlySpan<Vertex> level, in Node node, bool isLast)
    {
        Span<Line> lines = stackalloc Line[SlopeGrid.Size];
        lines[0] = default;
        lines = lines[..(isLast ? 1 : UpperHull(cuts, carried, lines))];
        double x = node.Low;
        int line = 0, segment = Curves.Locate(level, x);
        for (int i = SlopeGrid.Size - 1; i >= 0; i--)
        {
            while (true)
            {
                while (line + 1 < lines.Length && lines[line + 1].From <= x)
                {
                    line++;
                }

                segment += segment + 1 < level.Length && level[segment + 1].At <= x ? 1 : 0;
                Vertex start = level[segment];
                double slope = slopes[i] - lines[line].Price + start.Right + start.Curvature * (x - start.At);
                if (!(slope < 0 && x < node.High && segment + 1 < level.Length))
                {
                    break;
                }

                double end = Math.Min(node.High, level[segment + 1].At), stationary = x - slope / start.Curvature;
                end = line + 1 < lines.Length && lines[line + 1].From < end ? lines[line + 1].From : end;
                x = Math.Min(end, stationary);
                if (stationary < end)
                {
                    break;
                }
            }

            cuts[i] = lines[line].Cut + (slopes[i] - lines[line].Price) * x + level[segment].ValueAt(x)
                - Rounding * Math.Abs(level[segment].Value);
        }
    }

    /// <summary>Lists the cuts that are the highest somewhere, by rising level, and returns their number. Rounding hides some.</summary>
    private static int UpperHull(in Cuts cuts, in Cuts slopes, Span<Line> lines)
    {
        int count = 0;
        for (int i = SlopeGrid.Size - 1; i >= 0; i--)
        {
            double from = double.NegativeInfinity;
            for (; count > 0; count--)
            {
                from = (lines[count - 1].Cut - cuts[i]) / (lines[count - 1].Price - slopes[i]);
                if (from > lines[count - 1].From)
                {
                    break;
                }
            }

            lines[count++] = new Line(cuts[i], slopes[i], from);
        }

        return count;
    }

    /// <summary>Cut − Price × x, the highest line from a level on.</summary>
    private readonly record struct Line(double Cut, double Price, double From);
}
