using System.Numerics;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Local search for any number of on/off modes. A move flips a stretch of one mode, which shifts a switch, or adds or removes a pulse. Two
/// may be made at once, as a storage wants back what one of them takes. The cuts of the QPs so far estimate every pair, and only the best
/// costs a QP. Nothing here is audited, so it proves nothing.
/// </summary>
internal sealed unsafe class SwitchMoves
{
    private const int Cuts = 32;
    private const int MostRounds = 64;

    /// <summary>A move must promise this share of the cost, which is well above the rounding of single precision.</summary>
    private const double LeastGain = 1e-5;

    private static readonly int[] Shifts = [1, 2, 3, 4, 6, 9, 13];
    private static readonly int[] Pulses = [1, 2, 4, 8];

    private readonly Workspace space;
    private readonly Pricing pricing;
    private readonly Chain[] chains;
    private readonly int stride;

    /// <summary>For each chain, step and cut: what being on before that step adds to the cut.</summary>
    private readonly AlignedArray<float> sums;

    /// <summary>Each cut with all modes off, and whether it bounds the cost, and not a violation.</summary>
    private readonly double[] constants = new double[Cuts];
    private readonly bool[] boundsCost = new bool[Cuts];

    /// <summary>
    /// By how much each cut exceeds the cutoff: for the best plan, and with one move made. Then what each move adds to each cut.
    /// </summary>
    private readonly AlignedArray<float> here = new(Cuts);
    private readonly AlignedArray<float> moved = new(Cuts);
    private readonly AlignedArray<float> changes;
    private readonly Move[] moves;
    private readonly float[] ownChanges;
    private readonly int[] order;
    private int moveCount;
    private int cutCount;
    private int nextCut;

    /// <summary>The cut of the best plan's own QP, which is never replaced; −1 for none.</summary>
    private int ownCut;

    private SwitchMoves(Workspace space, Pricing pricing)
    {
        this.space = space;
        this.pricing = pricing;
        chains = space.Structure.Chains;
        stride = chains.Max(chain => chain.Choices.Length) + 1;
        sums = new AlignedArray<float>(chains.Length * stride * Cuts);
        moves = new Move[1 + (3 + Pulses.Length) * chains.Length * stride];
        changes = new AlignedArray<float>(moves.Length * Cuts);
        ownChanges = new float[moves.Length];
        order = new int[moves.Length];
    }

    /// <summary>Null unless every choice is between two alternatives that the multipliers can price.</summary>
    public static SwitchMoves? For(Workspace space) => space.Structure is { ControlledRow: { } rows, Chains.Length: > 0, MemberSets: [] }
        ? new SwitchMoves(space, new Pricing(space, rows))
        : null;

    /// <summary>Takes note of the workspace's new numbers, and forgets the cuts.</summary>
    public void Load()
    {
        pricing.Load();
        cutCount = 0;
        nextCut = 0;
        ownCut = -1;
    }

    /// <summary>Keeps the cut of the QP that has just ended. Returns whether it has one.</summary>
    public bool Learn(QpOutcome outcome)
    {
        if (outcome is QpOutcome.Optimal or QpOutcome.CutOff)
        {
            pricing.PriceCost(audited: false);
        }
        else if (outcome == QpOutcome.Infeasible)
        {
            pricing.PriceViolation();
        }
        else
        {
            return false;
        }

        int cut = nextCut == ownCut ? (nextCut + 1) % Cuts : nextCut;
        nextCut = (cut + 1) % Cuts;
        cutCount = Math.Max(cutCount, cut + 1);
        ownCut = outcome == QpOutcome.Optimal ? cut : ownCut;
        return Store(cut, outcome != QpOutcome.Infeasible);
    }

