using System.Runtime.CompilerServices;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Searches the patterns of a single mode with few switches, branching on the time of the next switch. Nodes are bounded by the cuts of
/// the QPs solved so far; only a whole pattern that no cut excludes costs a QP, and that QP's cut then excludes its like. Limited to
/// patterns near the incumbent this is local search, and without a limit it is exact.
/// </summary>
internal sealed unsafe class SwitchTree
{
    /// <summary>A switch up to this many steps from one of the incumbent's is one change; anywhere else it is two.</summary>
    private const int Near = 2;
    private const int Far = 2;

    private readonly Workspace space;
    private readonly Pricing pricing;
    private readonly SwitchClock clock;
    private readonly CutPool cuts;
    private readonly int[] chain;
    private readonly int[] others;
    private readonly int width;

    /// <summary>A power of two: 16 up to 64 steps, and fewer beyond, as a node's cost grows with the steps.</summary>
    private readonly int nodesPerWork;
    private readonly AlignedArray<float> scores;
    private readonly AlignedArray<(float Score, int Step)> children;
    private readonly AlignedArray<float> envelope = new(CutPool.Line);
    private readonly int[] changes;

    /// <summary>
    /// For each number of changes and each line of steps, one bit for each step at which a switch takes no more than that.
    /// </summary>
    private readonly AlignedArray<uint> within;

    /// <summary>For each value and step, the first step from there on at which the mode cannot have that value.</summary>
    private readonly int[][] walls;
    private Aim aim;
    private long lastNode;
    private double openBound;
    private bool isStopped;

    public SwitchTree(Workspace space, Pricing pricing)
    {
        this.space = space;
        this.pricing = pricing;
        clock = space.Logic.Clocks[0]!;
        Chain only = space.Structure.Chains[0];
        chain = only.Choices;
        others = [.. Enumerable.Range(0, space.Structure.Choices.Length).Except(chain)];
        int depths = SwitchClock.MostSwitches(only.Rule!);
        cuts = new CutPool(chain, others, depths);
        width = AlignedArray<float>.Padded(chain.Length);
        nodesPerWork = Math.Clamp(1024 / (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(width, 1)), 1, 16);
        scores = new((depths + 1) * CutPool.Capacity);
        children = new((depths + 1) * width);
        changes = new int[chain.Length];
        within = new((Far + 1) * width);
        walls = [new int[chain.Length + 1], new int[chain.Length + 1]];
    }

    /// <summary>Whether this search suits the loaded problem: the mode is the only open choice.</summary>
    public bool Applies { get; private set; }

    public bool IsAudited { get; private set; }

    /// <summary>A lower bound on all patterns, from the best single cut.</summary>
    public double Bound => cuts.Bound;

