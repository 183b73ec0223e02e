using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>The dynamic programme of one chain, with all its memory: the stages' curves, the cost to go, and the sweep.</summary>
internal sealed class Programme
{
    private const int MostLabels = 8_192;
    private const int FewestLabels = 16;

    /// <summary>
    /// The curves and the smallest graph grow with the model, as its matrices do, and do not count as the search's memory.
    /// </summary>
    private const long MostTableBytes = 160 << 20;

    private readonly ChainValues values;
    private readonly ModeGraph graph;
    private readonly SlopeGrid grid;
    private readonly CostToGo toGo;
    private readonly GraphSize[] sizes;
    private int size;

    private Programme(Model model, Chain chain, GraphSize[] sizes, int widest, WorkMeter meter)
    {
        Chain = chain;
        Widest = widest;
        this.sizes = sizes;
        Shortlist = new Shortlist(chain);
        values = new ChainValues(chain, Shortlist, meter);
        Branches = new Branches(chain);
        graph = new ModeGraph(chain, sizes, values, Branches, meter);
        LoadWork = (chain.Blocks.Sum(CurveTracer.UsualWork) + 20 * chain.Horizon * (long)sizes[0].Arcs) >> 10;
        grid = new SlopeGrid(chain, values, meter);
        toGo = new CostToGo(chain, values, graph, grid, meter);
        Sweep = new Sweep(chain, widest, values, graph, grid, toGo, meter);
        Prices = new PathPrices(chain, values, meter);
        Writer = new PlanWriter(model, chain, values, meter);
    }

    public Chain Chain { get; }

    /// <summary>What the paths must meet, from the next loading on.</summary>
    public Branches Branches { get; }

    public Shortlist Shortlist { get; }

    /// <summary>About the work of <see cref="Load"/> without a shortlist.</summary>
    public long LoadWork { get; }

    public Sweep Sweep { get; }

    public PathPrices Prices { get; }

    public PlanWriter Writer { get; }

    /// <summary>The most labels that a sweep can keep at a step.</summary>
    public int Widest { get; }

    /// <summary>The bound from the cost to go alone; +∞ if there is no plan.</summary>
    public double Root { get; private set; }

    /// <summary>About the work of <see cref="Refine"/>; +∞ if there is no finer graph.</summary>
    public double RefiningWork => size + 1 < sizes.Length ? 0.03 * Chain.Horizon * sizes[size + 1].Arcs : double.PositiveInfinity;

    /// <summary>The programme, or null if the memory is too small for it.</summary>
    public static Programme? For(Model model, Chain chain, WorkMeter meter, long memoryBytes)
    {
        long half = Math.Min(memoryBytes, 1 << 30) / 2;
        GraphSize[] sizes = GraphSize.For(chain, half);
        double tables = Curves.Bytes(chain) + 8L * SlopeGrid.Size * chain.Horizon * chain.Options + sizes[0].Bytes(chain);
        long widest = Math.Min(MostLabels, half / (32 * chain.Horizon + 1_600));
        return tables <= MostTableBytes && widest >= FewestLabels ? new Programme(model, chain, sizes, (int)widest, meter) : null;
    }

    /// <summary>Takes note that the parameters have changed.</summary>
    public void Forget() => values.KeepsMoves = false;

    /// <summary>Prepares for sweeps. Returns false if there can be none, because the numbers or the budget do not allow it.</summary>
    public bool Load(ReadOnlySpan<double> parameters, Pricing pricing)
    {
        if (!values.Load(parameters, pricing))
        {
            return false;
        }

        grid.Choose();
        size = 0;
        return Bound();
    }

    /// <summary>Bounds the cost to go again, on a graph that follows more of the switch rules.</summary>
    public bool Refine()
    {
        size++;
        return Bound();
    }

    private bool Bound()
    {
        Outcome outcome = graph.Build(size);
        if (outcome == Outcome.Failed || (outcome == Outcome.Solved && !toGo.Compute()))
        {
            return false;
        }

        Root = outcome == Outcome.Solved ? toGo.Root : double.PositiveInfinity;
        return double.IsFinite(Root) || outcome == Outcome.Infeasible || graph.Nodes[0].IsDead;
    }
}
