using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// One pass of dynamic programming from the first stage to the last. It keeps a limited number of labels at each step, those with the
/// best estimates, and is exact if it never had to drop one that is below the cutoff.
/// </summary>
internal sealed class Sweep
{
    public const int CandidatesPerLabel = 4;

    /// <summary>Costs that differ by this share of their usual size are the same.</summary>
    private const double Resolution = 1e-13;

    private const double Rounding = 1e-15;

    private readonly Chain chain;
    private readonly ModeGraph graph;
    private readonly CostToGo toGo;
    private readonly WorkMeter meter;
    private readonly Candidates candidates;
    private readonly Expansion expansion;
    private readonly Frontier frontier;
    private readonly Arc[] allowed;

    public Sweep(Chain chain, int widest, ChainValues values, ModeGraph graph, SlopeGrid grid, CostToGo toGo, WorkMeter meter)
    {
        this.chain = chain;
        this.graph = graph;
        this.toGo = toGo;
        this.meter = meter;
        candidates = new Candidates(CandidatesPerLabel * widest, meter);
        expansion = new Expansion(chain, values, graph, grid, toGo, candidates, meter);
        frontier = new Frontier(chain, widest, values, graph, candidates, meter);
        allowed = new Arc[chain.Options];
        Levels = new double[chain.Horizon + 1];
        Options = new int[chain.Horizon];
    }

    /// <summary>The cost of the best path that was found; +∞ if there was none.</summary>
    public double Cost { get; private set; }

    /// <summary>That path's level at each step, and its option at each stage.</summary>
    public double[] Levels { get; }

    public int[] Options { get; }

    /// <summary>No path that follows the guide costs less.</summary>
    public double Bound { get; private set; }

    /// <summary>Whether nothing was dropped for want of room or time, so that a wider pass would find the same.</summary>
    public bool IsComplete { get; private set; }

    /// <summary>How far rounding may have moved a cost.</summary>
    public double Doubt { get; private set; }

    /// <summary>Looks for the best path below a cutoff.</summary>
    /// <param name="width">The most labels at a step.</param>
    /// <param name="cutoff">The bound that would be enough.</param>
    /// <param name="allowance">How much the best path may be missed by, for the sake of fewer labels.</param>
    /// <param name="guide">The combination of modes that each of the first stages must have.</param>
    public void Run(int width, double cutoff, double allowance, ReadOnlySpan<int> guide)
    {
        double tie = Resolution * Math.Max(Math.Abs(toGo.Root), double.IsFinite(cutoff) ? Math.Abs(cutoff) : 0);
        double margin = Math.Max(tie, 0.5 * allowance / chain.Horizon), threshold = cutoff + 0.9 * allowance;
        expansion.Tie = tie;
        candidates.Dropped = double.PositiveInfinity;
        frontier.Start(margin, tie);
        for (int stage = 0; stage < chain.Horizon && frontier.States > 0 && !meter.IsSpent; stage++)
        {
            candidates.Clear(CandidatesPerLabel * width, threshold);
            for (int state = 0; state < frontier.States && !meter.IsSpent; state++)
            {
                if (frontier.LabelsOf(state) is { IsEmpty: false } labels)
                {
                    expansion.Expand(stage, state, labels, Allowed(stage, state, stage < guide.Length ? guide[stage] : -1));
                }
            }

            frontier.Advance(stage, width);
        }

        Cost = double.PositiveInfinity;
        if (meter.IsSpent)
        {
            candidates.Drop(double.NegativeInfinity);
        }
        else
        {
            Finish();
        }

        Doubt = 4 * chain.Horizon * tie + Rounding * (frontier.Size + toGo.Size);
        Bound = Math.Min(Cost, candidates.Dropped) - chain.Horizon * margin - Doubt;
        IsComplete = candidates.Dropped >= Math.Min(threshold, Cost);
    }

    private ReadOnlySpan<Arc> Allowed(int stage, int state, int guided)
    {
        ref readonly Node node = ref graph.Nodes[frontier.NodeOf(state)];
        ReadOnlySpan<int> changes = frontier.Clocks.ChangesFrom(node.Combination);
        int locked = frontier.Clocks.Locked(frontier.KeyOf(state), stage), count = 0;
        foreach (Arc arc in graph.ArcsFrom(node))
        {
            ref readonly Node target = ref graph.Nodes[arc.Target];
            if (!target.IsDead && (changes[target.Combination] & locked) == 0 && (guided < 0 || guided == target.Combination))
            {
                allowed[count++] = arc;
            }
        }

        meter.SpendSmall(20 + 3 * node.Arcs);
        return allowed.AsSpan(0, count);
    }

    /// <summary>Finds the cheapest label of the last step, and follows it back.</summary>
    private void Finish()
    {
        int place = -1;
        for (int state = 0; state < frontier.States; state++)
        {
            foreach (Label label in frontier.LabelsOf(state))
            {
                double level = label.Piece.Minimiser(), cost = label.Piece.ValueAt(level);
                if (cost < Cost)
                {
                    Cost = cost;
                    Levels[^1] = level;
                    place = label.Trail;
                }
            }
        }

        for (int stage = chain.Horizon - 1; place >= 0; stage--)
        {
            Origin origin = frontier.OriginOf(place);
            Options[stage] = origin.Option;
            Levels[stage] = origin.From + origin.Rate * (Levels[stage + 1] - origin.Low);
            place = origin.Parent;
        }
    }
}
