using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Takes the labels of a state through one stage. They are cut into convex runs, and each run is combined with each option's curve by
/// infimal convolution: both are walked in the order of their slopes.
/// </summary>
internal sealed class Expansion(
    Chain chain, ChainValues values, ModeGraph graph, SlopeGrid grid, CostToGo toGo, Candidates candidates, WorkMeter meter)
{
    /// <summary>A run is cut after so many labels, which only costs a few more candidates.</summary>
    private const int LongestRun = 64;

    private readonly Label[] clipped = new Label[LongestRun];
    private int stage;
    private int source;
    private Arc arc;

    /// <summary>Costs that differ by less are the same.</summary>
    public double Tie { get; set; }

    /// <summary>Adds the candidates from a state's labels, along the arcs of its node that are allowed.</summary>
    /// <param name="step">The stage.</param>
    /// <param name="state">The state's number.</param>
    /// <param name="labels">In the order of their levels.</param>
    /// <param name="arcs">The arcs.</param>
    public void Expand(int step, int state, ReadOnlySpan<Label> labels, ReadOnlySpan<Arc> arcs)
    {
        stage = step;
        source = state;
        bool opensLeft = true;
        for (int first = 0, end; first < labels.Length; first = end)
        {
            Joint joint = Joint.Apart;
            for (end = first + 1; end < labels.Length; end++)
            {
                joint = Meet(labels[end - 1].Piece, labels[end].Piece);
                if (joint != Joint.Convex || end - first == LongestRun)
                {
                    break;
                }
            }

            joint = end == labels.Length ? Joint.Apart : joint;
            ExpandRun(labels[first..end], opensLeft, opensRight: joint is not (Joint.Concave or Joint.StepDown), arcs);
            opensLeft = joint is not (Joint.Concave or Joint.StepUp);
        }
    }

    /// <summary>
    /// No best plan stops at the end of a label where the next one goes on more cheaply, so such an end needs no candidates.
    /// </summary>
    private Joint Meet(in Piece left, in Piece right)
    {
        double grain = values.Grain(right.Low);
        if (Math.Abs(right.Low - left.High) > 4 * grain || left.High - left.Low <= grain || right.High - right.Low <= grain)
        {
            return Joint.Apart;
        }

        double step = right.Value - left.ValueAt(right.Low), slope = left.EndSlope;
        if (Math.Abs(step) > Tie)
        {
            return step > 0 ? Joint.StepUp : Joint.StepDown;
        }

        return right.Slope >= slope - 1e-13 * Math.Abs(slope) ? Joint.Convex : Joint.Concave;
    }

    private void ExpandRun(ReadOnlySpan<Label> run, bool opensLeft, bool opensRight, ReadOnlySpan<Arc> arcs)
    {
        Cuts reached = default;
        Cuts.Fill(ref reached, double.PositiveInfinity);
        foreach (ref readonly Label label in run)
        {
            Cuts.LowerToPiece(ref reached, grid.Carried(stage), label.Piece);
        }

        meter.SpendSmall(10 + 15 * run.Length + 8 * arcs.Length);
        PlacedBlock? entry = chain.Stages[stage].Entry;
        foreach (Arc own in arcs)
        {
            if (!candidates.Admits(own.Cost + Cuts.LargestSum(reached, toGo.OfMove(stage, own.Option), toGo.Of(own.Target))))
            {
                continue;
            }

            arc = own;
            if (entry is null)
            {
                Convolve(run, opensLeft, opensRight);
            }
            else if (Clip(run, entry) is { IsEmpty: false } allowed)
            {
                Convolve(allowed, opensLeft: true, opensRight: true);
            }
        }
    }

    private ReadOnlySpan<Label> Clip(ReadOnlySpan<Label> run, PlacedBlock entry)
    {
        int count = 0;
        foreach (Label label in run)
        {
            double low = label.Piece.Low, high = label.Piece.High;
            if (values.Clip(ref low, ref high, entry, arc.Option))
            {
                clipped[count++] = label with { Piece = label.Piece.Clipped(low, high) };
            }
        }

        return clipped.AsSpan(0, count);
    }

    private void Convolve(ReadOnlySpan<Label> run, bool opensLeft, bool opensRight)
    {
        ReadOnlySpan<Vertex> curve = values.Move(stage, arc.Option);
        double min = graph.Nodes[arc.Target].Low, max = graph.Nodes[arc.Target].High;
        if (!values.Clip(ref min, ref max, chain.Stages[stage].Exit, arc.Option))
        {
            return;
        }

        // The walk is at level x in label i, and at move w in segment j. Their slopes, own and move, are by the next level.
        double retention = values.Retention[stage], inverse = 1 / retention, drift = values.Drift[stage];
        int i = 0, j = 0, last = curve.Length - 1, steps = 0;
        double x = run[0].Piece.Low, own = run[0].Piece.Slope * inverse;
        double w = opensLeft ? curve[0].At : Seek(curve, own, out j);
        double move = j == last ? double.PositiveInfinity : opensLeft ? curve[j].Right : double.MaxNative(curve[j].Right, own);
        bool hasWidth = false;
        while (i < run.Length || (opensRight && j < last))
        {
            ref readonly Label label = ref run[Math.Min(i, run.Length - 1)];
            ref readonly Piece piece = ref label.Piece;
            ref readonly Vertex vertex = ref curve[j];
            double ownEnd = i < run.Length ? piece.EndSlope * inverse : double.PositiveInfinity;
            double moveEnd = j < last ? curve[j + 1].Left : double.PositiveInfinity;

            // Whichever is flatter goes on, up to its own end or the other's slope. Where they are level, both do.
            bool movesAlone = j < last && (moveEnd <= own || move < own);
            bool fillsAlone = !movesAlone && (j == last || ownEnd <= move || own < move);
            double slope = double.MinNative(own, move), bend = piece.Curvature * inverse * inverse;
            double reached = double.MinNative(movesAlone ? own : ownEnd, fillsAlone ? move : moveEnd);
            double share = movesAlone ? 0 : fillsAlone ? 1 : vertex.Curvature / (vertex.Curvature + bend);
            double curvature = movesAlone ? vertex.Curvature : bend * share, nextX = x, nextW = w;
            if (!movesAlone)
            {
                bool ends = !(ownEnd > reached);
                nextX = ends ? piece.High : double.MinNative(x + (reached - own) * retention / piece.Curvature, piece.High);
                own = !ends ? reached : ++i < run.Length ? run[i].Piece.Slope * inverse : double.PositiveInfinity;
            }

            if (!fillsAlone)
            {
                bool ends = !(moveEnd > reached);
                nextW = ends ? curve[j + 1].At : double.MinNative(w + (reached - move) / vertex.Curvature, curve[j + 1].At);
                move = !ends ? reached : ++j < last ? curve[j].Right : double.PositiveInfinity;
            }

            steps++;
            double low = retention * x + w + drift, high = retention * nextX + nextW + drift;
            bool isWide = high - low > values.Grain(low), isOver = i == run.Length && !(opensRight && j < last);
            double value = piece.ValueAt(x) + vertex.ValueAt(w) + arc.Cost;
            if (isWide)
            {
                Offer(new Piece(low, high, value, slope, curvature), label.Trail, x, share * inverse, min, max);
            }
            else
            {
                // What a leak has shrunk to a point may still differ much in cost. The point then gets the least.
                double cheapest = double.MinNative(double.MaxNative(piece.Minimiser(), x), nextX);
                double saved = piece.ValueAt(x) - piece.ValueAt(cheapest) + double.MaxNative(vertex.ValueAt(w) - vertex.ValueAt(nextW), 0);
                double rise = piece.ValueAt(nextX) + vertex.ValueAt(nextW) + arc.Cost - value;
                if (saved > Tie || rise > Tie || (isOver && !hasWidth))
                {
                    Offer(new Piece(low, low, value - saved, 0, 0), label.Trail, cheapest, 0, min, max);
                }
            }

            hasWidth |= isWide;
            x = nextX;
            w = nextW;
            if (high > max && hasWidth)
            {
                break;
            }
        }

        meter.SpendSmall(10 + 20 * steps);
    }

    /// <summary>The first move at which the curve has a slope.</summary>
    private static double Seek(ReadOnlySpan<Vertex> curve, double slope, out int segment)
    {
        segment = 0;
        while (segment + 1 < curve.Length && curve[segment + 1].Left < slope)
        {
            segment++;
        }

        Vertex start = curve[segment];
        bool isInside = segment + 1 < curve.Length && start.Right < slope;
        return isInside ? Math.Min(start.At + (slope - start.Right) / start.Curvature, curve[segment + 1].At) : start.At;
    }

    private void Offer(in Piece whole, int parent, double from, double rate, double min, double max)
    {
        double low = whole.Low, high = whole.High;
        if (!values.Clip(ref low, ref high, min, max))
        {
            return;
        }

        Piece piece = whole.Clipped(low, high);
        double estimate = Cuts.Estimate(toGo.Of(arc.Target), grid[stage + 1], piece);
        meter.SpendSmall(20);
        if (candidates.Admits(estimate))
        {
            var origin = new Origin(parent, arc.Option, whole.Low, from, rate);
            candidates.Add(new Candidate(piece, origin, source, arc.Target), estimate);
        }
    }

    /// <summary>How two neighbouring labels meet.</summary>
    private enum Joint
    {
        Apart,
        Convex,
        Concave,
        StepUp,
        StepDown,
    }
}
