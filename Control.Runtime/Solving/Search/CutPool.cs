using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// The bounds that earlier QPs of this solve give for every switching pattern of one mode. A cut is a start value plus one entry for
/// each switch, so a pattern is bounded without a QP. Cuts are kept as scores, minus the bound, in the layouts that SIMD needs. They are
/// in single precision, and each is weakened by all that this can cost.
/// </summary>
internal sealed unsafe class CutPool
{
    public const int Capacity = 240;

    /// <summary>The steps in a cache line.</summary>
    public const int Line = 16;

    /// <summary>Above any cost that a cut may state, and below what any violation is scaled to.</summary>
    public const float Unreachable = 1e25f;

    /// <summary>The size to which the cut of a violation is scaled.</summary>
    private const double Prohibitive = 1e36;

    /// <summary>The relative error of one conversion or addition.</summary>
    private const double Rounding = 6e-8;

    private readonly int[] chain;
    private readonly int[] others;
    private readonly int depths;
    private readonly int lines;
    private readonly AlignedArray<float> starts;
    private readonly AlignedArray<float> switchOn;
    private readonly AlignedArray<float> through;
    private readonly double[] sums;
    private readonly AlignedArray<float> tail;
    private readonly AlignedArray<float> later;
    private readonly int[] earliest;
    private int startValue;
    private int reachable;
    private int added;

    public CutPool(int[] chain, int[] others, int depths)
    {
        this.chain = chain;
        this.others = others;
        this.depths = depths;
        lines = AlignedArray<float>.Padded(chain.Length) / Line;
        starts = new(Capacity);
        switchOn = new(chain.Length * Capacity);
        through = new(depths * lines * Capacity * Line);
        tail = new(chain.Length + 1);
        later = new(chain.Length + 1);
        sums = new double[chain.Length + 1];
        earliest = new int[depths + 1];
    }

    public int Count => Math.Min(added, Capacity);

    /// <summary>The count, padded with cuts that bound nothing.</summary>
    public int Width => AlignedArray<float>.Padded(Count);

    /// <summary>Each cut's score for the pattern without a switch.</summary>
    public float* Starts => starts;

    /// <summary>A lower bound on every pattern that the rule allows.</summary>
    public double Bound { get; private set; }

    /// <summary>The bound that a score stands for.</summary>
    public static double BoundOf(float score) => score > -Unreachable ? -score : double.PositiveInfinity;

    /// <summary>What switching on at a step adds to each cut's score. Switching off subtracts it.</summary>
    public float* SwitchOn(int step) => switchOn.Pointer + step * Capacity;

    /// <summary>
    /// For each cut and line of steps: the most that a switch there, as the one of that depth, and all later ones can add to its score.
    /// </summary>
    public float* Through(int depth, int line) => through.Pointer + (depth * lines + line) * Capacity * Line;

    /// <summary>The first step at which the switch of a depth can come in any pattern.</summary>
    public int Earliest(int depth) => earliest[depth];

    public void Clear(SwitchClock clock)
    {
        starts.Span[..Math.Min(Capacity, Width + Line)].Fill(float.PositiveInfinity);
        added = 0;
        startValue = clock.Start;
        Bound = double.NegativeInfinity;
        for (reachable = 0; reachable < depths && clock.Earliest(reachable) < chain.Length; reachable++)
        {
            earliest[reachable] = clock[reachable] = clock.Earliest(reachable);
        }

        earliest.AsSpan(reachable).Fill(chain.Length);
    }

    /// <summary>Adds the cut of the present prices, in place of the oldest if the pool is full.</summary>
    public void Add(Pricing pricing, bool isViolation)
    {
        double start = pricing.Constant, largest = 0;
        foreach (int choice in others)
        {
            start += Math.Min(pricing.Price(choice, 0), pricing.Price(choice, 1));
        }

        for (int step = chain.Length - 1; step >= 0; step--)
        {
            // The search never takes an impossible alternative, so any finite price will do for it.
            double off = pricing.Price(chain[step], 0), on = pricing.Price(chain[step], 1);
            off = off == double.PositiveInfinity ? on : off;
            on = on == double.PositiveInfinity ? off : on;
            start += startValue == 1 ? on : off;
            sums[step] = sums[step + 1] + on - off;
            largest = double.MaxNative(largest, Math.Abs(sums[step]));
        }

        // Each switch converts one entry and adds it to a sum, and no sum is larger than this.
        double size = Math.Abs(start) + (reachable + 1) * largest;
        start -= (reachable + 3) * Rounding * size;
        if (double.IsFinite(start + sums[0]) && size > 1 / Prohibitive && (isViolation || size < Unreachable))
        {
            Store(start, isViolation ? -Prohibitive / size : -1);
        }
    }

    private void Store(double start, double scale)
    {
        int cut = added++ % Capacity;
        if (added <= Capacity && cut % Line == 0)
        {
            starts.Span.Slice(cut, Line).Fill(float.PositiveInfinity);
        }

        starts[cut] = (float)(scale * start);
        for (int step = 0; step < chain.Length; step++)
        {
            SwitchOn(step)[cut] = tail[step] = (float)(scale * sums[step]);
        }

        Bound = Math.Max(Bound, BoundOf(starts[cut] + LookAhead(cut)));
    }

    /// <summary>
    /// Fills a cut's part of <see cref="Through"/> from the last depth back, and returns the most that any switches can add.
    /// </summary>
    private float LookAhead(int cut)
    {
        later.Span.Clear();
        float* gains = tail, bests = later;
        float best = 0;
        for (int depth = reachable - 1; depth >= 0; depth--)
        {
            float sign = ((startValue + depth) & 1) == 0 ? 1 : -1, after = 0;
            float* entries = Through(depth, 0) + cut * Line;
            best = 0;
            for (int step = chain.Length - 1, first = earliest[depth]; step >= first; step--)
            {
                float gain = entries[(step >> 4) * Capacity * Line + (step & 15)] = sign * gains[step] + after;
                after = bests[step];
                bests[step] = best = float.MaxNative(best, gain);
            }

            later.Span[..earliest[depth]].Fill(best);
        }

        return best;
    }
}
