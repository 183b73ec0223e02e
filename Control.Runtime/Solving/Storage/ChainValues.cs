using System.Runtime.CompilerServices;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>A chain with one solve's numbers in it: the storage's dynamics, and the curve of every block.</summary>
internal sealed class ChainValues
{
    /// <summary>Products of a few numbers of this size, or of its inverse, stay in range.</summary>
    private const double Large = 1e40;

    /// <summary>Two levels of the storage that differ by less than this share are the same.</summary>
    private const double Resolution = 1e-13;

    private readonly Chain chain;
    private readonly WorkMeter meter;
    private readonly BlockValues block;
    private readonly CurveTracer tracer;
    private readonly Shortlist shortlist;

    /// <summary>For each block, the stages whose move it is; and for one block, the combinations that any of those allows.</summary>
    private readonly int[][] stagesOf;
    private readonly bool[] wanted;

    /// <summary>A size that the storage's levels are sure to be compared with, so that rounding near zero is allowed for.</summary>
    private double usualLevel;
    private (int Vertices, int Points) endOfMoves;

    public ChainValues(Chain chain, Shortlist shortlist, WorkMeter meter)
    {
        this.shortlist = shortlist;
        stagesOf =
            [.. chain.Blocks.Select(own => Enumerable.Range(0, chain.Horizon).Where(t => chain.Stages[t].Move.Block == own).ToArray())];
        wanted = new bool[chain.Combinations];
        this.chain = chain;
        this.meter = meter;
        Data = new double[chain.Source.Others.EndOfData + chain.Source.Products.Count];
        Data[0] = 1;
        Curves = new Curves(chain);
        block = new BlockValues(chain, Data);
        tracer = new CurveTracer(chain, block, Curves, meter);
        Retention = new double[chain.Horizon];
        Drift = new double[chain.Horizon];
    }

    public double[] Data { get; }

    public Curves Curves { get; }

    public double[] Retention { get; }

    public double[] Drift { get; }

    /// <summary>Whether the next load only adds to the curves traced so far. New parameters or prices must turn it off.</summary>
    public bool KeepsMoves { get; set; }

    public double Measured { get; private set; }

    /// <summary>No level that can be reached is larger in size.</summary>
    public double LargestLevel { get; private set; }

    public ReadOnlySpan<Vertex> Move(int stage, int option) => Curves[chain.Stages[stage].Move.Block, option];

    public bool Allows(int stage, int combination) => shortlist.Allows(stage, combination);

    public ReadOnlySpan<Vertex> Level(int step) => Curves[chain.Levels[step].Block, 0];

    /// <summary>The width below which a range of levels near x is a point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Grain(double x) => Resolution * (Math.Abs(x) + usualLevel);

    /// <summary>
    /// Narrows a range to limits. One that misses them by rounding becomes the nearest point. Returns whether anything is left.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Clip(ref double low, ref double high, double min, double max)
    {
        if (low > max + BlockValues.Slack * (Math.Abs(max) + usualLevel) || high < min - BlockValues.Slack * (Math.Abs(min) + usualLevel))
        {
            return false;
        }

        low = double.MinNative(double.MaxNative(low, min), max);
        high = double.MinNative(double.MaxNative(high, min), max);
        return true;
    }

    /// <summary>Narrows a range to the limits that an option puts on the storage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Clip(ref double low, ref double high, PlacedBlock? limits, int option) =>
        limits is null || (Curves[limits.Block, option] is { IsEmpty: false } curve && Clip(ref low, ref high, curve[0].At, curve[^1].At));

    /// <summary>Returns false if nothing can be said of these numbers.</summary>
    public bool Load(ReadOnlySpan<double> parameters, Pricing pricing)
    {
        // The curves of the levels depend on how far the moves reach, so they come last and are never kept.
        bool keeps = KeepsMoves;
        KeepsMoves = false;
        Curves.End = keeps ? endOfMoves : default;
        foreach (Block own in chain.Blocks)
        {
            if (own.IsOnStorage || !keeps)
            {
                Curves.Clear(own);
            }
        }

        if (!(ReadData(parameters, pricing) && ReadDynamics() && Trace(onStorage: false, LargestMove())))
        {
            return false;
        }

        endOfMoves = Curves.End;
        KeepsMoves = true;
        return Trace(onStorage: true, Reach());
    }

