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

    /// <summary>Above any real cost and below what a violation cut gives.</summary>
    private const double Unreachable = 1e25;

    private readonly Workspace space;
    private readonly Pricing pricing;
    private readonly SwitchClock clock;
    private readonly CutPool cuts;
    private readonly int[] chain;
    private readonly int[] others;
    private readonly int width;

    /// <summary>A power of two: 16 up to 64 steps, and fewer beyond, as a node's cost grows with the steps.</summary>
    private readonly int nodesPerWork;
    private readonly AlignedArray<double> scores;
    private readonly AlignedArray<(double Score, int Step)> children;
    private readonly AlignedArray<double> envelope = new(8);
    private readonly int[] changes;

    /// <summary>For each number of changes and each eight steps, one bit for each step at which a switch takes no more than that.</summary>
    private readonly AlignedArray<uint> within;

    /// <summary>For each value and step, the first step from there on at which the mode cannot have that value.</summary>
    private readonly int[][] walls;
    private Aim aim;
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
        width = AlignedArray<double>.Padded(chain.Length);
        nodesPerWork = Math.Clamp(1024 / (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(width, 1)), 1, 16);
        (scores, children) = (new((depths + 1) * CutPool.Capacity), new((depths + 1) * width));
        (changes, within) = (new int[chain.Length], new((Far + 1) * width));
        walls = [new int[chain.Length + 1], new int[chain.Length + 1]];
    }

    /// <summary>Whether this search suits the loaded problem: the mode is the only open choice.</summary>
    public bool Applies { get; private set; }

    public bool IsAudited { get; private set; }

    /// <summary>A lower bound on all patterns, from the best single cut.</summary>
    public double Bound => cuts.Bound < Unreachable ? cuts.Bound : double.PositiveInfinity;

    /// <summary>The score that a pattern must exceed to be worth a QP.</summary>
    private double Floor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => -double.MinNative(space.Best.Cutoff, Unreachable);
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
        double score = Begin();
        for (int depth = 0; depth < switches; depth++)
        {
            score = Switch(depth, clock[depth]);
        }

        return score <= Floor;
    }

    /// <summary>Keeps the cut of the QP that has just ended.</summary>
    public void Learn(QpOutcome outcome)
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
            return;
        }

        space.Meter.SpendSmall(12 * chain.Length);
        cuts.Add(pricing, outcome == QpOutcome.Infeasible);
    }

    /// <summary>Searches the patterns within so many changes of the incumbent.</summary>
    public void SearchNear(int allowed)
    {
        Array.Fill(changes, Far);
        for (int depth = clock.Follow(chain, space.BestChoices) - 1; depth >= 0; depth--)
        {
            for (int step = Math.Max(0, clock[depth] - Near); step <= Math.Min(chain.Length - 1, clock[depth] + Near); step++)
            {
                changes[step] = Math.Min(changes[step], step == clock[depth] ? 0 : 1);
            }
        }

        Run(allowed, new Aim(PlanSource.Search, StopsAtPlan: true));
    }

    /// <summary>Searches all patterns, and returns a lower bound on those that it has not ruled out: +∞ if it finished.</summary>
    public double SearchAll(Aim purpose)
    {
        Array.Clear(changes);
        Run(0, purpose);
        return Math.Max(openBound, Bound);
    }

    private void Run(int allowed, Aim purpose)
    {
        aim = purpose;
        isStopped = space.Meter.MustStop;
        openBound = double.PositiveInfinity;
        within.Span.Clear();
        for (int step = 0; step < chain.Length; step++)
        {
            for (int count = changes[step]; count <= Far; count++)
            {
                within[count * width + (step >> 3)] |= 1u << (step & 7);
            }
        }

        Visit(0, 0, allowed, Begin(), double.PositiveInfinity);
    }

    private double* Scores(int depth) => scores.Pointer + depth * CutPool.Capacity;

    private double Begin() => Widest.SmallestSum(Scores(0), cuts.Starts, 0, cuts.SwitchOn(0), cuts.Width);

    /// <summary>Adds a switch to the pattern, and returns its score if no other follows.</summary>
    private double Switch(int depth, int step) => Widest.SmallestSum(Scores(depth + 1), Scores(depth), 1 - 2 * ((clock.Start + depth) & 1), cuts.SwitchOn(step), cuts.Width);

    /// <param name="depth">The number of switches so far.</param>
    /// <param name="since">The step of the last of them, or 0.</param>
    /// <param name="allowed">The changes that may still be made.</param>
    /// <param name="ending">The pattern's score if it ends here.</param>
    /// <param name="ceiling">The highest score in this subtree.</param>
    private void Visit(int depth, int since, int allowed, double ending, double ceiling)
    {
        WorkMeter meter = space.Meter;
        isStopped = isStopped || meter.Nodes >= meter.MaxNodes || ((++meter.Nodes & (nodesPerWork - 1)) == 0 && meter.Spend());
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

        (double Score, int Step)* open = children.Pointer + depth * width;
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
            (double score, int step) = open[--count];
            score = double.MinNative(score, ceiling);
            if (score > Floor)
            {
                clock[depth] = step;
                Visit(depth + 1, step, allowed - changes[step], Switch(depth, step), score);
            }
        }
    }

    /// <summary>Lists the steps from first to last at which the next switch is affordable and no cut excludes it, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Expand(int depth, int first, int last, int allowed, (double Score, int Step)* open)
    {
        double* envelope = this.envelope, offsets = Scores(depth);
        double floor = Floor;
        int count = 0, cutCount = cuts.Count;
        uint* affordable = within.Pointer + Math.Min(allowed, Far) * width;
        for (int line = first >> 3, start = 8 * line; start <= last; line++, start += 8)
        {
            uint steps = affordable[line] & (0xFFu << Math.Max(first - start, 0)) & (0xFFu >> Math.Max(start + 7 - last, 0));
            steps = Widest.LowerEnvelope(envelope, cuts.Through(depth, line), offsets, cutCount, floor, steps);
            for (; steps != 0; steps &= steps - 1)
            {
                int lane = System.Numerics.BitOperations.TrailingZeroCount(steps);
                open[count++] = (envelope[lane], start + lane);
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void TryPattern(int switches, double ceiling)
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
        Learn(outcome);
        double score = Begin();
        for (int depth = 0; depth < switches; depth++)
        {
            score = Switch(depth, clock[depth]);
        }

        // The pattern is ruled out only as far as the cuts say, its own among them.
        double bound = -Math.Min(score, ceiling);
        openBound = bound < Unreachable ? Math.Min(openBound, bound) : openBound;
    }
}
