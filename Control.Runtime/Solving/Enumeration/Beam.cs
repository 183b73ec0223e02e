using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Breadth-first search through the stages, with a limit on the nodes at each. The least bound of the nodes that the limit drops is a
/// bound on all plans, so a pass that drops none is a proof.
/// </summary>
internal sealed unsafe class Beam
{
    /// <summary>A layer gathers this many times the beam's width before it is thinned.</summary>
    private const int Gathered = 4;

    /// <summary>The leaves to offer, cheapest first, while the verifier refuses them.</summary>
    private const int MostOffers = 4;

    private readonly SwitchedSystem system;
    private readonly Stage[] stages;
    private readonly Tube tube;
    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly (int Parent, int Edge)[][] trails;
    private readonly int[] edges;
    private Layer parents;
    private Layer children;

    public Beam(SwitchedSystem system, Tube tube, int mostWidth, Ledger ledger, WorkMeter meter)
    {
        this.system = system;
        this.tube = tube;
        this.ledger = ledger;
        this.meter = meter;
        stages = system.Stages;
        MostWidth = mostWidth;
        trails = [.. stages.Select(_ => new (int, int)[mostWidth])];
        Clouds = [.. stages.Select(stage => new Cloud(stage.Dimensions))];
        edges = new int[stages.Length];
        int mostEdges = stages.Max(stage => stage.MostEdges);
        int dimensions = stages.Max(stage => stage.Dimensions);
        parents = new Layer(Gathered * mostWidth + mostEdges + 1, dimensions, meter);
        children = new Layer(Gathered * mostWidth + mostEdges + 1, dimensions, meter);
    }

    public int MostWidth { get; }

    /// <summary>What ranks the nodes in place of their bounds, if anything.</summary>
    public Guide? Guide { get; set; }

    /// <summary>Whether a limit on continuous variables barred the cheapest node of a stage in the last pass.</summary>
    public bool IsBlocked { get; private set; }

    /// <summary>Where the passes of this solve have been.</summary>
    public Cloud[] Clouds { get; }

    public static long BytesPerNode(Stage[] stages) =>
        8 * stages.Length + 2 * Gathered * Layer.BytesPerNode(stages.Max(stage => stage.Dimensions));

    public void Reset()
    {
        foreach (Cloud cloud in Clouds)
        {
            cloud.Clear();
        }
    }

    /// <summary>Makes one pass, and reports to the ledger. Returns whether the width or the budget cut it short.</summary>
    /// <param name="width">The most nodes at a stage.</param>
    /// <param name="planes">Null if there are none.</param>
    /// <param name="knots">Likewise.</param>
    /// <param name="guess">If not empty, the pass follows this plan wherever it can, and proves nothing.</param>
    public bool Run(int width, CellPlanes? planes, KnotValues? knots, ReadOnlySpan<double> guess = default)
    {
        double threshold = ledger.Threshold(system.Rounding);
        double lost = double.PositiveInfinity;
        IsBlocked = false;
        Guide?.HasPlan = threshold < double.PositiveInfinity;
        children.Clear(0);
        children.Nodes[children.Count++] = new Node(0, double.NegativeInfinity, 0, 0, system.Root, -1, -1);
        for (int index = 0; index < stages.Length && children.Count > 0; index++)
        {
            (parents, children) = (children, parents);
            int move = guess.IsEmpty ? -1 : system.MoveOf(stages[index], guess);
            if (!Expand(index, width, planes, knots, threshold, move)
                || (children.Count == 0 && move >= 0 && !Expand(index, width, planes, knots, threshold, -1)))
            {
                return true;
            }

            if (index + 1 < stages.Length)
            {
                children.Thin(width, stages[index + 1].Sizes, tube.Grids[index + 1].Weights);
                Clouds[index + 1].Measure(children);
                for (int node = 0; node < children.Count; node++)
                {
                    trails[index][node] = (children.Nodes[node].Parent, children.Nodes[node].Edge);
                }
            }

            lost = Math.Min(lost, children.Lost);
        }

        double least = OfferLeaves(guess.IsEmpty ? PlanSource.Search : PlanSource.Shifted);
        if (guess.IsEmpty)
        {
            ledger.Prove(Math.Min(threshold, Math.Min(lost, least)), system.Rounding);
        }

        return lost < least;
    }

