using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Branch and bound on QP relaxations, for any model. It plunges depth first, each child starting from its parent's working set, and puts
/// aside a node whose bound has fallen far behind the best open one. When the memory for those is used up, it just goes on depth first.
/// </summary>
internal sealed class BranchAndBound
{
    /// <summary>A node is put aside when its bound has covered this share of the way from the lowest bound to the cutoff.</summary>
    private const double Patience = 0.5;

    /// <summary>
    /// The nodes after which a plunge has no patience left. Under a poor incumbent it could otherwise stay in one hopeless subtree.
    /// </summary>
    private const int LongestPlunge = 250;

    /// <summary>
    /// A node that was put aside is solved again from far away, which costs as much as many children. So a plunge puts none of its first
    /// nodes aside, except among obstacles, where a plunge on the wrong side is long. A neighbourhood is small, and pseudocosts or a
    /// good plan make a tree so: those are searched depth first.
    /// </summary>
    private const int ShortestPlunge = 30;

    /// <summary>
    /// How often a search splits a node that it could neither solve nor close. Without a limit, such a model would never end.
    /// </summary>
    private const int MostBlindSplits = 2_000;

    /// <summary>The children that lead to plans seldom add more than so many times their parent's cost.</summary>
    private const double Leap = 3;

    private const int MostChildren = 8;
    private const int MostSetbacks = 4;

    private readonly Workspace space;
    private readonly BestPlan best;
    private readonly Relaxation relaxation;
    private readonly Branching branching;
    private readonly PseudoCosts? pseudoCosts;
    private readonly OpenNodes open;
    private readonly int root;
    private readonly int[] saved;
    private readonly (Decision Decision, int Stored)[] path;
    private Aim aim;
    private int startVersion;
    private int setbacks;
    private long startWork;
    private long planWork;
    private int blindSplits;
    private int plungeDepth;
    private long plungeStart;
    private double plungeBound;
    private double unresolved;

    public BranchAndBound(Workspace space, Pricing? pricing, long memoryBytes)
    {
        this.space = space;
        best = space.Best;
        Structure structure = space.Structure;
        int mostDepth = (int)Math.Min(4_000, structure.Choices.Sum(choice => Math.Min(choice.Last - (long)choice.First, 200)));
        Domains = new Domains(space, mostDepth);
        relaxation = new Relaxation(space, Domains, pricing);
        branching = new Branching(space, Domains);
        bool isAvoidance = branching.IsAvoidance;
        pseudoCosts = PseudoCosts.Suit(structure) && !isAvoidance ? new PseudoCosts(space, Domains) : null;
        IsWorthResuming = !isAvoidance;
        root = space.Kernel.AddState();
        path = new (Decision, int)[mostDepth];
        open = new OpenNodes((int)Math.Min(mostDepth < 20 ? 4L << mostDepth : 1 << 26, memoryBytes / 2 / OpenNodes.BytesPerNode));
        long states = Math.Min(Math.Min(mostDepth, 64), memoryBytes / 2 / Math.Max(space.Kernel.StateBytes, 1));
        saved = [.. Enumerable.Range(0, (int)states).Select(_ => space.Kernel.AddState())];
    }

    /// <summary>The ranges that the next <see cref="Search"/> covers.</summary>
    public Domains Domains { get; }

    /// <summary>Whether the tree of a first plan is as good as a new one.</summary>
    public bool IsWorthResuming { get; }

    /// <summary>They pay in a search of the whole horizon, once a plan says how far a child has to rise.</summary>
    private PseudoCosts? Costs => aim.Proves && best.Exists ? pseudoCosts : null;

    private bool IsStopped => space.Meter.MustStop || best.IsUnbounded || (aim.StopsAtPlan && best.Version != startVersion);

    /// <summary>A small tree ends soon after its first plan. This one has not: it has met setbacks, or taken half as long again.</summary>
    private bool IsLingering =>
        best.Version != startVersion && (setbacks >= MostSetbacks || 2 * (space.Meter.Work - planWork) > planWork - startWork);

    /// <summary>How many choices the kernel's present solution breaks.</summary>
    public int CountBroken()
    {
        branching.Reset();
        return branching.Pick(earliest: true) < 0 ? 0 : branching.Broken;
    }

    public double SearchAll(Aim purpose)
    {
        Domains.Reset(space.Instance.First, space.Instance.Last);
        return Search(purpose);
    }

    /// <summary>Returns a lower bound on the assignments that it has not ruled out: +∞ if it finished.</summary>
    public double Search(Aim purpose)
    {
        aim = purpose;
        startVersion = best.Version;
        setbacks = 0;
        startWork = planWork = space.Meter.Work;
        unresolved = double.PositiveInfinity;
        blindSplits = 0;
        open.Clear();
        branching.Reset();
        pseudoCosts?.Clear();
        Plunge(0, double.NegativeInfinity);
        while (open.LowestBound < best.Enough && !IsStopped)
        {
            double bound = open.LowestBound;
            int depth = open.Take(path);
            foreach ((Decision decision, _) in path.AsSpan(0, depth))
            {
                Domains.Record(decision);
            }

            // The last node was infeasible or dear, and its huge multipliers would spoil the next solve.
            if (!best.Exists)
            {
                space.Kernel.Restore(root);
            }

            Plunge(depth, bound);
        }

        return Math.Min(unresolved, open.LowestBound);
    }

    private void Plunge(int depth, double bound)
    {
        plungeDepth = depth;
        plungeBound = bound;
        plungeStart = space.Meter.Nodes;
        Domains.Impose();
        Visit(depth, new Node(bound, bound), default);
        Domains.Undo(0);
    }

