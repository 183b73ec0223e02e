using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// The bounds that earlier QPs of this solve give for every switching pattern of one mode. A cut is a start value plus one entry for
/// each switch, so a pattern is bounded without a QP. Cuts are kept as scores, minus the bound, in the layouts that SIMD needs.
/// </summary>
internal sealed unsafe class CutPool
{
    /// <summary>Scales a violation into a cost above any real one.</summary>
    private const double Prohibitive = 1e40;

    private const int Line = 8;

    private readonly int[] chain;
    private readonly int[] others;
    private readonly int depths;
    private readonly int lines;
    private readonly AlignedArray<double> starts;
    private readonly AlignedArray<double> switchOn;
    private readonly AlignedArray<double> through;
    private readonly double[] tail;
    private readonly double[] later;
    private readonly int[] earliest;
    private int startValue;
    private int reachable;
    private int added;

    public CutPool(int[] chain, int[] others, int depths)
    {
        (this.chain, this.others, this.depths) = (chain, others, depths);
        lines = AlignedArray<double>.Padded(chain.Length) / Line;
        (starts, switchOn, through) = (new(Capacity), new(chain.Length * Capacity), new(depths * lines * Capacity * Line));
        (tail, later, earliest) = (new double[chain.Length + 1], new double[chain.Length + 1], new int[depths + 1]);
    }

    public const int Capacity = 248;

    public int Count => Math.Min(added, Capacity);

    /// <summary>The count, padded with cuts that bound nothing.</summary>
    public int Width => AlignedArray<double>.Padded(Count);

    /// <summary>Each cut's score for the pattern without a switch.</summary>
    public double* Starts => starts;

    /// <summary>A lower bound on every pattern that the rule allows.</summary>
    public double Bound { get; private set; }

    /// <summary>What switching on at a step adds to each cut's score. Switching off subtracts it.</summary>
    public double* SwitchOn(int step) => switchOn.Pointer + step * Capacity;

    /// <summary>For each cut and eight steps: the most that a switch there, as the one of that depth, and all later ones can add to its score.</summary>
    public double* Through(int depth, int line) => through.Pointer + (depth * lines + line) * Capacity * Line;

    /// <summary>The first step at which the switch of a depth can come in any pattern.</summary>
    public int Earliest(int depth) => earliest[depth];

    public void Clear(SwitchClock clock)
    {
        starts.Span[..Math.Min(Capacity, Width + Line)].Fill(double.PositiveInfinity);
        (added, startValue, Bound) = (0, clock.Start, double.NegativeInfinity);
        for (reachable = 0; reachable < depths && clock.Earliest(reachable) < chain.Length; reachable++)
        {
            earliest[reachable] = clock[reachable] = clock.Earliest(reachable);
        }

        earliest.AsSpan(reachable).Fill(chain.Length);
    }

    /// <summary>Adds the cut of the present prices, in place of the oldest if the pool is full.</summary>
    public void Add(Pricing pricing, bool isViolation)
    {
        double scale = isViolation ? -Prohibitive : -1, start = pricing.Constant;
        foreach (int choice in others)
        {
            start += Math.Min(pricing.Price(choice, 0), pricing.Price(choice, 1));
        }

        for (int step = chain.Length - 1; step >= 0; step--)
        {
            // The search never takes an impossible alternative, so any finite price will do for it.
            double off = pricing.Price(chain[step], 0), on = pricing.Price(chain[step], 1);
            (off, on) = (off == double.PositiveInfinity ? on : off, on == double.PositiveInfinity ? off : on);
            start += startValue == 1 ? on : off;
            tail[step] = tail[step + 1] + scale * (on - off);
        }

        if (!double.IsFinite(start + tail[0]))
        {
            return;
        }

        int cut = added++ % Capacity;
        if (added <= Capacity && cut % Line == 0)
        {
            starts.Span.Slice(cut, Line).Fill(double.PositiveInfinity);
        }

        starts[cut] = scale * start;
        for (int step = 0; step < chain.Length; step++)
        {
            SwitchOn(step)[cut] = tail[step];
        }

        Bound = Math.Max(Bound, -(starts[cut] + LookAhead(cut)));
    }

    /// <summary>Fills a cut's part of <see cref="Through"/> from the last depth back, and returns the most that any switches can add.</summary>
    private double LookAhead(int cut)
    {
        Array.Clear(later);
        double best = 0;
        for (int depth = reachable - 1; depth >= 0; depth--)
        {
            double sign = ((startValue + depth) & 1) == 0 ? 1 : -1, after = 0;
            double* entries = Through(depth, 0) + cut * Line;
            best = 0;
            for (int step = chain.Length - 1; step >= earliest[depth]; step--)
            {
                double gain = entries[(step >> 3) * Capacity * Line + (step & 7)] = sign * tail[step] + after;
                after = later[step];
                later[step] = best = double.MaxNative(best, gain);
            }

            later.AsSpan(0, earliest[depth]).Fill(best);
        }

        return best;
    }
}