    /// <summary>Makes the children of every parent, by one move or, for −1, by all. Returns false if the budget ends.</summary>
    private bool Expand(int index, int width, CellPlanes? planes, KnotValues? knots, double threshold, int move)
    {
        Stage stage = stages[index];
        Layer layer = children;
        double floor = tube.Floors[index + 1];
        double* offset = stackalloc double[SwitchedSystem.MostDimensions];
        double cheapest = double.PositiveInfinity;
        double cheapestBarred = double.PositiveInfinity;
        layer.Clear(stage.NextState.Length);
        for (int parent = 0; parent < parents.Count; parent++)
        {
            if (layer.Count > Gathered * width)
            {
                layer.Thin(width, stages[Math.Min(index + 1, stages.Length - 1)].Sizes, tube.Grids[index + 1].Weights);
            }

            Node node = parents.Nodes[parent];
            double* x = parents.State(parent);
            int work = 6;
            for (int number = stage.FirstEdge[node.Memory], end = stage.FirstEdge[node.Memory + 1]; number < end; number++)
            {
                ref readonly Edge edge = ref stage.Edges[number];
                ulong bits = node.Bits;
                work++;
                if (stage.EdgeCosts[number] == double.PositiveInfinity || (move >= 0 && edge.Move != move)
                    || (stage.Windows.Length > 0 && !stage.Record(edge.Switches, ref bits)))
                {
                    continue;
                }

                Piece piece = stage.Pieces[edge.Piece];
                double* next = layer.State(layer.Count);
                double cost = node.Cost + stage.EdgeCosts[number] + piece.Cost(x);
                work += piece.Work;
                if (cost + floor >= threshold)
                {
                    continue;
                }

                if (!piece.Advance(x, next) || !piece.Admits(x))
                {
                    cheapestBarred = double.MinNative(cheapestBarred, cost);
                    continue;
                }

                cheapest = double.MinNative(cheapest, cost);
                double bound = cost + double.MaxNative(floor, planes?.At(index + 1, edge.To, next, offset) ?? floor);
                if (knots is not null && bound < threshold)
                {
                    bound = double.MaxNative(bound, cost + knots.At(index + 1, edge.To, next));
                    work += 4 << stage.NextState.Length;
                }

                bound = double.MaxNative(bound, node.Bound);
                double rank = Guide is null ? bound : cost + Guide.At(index + 1, edge.To, next);
                layer.Add(new Node(cost, bound, rank, bits, edge.To, parent, number), threshold);
            }

            if (meter.SpendSmall(work))
            {
                return false;
            }
        }

        IsBlocked |= cheapestBarred < cheapest;
        return true;
    }

    /// <summary>Returns the least cost of a leaf.</summary>
    private double OfferLeaves(PlanSource source)
    {
        double least = double.PositiveInfinity;
        Node[] leaves = children.Nodes;
        for (int offers = 0; offers < MostOffers && children.Count > 0; offers++)
        {
            int best = 0;
            for (int i = 1; i < children.Count; i++)
            {
                best = leaves[i].Cost < leaves[best].Cost ? i : best;
            }

            (int Parent, int Edge) step = (leaves[best].Parent, leaves[best].Edge);
            for (int index = stages.Length - 1; index >= 0; index--)
            {
                edges[index] = step.Edge;
                step = index > 0 ? trails[index - 1][step.Parent] : step;
            }

            least = Math.Min(least, leaves[best].Cost);
            system.WritePlan(edges, ledger.Draft);
            meter.SpendSmall(40L * stages.Length + children.Count);
            if (ledger.Offer(leaves[best].Cost, system.Disagreement, source))
            {
                break;
            }

            leaves[best] = leaves[--children.Count];
        }

        return least;
    }
}