    private bool ReadData(ReadOnlySpan<double> parameters, Pricing pricing)
    {
        FactorList source = chain.Source;
        parameters.CopyTo(Data.AsSpan(1));
        meter.SpendSmall(source.Others.Load(parameters, pricing, Data));
        for (int i = 0; i < source.Products.Count; i++)
        {
            Data[source.Others.EndOfData + i] = Data[source.Products[i].First] * Data[source.Products[i].Second];
        }

        bool isInRange = true;
        foreach (double datum in Data)
        {
            isInRange &= Math.Abs(datum) < Large;
        }

        return !meter.SpendSmall(2 * Data.Length + 20 * chain.Horizon) && isInRange;
    }

    private bool ReadDynamics()
    {
        double kept = 1, largestDrift = 0;
        for (int stage = 0; stage < chain.Horizon; stage++)
        {
            Retention[stage] = Atom.Sum(chain.Stages[stage].Retention, Data);
            Drift[stage] = Atom.Sum(chain.Stages[stage].Drift, Data);
            largestDrift = Math.Max(largestDrift, Math.Abs(Drift[stage]));
            kept *= Retention[stage];
            if (kept is not (> 1 / Large and < Large))
            {
                return false;
            }
        }

        Measured = Atom.Sum(chain.Source.Measured, Data);
        usualLevel = Math.Abs(Measured) + largestDrift;
        return usualLevel < Large;
    }

    /// <summary>More than any move that keeps the storage within its limits.</summary>
    private double LargestMove()
    {
        double largest = 0, before = Math.Abs(Measured), after = 0;
        for (int stage = 0; stage < chain.Horizon; stage++)
        {
            Block level = chain.Levels[stage + 1].Block;
            if (stage == 0 || level != chain.Levels[stage].Block)
            {
                block.Load(level);
                bool isKnown = block.Choose(level, 0, double.PositiveInfinity) == Outcome.Solved;
                after = isKnown ? Math.Max(Math.Abs(block.Costs[0].Min), Math.Abs(block.Costs[0].Max)) : double.PositiveInfinity;
                meter.SpendSmall(20 + 8 * level.Terms.Length);
            }

            largest = Math.Max(largest, after + Retention[stage] * before + Math.Abs(Drift[stage]));
            before = after;
        }

        return 2 * largest;
    }

    /// <summary>More than any level that the moves can lead to.</summary>
    private double Reach()
    {
        double level = Math.Abs(Measured), largest = level, move = 0, smallestMove = double.PositiveInfinity;
        for (int stage = 0; stage < chain.Horizon; stage++)
        {
            bool isNew = stage == 0 || chain.Stages[stage].Move.Block != chain.Stages[stage - 1].Move.Block;
            for (int option = 0; isNew && option < chain.Options; option++)
            {
                foreach (Vertex vertex in Move(stage, option))
                {
                    move = Math.Max(move, Math.Abs(vertex.At));
                    smallestMove = vertex.At == 0 ? smallestMove : Math.Min(smallestMove, Math.Abs(vertex.At));
                }
            }

            level = Retention[stage] * level + Math.Abs(Drift[stage]) + move;
            largest = Math.Max(largest, level);
        }

        usualLevel += double.IsFinite(smallestMove) ? smallestMove : 0;
        return 2 * largest;
    }

    /// <summary>Empty where all combinations are.</summary>
    private ReadOnlySpan<bool> Wanted(int[] stages)
    {
        if (!shortlist.IsRestrictive || stages.Length == 0)
        {
            return [];
        }

        Array.Clear(wanted);
        foreach (int stage in stages)
        {
            for (int combination = 0; combination < wanted.Length; combination++)
            {
                wanted[combination] |= shortlist.Allows(stage, combination);
            }
        }

        meter.SpendSmall(6L * stages.Length * wanted.Length);
        return wanted;
    }

    private bool Trace(bool onStorage, double reach)
    {
        for (int index = 0; index < chain.Blocks.Length; index++)
        {
            if (chain.Blocks[index].IsOnStorage == onStorage && !tracer.Trace(chain.Blocks[index], reach, Wanted(stagesOf[index])))
            {
                return false;
            }
        }

        LargestLevel = Math.Abs(Measured);
        for (int step = 1; onStorage && step <= chain.Horizon; step++)
        {
            ReadOnlySpan<Vertex> level = Level(step);
            LargestLevel = level.IsEmpty ? LargestLevel : Math.Max(LargestLevel, Math.Max(-level[0].At, level[^1].At));
        }

        return true;
    }
}
