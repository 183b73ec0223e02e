using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Reads a storage's costates off a path, with no QP. Each is minus a slope of its stage's curve, and they jump only where the level is on
/// a limit. Where that leaves a range, it takes the middle. They are prices to try, and nothing rests on their being right.
/// </summary>
internal sealed class PathPrices(Chain chain, ChainValues values, WorkMeter meter)
{
    /// <summary>A point within this share of a curve's width from a corner is on it.</summary>
    private const double Close = 1e-9;

    /// <summary>For each stage, the costates after it that suit the rest of the path.</summary>
    private readonly (double Low, double High)[] ranges = new (double, double)[chain.Horizon];
    private readonly double[] found = new double[chain.Horizon];

    /// <summary>Puts the last path's costates at the storage's variables.</summary>
    public void CopyTo(Span<double> costates)
    {
        for (int stage = 0; stage < found.Length; stage++)
        {
            costates[chain.Source.Storage[stage + 1]] = found[stage];
        }
    }

    /// <summary>Reads a path, while its curves are still loaded.</summary>
    public void Read(ReadOnlySpan<int> options, ReadOnlySpan<double> levels)
    {
        (double Low, double High) later = default;
        for (int stage = chain.Horizon - 1; stage >= 0; stage--)
        {
            double retention = values.Retention[stage];
            double move = levels[stage + 1] - retention * levels[stage] - values.Drift[stage];
            (double left, double right) = Slopes(values.Move(stage, options[stage]), move);
            (double below, double above) = Slopes(values.Level(stage + 1), levels[stage + 1]);
            ranges[stage] = (Clamp(later.Low + below, -right, -left), Clamp(later.High + above, -right, -left));
            later = (retention * ranges[stage].Low, retention * ranges[stage].High);
        }

        (double Low, double High) allowed = (double.NegativeInfinity, double.PositiveInfinity);
        for (int stage = 0; stage < chain.Horizon; stage++)
        {
            double low = Clamp(allowed.Low, ranges[stage].Low, ranges[stage].High);
            double high = Clamp(allowed.High, ranges[stage].Low, ranges[stage].High);
            double costate = double.IsFinite(low + high) ? (low + high) / 2 : double.IsFinite(low) ? low : double.IsFinite(high) ? high : 0;
            found[stage] = costate;
            (double below, double above) = Slopes(values.Level(stage + 1), levels[stage + 1]);
            double retention = values.Retention[Math.Min(stage + 1, chain.Horizon - 1)];
            allowed = ((costate - above) / retention, (costate - below) / retention);
        }

        meter.SpendSmall(60 * chain.Horizon);
    }

    private static double Clamp(double value, double low, double high) => Math.Min(Math.Max(value, low), high);

    /// <summary>A curve's slopes on the two sides of a point, which are infinite at its ends.</summary>
    private static (double Left, double Right) Slopes(ReadOnlySpan<Vertex> curve, double at)
    {
        double close = Close * (curve[^1].At - curve[0].At);
        int index = Curves.Locate(curve, at + close);
        Vertex vertex = curve[index];
        double right = index + 1 < curve.Length ? vertex.Right + vertex.Curvature * (at - vertex.At) : double.PositiveInfinity;
        return (at - vertex.At <= close || index + 1 == curve.Length ? vertex.Left : right, right);
    }
}