    /// <summary>Moves from the best plan until the cuts leave no move that could pay.</summary>
    public void Improve()
    {
        int listed = space.Best.Version - 1;
        for (int round = 0; round < MostRounds && ownCut >= 0 && space.KnowsBest && !space.Meter.MustStop; round++)
        {
            if (listed != space.Best.Version)
            {
                listed = space.Best.Version;
                ListMoves();
            }

            Measure();
            (int first, int second) = BestPair();
            if (first < 0 || !space.ReturnToBest())
            {
                return;
            }

            Apply(first, second);
            if (!Learn(space.Try(space.Draft, PlanSource.Search)))
            {
                return;
            }
        }
    }

    private float* Sums(int chain, int step) => sums.Pointer + (chain * stride + step) * Cuts;

    private bool Store(int cut, bool isCost)
    {
        // A violation has no price in cost, so it is made to count for much more.
        double scale = isCost ? 1 : 1e3;
        double constant = pricing.Constant;
        for (int choice = 0; choice < space.Draft.Length; choice++)
        {
            constant += Math.Min(pricing.Price(choice, 0), pricing.Price(choice, 1));
        }

        for (int chain = 0; chain < chains.Length; chain++)
        {
            double sum = 0;
            for (int step = 0; step < chains[chain].Choices.Length; step++)
            {
                // No move takes an impossible alternative, so any finite price will do for it.
                double gain = pricing.Price(chains[chain].Choices[step], 1) - pricing.Price(chains[chain].Choices[step], 0);
                gain = double.IsFinite(gain) ? gain : 0;
                constant -= Math.Min(gain, 0);
                sum += gain;
                Sums(chain, step + 1)[cut] = (float)(scale * sum);
            }
        }

        space.Meter.SpendSmall(6 * space.Draft.Length);
        constants[cut] = scale * constant;
        boundsCost[cut] = isCost;
        return double.IsFinite(constant);
    }

    /// <summary>The first move changes nothing, so that a pair with it is a single move.</summary>
    private void ListMoves()
    {
        moveCount = 0;
        moves[moveCount++] = default;
        for (int chain = 0; chain < chains.Length; chain++)
        {
            for (int start = 0, end; start < chains[chain].Choices.Length; start = end)
            {
                end = EndOfRun(chain, start);
                ListMoves(new Move(chain, start, end, 1 - 2 * space.BestChoices[chains[chain].Choices[start]]));
            }
        }

        for (int index = 0; index < moveCount; index++)
        {
            Move move = moves[index];
            ownChanges[index] = move.Sign * (Sums(move.Chain, move.End)[ownCut] - Sums(move.Chain, move.Start)[ownCut]);
            order[index] = index;
        }

        ownChanges.AsSpan(0, moveCount).Sort(order.AsSpan(0, moveCount));
        space.Meter.SpendSmall(40 * moveCount);
    }

    private void ListMoves(Move run)
    {
        moves[moveCount++] = run with { IsWholeRun = true };
        foreach (int shift in Shifts)
        {
            if (shift < run.End - run.Start)
            {
                moves[moveCount++] = run with { End = run.Start + shift };
                moves[moveCount++] = run with { Start = run.End - shift };
            }
        }

        foreach (int pulse in Pulses)
        {
            for (int start = run.Start + 1; start + pulse < run.End; start += 1 + pulse)
            {
                moves[moveCount++] = run with { Start = start, End = start + pulse };
            }
        }
    }

    private int EndOfRun(int chain, int start)
    {
        int[] choices = chains[chain].Choices;
        int end = start + 1;
        while (end < choices.Length && space.BestChoices[choices[end]] == space.BestChoices[choices[start]])
        {
            end++;
        }

        return end;
    }