    private void Visit(int depth, Node node, in PseudoCosts.Move move)
    {
        if (aim.Polish is { } polish && IsLingering)
        {
            aim = aim with { Polish = null };
            polish();
            Domains.Impose();
        }

        if (!Domains.Propagate())
        {
            return;
        }

        space.Meter.Nodes++;
        double before = node.Estimate;
        NodeState state = relaxation.Solve(ref node, aim.Proves, audits: depth == 0, Ceiling(depth, node));
        if (state == NodeState.Dear && PutAside(depth, ref node))
        {
            return;
        }

        state = state == NodeState.Dear ? relaxation.Solve(ref node, aim.Proves, audits: false) : state;
        Costs?.Note(move, (state == NodeState.Closed ? best.Cutoff : node.Estimate) - before);
        plungeBound = depth == plungeDepth ? node.Estimate : plungeBound;
        setbacks += state != NodeState.Closed && best.Version != startVersion ? 1 : 0;
        if (state == NodeState.Open && IsFarBehind(depth, node) && PutAside(depth, ref node))
        {
            return;
        }

        int choice = state is NodeState.Open or NodeState.Unbounded ? branching.Pick(earliest: !best.Exists, Costs) : -1;
        if (choice < 0 && state is NodeState.Open or NodeState.Unbounded)
        {
            state = Conclude(state, ref node);
        }

        // A node that its relaxation could not settle is split all the same: with fewer choices open, it is an easier problem.
        if (choice < 0 && state == NodeState.Failed && !IsStopped && blindSplits++ < MostBlindSplits)
        {
            choice = branching.PickAny();
            Domains.Impose();
        }

        if (choice >= 0 && depth < path.Length)
        {
            Branch(choice, depth, node);
        }
        else
        {
            Leave(node);
        }
    }

    /// <summary>
    /// Without a plan there is no cutoff, and an infeasible node climbs for a long time before it is shown to be so. It is put aside once
    /// its cost has leapt, and nearly always closed by the first plan.
    /// </summary>
    private double Ceiling(int depth, in Node parent)
    {
        double ceiling = parent.Estimate + Leap * Math.Abs(parent.Estimate);
        return !best.Exists && depth > plungeDepth && ceiling > parent.Estimate ? ceiling : double.PositiveInfinity;
    }

    private bool IsFarBehind(int depth, in Node node)
    {
        long nodes = space.Meter.Nodes - plungeStart;
        double patience = nodes < LongestPlunge ? Patience : 0;
        long sure = !aim.Proves || aim.TrustsPlan || Costs is not null ? LongestPlunge : IsWorthResuming ? ShortestPlunge : 0;
        return depth > plungeDepth && nodes >= sure && best.Exists && node.Estimate > plungeBound + patience * (best.Cutoff - plungeBound);
    }

    private bool PutAside(int depth, ref Node node)
    {
        if (!open.HasRoom(depth) || (aim.Proves && !relaxation.Audit(ref node)))
        {
            return false;
        }

        open.Add(path.AsSpan(0, depth), node.Bound);
        return true;
    }

    private void Leave(in Node node) => unresolved = Math.Min(unresolved, node.Bound);

    private void Branch(int choice, int depth, Node node)
    {
        Span<Decision> children = stackalloc Decision[MostChildren];
        int count = branching.Splitting.Split(choice, children), mark = Domains.Mark;
        (double down, double up) = Costs?.Distances(choice) ?? default;
        int lowest = Domains.Low[choice];
        int parent = depth - plungeDepth < saved.Length ? saved[depth - plungeDepth] : -1;
        if (depth == 0 && !best.Exists)
        {
            space.Kernel.Save(root);
        }

        if (parent >= 0)
        {
            space.Kernel.Save(parent);
        }

        for (int child = 0; child < count; child++)
        {
            if (IsStopped || node.Bound >= best.Enough)
            {
                Leave(node);
                return;
            }

            if (child > 0 && parent >= 0)
            {
                space.Kernel.Restore(parent);
            }
            else if (child > 0)
            {
                Domains.Impose();
            }

            path[depth] = (children[child], -1);
            Domains.Narrow(children[child]);
            bool isUp = children[child].Low > lowest;
            Visit(depth + 1, node with { IsAudited = false }, new PseudoCosts.Move(choice, isUp, isUp ? up : down));
            Domains.Undo(mark);
        }
    }

    /// <summary>The relaxed solution satisfies every choice. Solving its assignment removes what the tolerances let through.</summary>
    private NodeState Conclude(NodeState state, ref Node node)
    {
        if (state == NodeState.Open && aim.Proves && !node.IsAudited)
        {
            state = relaxation.Solve(ref node, proves: true, audits: true);
        }

        if (state is not (NodeState.Open or NodeState.Unbounded))
        {
            return state;
        }

        int[] draft = space.Draft;
        bool isFirst = best.Version == startVersion;
        QpOutcome outcome = QpOutcome.Failed;
        if (space.Logic.Allows(draft))
        {
            space.Logic.Bound(draft, draft);
            space.Impose();
            outcome = space.Solve(draft, aim.Source, state == NodeState.Unbounded ? double.PositiveInfinity : best.Cutoff);
        }

        planWork = isFirst ? space.Meter.Work : planWork;
        if (state == NodeState.Unbounded && outcome is QpOutcome.Optimal or QpOutcome.CutOff)
        {
            space.ProvesUnbounded(draft);
        }

        return node.Bound >= best.Enough ? NodeState.Closed : NodeState.Failed;
    }
}