    /// <summary>The score that a pattern must exceed to be worth a QP.</summary>
    private float Floor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => -float.MinNative((float)space.Best.Cutoff, CutPool.Unreachable);
    }

    /// <summary>Forgets the cuts.</summary>
    /// <param name="audited">Whether those to come are audited.</param>
    public void Load(bool audited)
    {
        IsAudited = audited;
        Applies = true;
        foreach (int choice in others)
        {
            Applies &= space.Instance.First[choice] == space.Instance.Last[choice];
        }

        cuts.Clear(clock);
        for (int value = 0; value < 2; value++)
        {
            for (int step = chain.Length, wall = step; step >= 0; step--)
            {
                walls[value][step] = wall = step < chain.Length && !pricing.IsPossible(chain[step], value) ? step : wall;
            }
        }
    }

    /// <summary>Whether the cuts show that an allowed assignment is no better than the incumbent.</summary>
    public bool Excludes(ReadOnlySpan<int> choices)
    {
        int switches = clock.Follow(chain, choices);
        float score = Begin();
        for (int depth = 0; depth < switches; depth++)
        {
            score = Switch(depth, clock[depth]);
        }

        return score <= Floor;
    }

    /// <summary>Keeps the cut of the QP that has just ended. Returns whether it has one.</summary>
    public bool Learn(QpOutcome outcome)
    {
        if (outcome is QpOutcome.Optimal or QpOutcome.CutOff)
        {
            pricing.PriceCost(IsAudited);
        }
        else if (outcome == QpOutcome.Infeasible)
        {
            pricing.PriceViolation();
        }
        else
        {
            return false;
        }

        space.Meter.SpendSmall(12 * chain.Length);
        cuts.Add(pricing, outcome == QpOutcome.Infeasible);
        return true;
    }

    /// <summary>Searches the patterns within so many changes of one, until a plan is better.</summary>
    public void SearchNear(ReadOnlySpan<int> centre, int allowed, int mostNodes)
    {
        Array.Fill(changes, Far);
        for (int depth = clock.Follow(chain, centre) - 1; depth >= 0; depth--)
        {
            for (int step = Math.Max(0, clock[depth] - Near); step <= Math.Min(chain.Length - 1, clock[depth] + Near); step++)
            {
                changes[step] = Math.Min(changes[step], step == clock[depth] ? 0 : 1);
            }
        }

        Run(allowed, new Aim(PlanSource.Search, StopsAtPlan: true), mostNodes);
    }

    /// <summary>Searches all patterns, and returns a lower bound on those that it has not ruled out: +∞ if it finished.</summary>
    public double SearchAll(Aim purpose, long mostNodes)
    {
        Array.Clear(changes);
        Run(0, purpose, mostNodes);

        // A pattern that was passed over scored no more than the floor, which is the cutoff in single precision.
        return Math.Max(Math.Min(openBound, CutPool.BoundOf(Floor)), Bound);
    }

    private void Run(int allowed, Aim purpose, long mostNodes)
    {
        lastNode = Math.Min(space.Meter.MaxNodes - space.Meter.Nodes, mostNodes) + space.Meter.Nodes;
        aim = purpose;
        isStopped = space.Meter.MustStop;
        openBound = double.PositiveInfinity;
        within.Span.Clear();
        for (int step = 0; step < chain.Length; step++)
        {
            for (int count = changes[step]; count <= Far; count++)
            {
                within[count * width + (step >> 4)] |= 1u << (step & 15);
            }
        }

        Visit(0, 0, allowed, Begin(), float.PositiveInfinity);
    }

    private float* Scores(int depth) => scores.Pointer + depth * CutPool.Capacity;

    private float Begin() => Widest.SmallestSum(Scores(0), cuts.Starts, 0, cuts.SwitchOn(0), cuts.Width);

    /// <summary>Adds a switch to the pattern, and returns its score if no other follows.</summary>
    private float Switch(int depth, int step) =>
        Widest.SmallestSum(Scores(depth + 1), Scores(depth), 1 - 2 * ((clock.Start + depth) & 1), cuts.SwitchOn(step), cuts.Width);

    /// <param name="depth">The number of switches so far.</param>
    /// <param name="since">The step of the last of them, or 0.</param>
    /// <param name="allowed">The changes that may still be made.</param>
    /// <param name="ending">The pattern's score if it ends here.</param>
    /// <param name="ceiling">The highest score in this subtree.</param>
    private void Visit(int depth, int since, int allowed, float ending, float ceiling)
    {
        WorkMeter meter = space.Meter;
        isStopped = isStopped || meter.Nodes >= lastNode || ((++meter.Nodes & (nodesPerWork - 1)) == 0 && meter.Spend());
        int wall = walls[(clock.Start + depth) & 1][since];
        if (!isStopped && ending > Floor && wall == chain.Length)
        {
            TryPattern(depth, ceiling);
        }

        if (isStopped)
        {
            openBound = Math.Min(openBound, -ceiling);
            return;
        }

        int first = cuts.Earliest(depth) < chain.Length ? clock.Earliest(depth) : chain.Length, last = Math.Min(wall, chain.Length - 1);
        if (first > last)
        {
            return;
        }

        (float Score, int Step)* open = children.Pointer + depth * width;
        int count = Expand(depth, first, last, allowed, open);
        for (long solves = -1; count > 0;)
        {
            // The order matters only while it leads to new QPs, so the best child is sought first and after each child that had one.
            for (int i = 0; solves != space.Kernel.Solves && i < count - 1; i++)
            {
                if (open[i].Score > open[count - 1].Score)
                {
                    (open[i], open[count - 1]) = (open[count - 1], open[i]);
                }
            }

            solves = space.Kernel.Solves;
            (float score, int step) = open[--count];
            score = float.MinNative(score, ceiling);
            if (score > Floor)
            {
                clock[depth] = step;
                Visit(depth + 1, step, allowed - changes[step], Switch(depth, step), score);
            }
        }
    }

    /// <summary>
    /// Lists the steps from first to last at which the next switch is affordable and no cut excludes it, and returns their number.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Expand(int depth, int first, int last, int allowed, (float Score, int Step)* open)
    {
        float* envelope = this.envelope, offsets = Scores(depth);
        float floor = Floor;
        int count = 0, cutCount = cuts.Count;
        uint* affordable = within.Pointer + Math.Min(allowed, Far) * width;
        for (int line = first >> 4, start = CutPool.Line * line; start <= last; line++, start += CutPool.Line)
        {
            uint steps = affordable[line] & (0xFFFFu << Math.Max(first - start, 0)) & (0xFFFFu >> Math.Max(start + 15 - last, 0));
            steps = steps == 0 ? 0 : Widest.LowerEnvelope(envelope, cuts.Through(depth, line), offsets, cutCount, floor, steps);
            for (; steps != 0; steps &= steps - 1)
            {
                int lane = System.Numerics.BitOperations.TrailingZeroCount(steps);
                open[count++] = (envelope[lane], start + lane);
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void TryPattern(int switches, float ceiling)
    {
        int[] choices = space.Draft;
        foreach (int choice in others)
        {
            choices[choice] = space.Instance.First[choice];
        }

        for (int step = 0, depth = 0; step < chain.Length; step++)
        {
            depth += depth < switches && clock[depth] == step ? 1 : 0;
            choices[chain[step]] = (clock.Start + depth) & 1;
        }

        QpOutcome outcome = space.Try(choices, aim.Source);
        isStopped = outcome == QpOutcome.Stopped || (aim.StopsAtPlan && outcome == QpOutcome.Optimal);
        double own = Learn(outcome) ? pricing.Bound(choices, choices) : double.NegativeInfinity;
        own = outcome != QpOutcome.Infeasible ? own : own > 0 ? double.PositiveInfinity : double.NegativeInfinity;
        openBound = Math.Min(openBound, Math.Max(own, CutPool.BoundOf(ceiling)));
        Begin();
        for (int depth = 0; depth < switches; depth++)
        {
            Switch(depth, clock[depth]);
        }
    }
}