    /// <summary>Evaluates the cuts at the best plan, and what each move does to them.</summary>
    private void Measure()
    {
        double cutoff = space.Best.Cutoff;
        for (int cut = 0; cut < Cuts; cut++)
        {
            bool isKnown = cut < cutCount && double.IsFinite(constants[cut]);
            here[cut] = isKnown ? (float)(constants[cut] - (boundsCost[cut] ? cutoff : 0)) : float.NegativeInfinity;
        }

        for (int index = 0; index < moveCount; index++)
        {
            Move move = moves[index];
            bool isOn = move is { IsWholeRun: true, Sign: < 0 };
            for (int at = 0; at < Cuts; at += Vector<float>.Count)
            {
                Vector<float> stretch = Vector.Load(Sums(move.Chain, move.End) + at) - Vector.Load(Sums(move.Chain, move.Start) + at);
                (move.Sign * stretch).Store(changes.Pointer + index * Cuts + at);
                if (isOn)
                {
                    (Vector.Load(here.Pointer + at) + stretch).Store(here.Pointer + at);
                }
            }
        }

        space.Meter.SpendSmall(100 + 8 * moveCount);
    }

    /// <summary>The legal pair whose highest cut is lowest, or −1. The best plan's own cut rules most pairs out in order.</summary>
    private (int First, int Second) BestPair()
    {
        (int, int) best = (-1, -1);
        float lowest = (float)(-LeastGain * Math.Abs(space.Best.Cost));
        for (int i = 0; i + 1 < moveCount && here[ownCut] + ownChanges[i] + ownChanges[i + 1] < lowest; i++)
        {
            int first = order[i];
            bool isLegal = IsLegal(first);
            for (int at = 0; at < Cuts; at += Vector<float>.Count)
            {
                (Vector.Load(here.Pointer + at) + Vector.Load(changes.Pointer + first * Cuts + at)).Store(moved.Pointer + at);
            }

            int j = i + 1;
            for (; j < moveCount && moved[ownCut] + ownChanges[j] < lowest; j++)
            {
                int second = order[j];
                if ((isLegal || MakesRoom(second, first)) && IsBelow(second, lowest) && !Overlap(first, second)
                    && (IsLegal(second) || MakesRoom(first, second)) && Allows(first, second))
                {
                    best = (first, second);
                    lowest = Highest(second);
                }
            }

            space.Meter.SpendSmall(10 + 3 * (j - i));
        }

        return best;
    }

    private bool IsBelow(int second, float limit)
    {
        for (int at = 0; at < cutCount; at += Vector<float>.Count)
        {
            Vector<float> cuts = Vector.Load(moved.Pointer + at) + Vector.Load(changes.Pointer + second * Cuts + at);
            if (Vector.GreaterThanOrEqualAny(cuts, new Vector<float>(limit)))
            {
                return false;
            }
        }

        return true;
    }

    private float Highest(int second)
    {
        float highest = float.NegativeInfinity;
        for (int cut = 0; cut < cutCount; cut++)
        {
            highest = float.MaxNative(highest, moved[cut] + changes[second * Cuts + cut]);
        }

        return highest;
    }

    private bool Overlap(int first, int second) =>
        moves[first].Chain == moves[second].Chain && moves[first].Start < moves[second].End && moves[second].Start < moves[first].End;

    /// <summary>Whether a move frees switches that another of the same mode may use.</summary>
    private bool MakesRoom(int move, int other) => moves[move].IsWholeRun && moves[move].Chain == moves[other].Chain;

    private bool IsLegal(int move) => (moves[move].IsLegal ??= Allows(move, 0)) == true;

    private bool Allows(int first, int second)
    {
        space.Meter.SpendSmall(20 + space.Draft.Length);
        Apply(first, second);
        return space.Logic.Allows(space.Draft);
    }

    private void Apply(int first, int second)
    {
        space.BestChoices.CopyTo(space.Draft, 0);
        foreach (Move move in (ReadOnlySpan<Move>)[moves[first], moves[second]])
        {
            for (int step = move.Start; step < move.End; step++)
            {
                space.Draft[chains[move.Chain].Choices[step]] = move.Sign > 0 ? 1 : 0;
            }
        }
    }

    /// <summary>The steps of a chain from <c>Start</c> to before <c>End</c> are switched on, for a sign of 1, or off.</summary>
    private record struct Move(int Chain, int Start, int End, float Sign, bool IsWholeRun = false, bool? IsLegal = null);
}
