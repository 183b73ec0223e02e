using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// The prices of the storage at which the cost to go is bounded. Any ascending prices give a true bound, and those that the stages'
/// own costs have give a tight one. A price at one step is the retention times that at the next, so nothing is interpolated,
/// except at the steps where a leak has moved the grid so far that it starts afresh.
/// </summary>
internal sealed class SlopeGrid(Chain chain, ChainValues values, WorkMeter meter)
{
    public const int Size = 32;

    /// <summary>
    /// The prices beyond the costs' own on each side, each four times as far out. They stand for the cost of running short.
    /// </summary>
    private const int Tail = 3;
    private const int Inner = Size - 2 * Tail;
    private const int SampledCurves = 24;

    /// <summary>The factor by which the grid may drift.</summary>
    private const double Drift = 1.4;

    private readonly Cuts[] carried = new Cuts[chain.Horizon + 1];
    private readonly bool[] restarts = new bool[chain.Horizon + 1];
    private readonly Cuts[] slopes = new Cuts[chain.Horizon + 1];
    private readonly double[] scales = new double[chain.Horizon + 1];
    private readonly double[] samples = new double[256];
    private int count;

    public ref readonly Cuts this[int step] => ref slopes[step];

    public bool Restarts(int step) => restarts[step];

    /// <summary>The next step's prices, as prices of this step's level.</summary>
    public ref readonly Cuts Carried(int step) => ref restarts[step] ? ref carried[step] : ref slopes[step];

    public void Choose()
    {
        scales[^1] = 1;
        for (int stage = chain.Horizon - 1; stage >= 0; stage--)
        {
            double scale = values.Retention[stage] * scales[stage + 1];
            restarts[stage] = scale is > Drift or < 1 / Drift;
            scales[stage] = restarts[stage] ? 1 : scale;
        }

        Sample();
        ref Cuts grid = ref slopes[^1];
        Span<double> inner = ((Span<double>)grid).Slice(Tail, Inner);
        Spread(inner);
        double width = inner[^1] - inner[0];
        for (int i = 0; i < Tail; i++, width *= 4)
        {
            grid[Tail - 1 - i] = inner[0] - 0.25 * width;
            grid[Tail + Inner + i] = inner[^1] + 0.25 * width;
        }

        for (int step = 0; step < chain.Horizon; step++)
        {
            slopes[step] = default;
            Cuts.Shift(ref slopes[step], grid, 0, scales[step], 0);
            if (restarts[step])
            {
                carried[step] = default;
                Cuts.Shift(ref carried[step], grid, 0, values.Retention[step] * scales[step + 1], 0);
            }
        }

        meter.SpendSmall(1000 + 20 * count + 10 * chain.Horizon);
    }

    /// <summary>Takes the slopes of some curves, and of the chords between options, as prices at the last step.</summary>
    private void Sample()
    {
        count = 0;
        for (int i = 0; i < SampledCurves; i++)
        {
            int stage = (2 * i + 1) * chain.Horizon / (2 * SampledCurves);
            int option = chain.Options > SampledCurves ? (int)(i * 0.618034 % 1 * chain.Options) : i % chain.Options;
            for (int tried = 1; tried < chain.Options && !values.Allows(stage, option % chain.Combinations); tried++)
            {
                option = (option + 1) % chain.Options;
            }

            ReadOnlySpan<Vertex> curve = values.Move(stage, option), rest = values.Move(stage, 0);
            Add(curve, 1 / scales[stage + 1]);
            if (!curve.IsEmpty && !rest.IsEmpty && Math.Abs(curve[^1].At - rest[^1].At) > 1e-6 * Math.Abs(rest[^1].At))
            {
                Add((curve[^1].Value - rest[^1].Value) / (curve[^1].At - rest[^1].At) / scales[stage + 1]);
            }
        }

        Add(values.Level(chain.Horizon), -1);
        Add(0);
        ShellSort.Sort(samples.AsSpan(0, count));
    }

    private void Add(ReadOnlySpan<Vertex> curve, double factor)
    {
        for (int i = 0; i + 1 < curve.Length; i++)
        {
            Add(factor * curve[i].Right);
            Add(curve[i].Curvature > 0 ? factor * curve[i + 1].Left : double.NaN);
        }
    }

    private void Add(double slope)
    {
        if (Math.Abs(slope) < 1e100 && count < samples.Length)
        {
            samples[count++] = slope;
        }
    }

    /// <summary>Takes quantiles of the different samples, and then halves the widest gaps.</summary>
    private void Spread(Span<double> inner)
    {
        int different = 1;
        double least = 1e-9 * Math.Max(Math.Abs(samples[count / 4]), Math.Abs(samples[3 * count / 4])) + 1e-100;
        for (int i = 1; i < count; i++)
        {
            if (samples[i] - samples[different - 1] > 1e-4 * Math.Abs(samples[i]) + least)
            {
                samples[different++] = samples[i];
            }
        }

        if (different == 1)
        {
            samples[different++] = samples[0] + Math.Max(Math.Abs(samples[0]), 1);
        }

        int taken = Math.Min(different, 3 * Inner / 4);
        for (int i = 0; i < taken; i++)
        {
            inner[i] = samples[i * (different - 1) / (taken - 1)];
        }

        double usual = Math.Abs(inner[taken / 2]) + Math.Abs(inner[taken / 2 - 1]);
        for (; taken < Inner; taken++)
        {
            int widest = 1;
            for (int i = 2; i < taken; i++)
            {
                widest = Gap(inner, i, usual) > Gap(inner, widest, usual) ? i : widest;
            }

            inner[widest..taken].CopyTo(inner[(widest + 1)..]);
            inner[widest] = 0.5 * (inner[widest - 1] + inner[widest + 1]);
        }
    }

    private static double Gap(Span<double> inner, int i, double usual) =>
        (inner[i] - inner[i - 1]) / (Math.Abs(inner[i]) + Math.Abs(inner[i - 1]) + usual);
}
