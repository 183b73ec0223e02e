namespace Control.Simulation.Reports;

/// <summary>A chart's range along one direction, and where it is labelled.</summary>
internal sealed record Axis(double Min, double Max, IReadOnlyList<(double Value, string Label)> Ticks, bool IsLog = false)
{
    /// <summary>Keeps differences of values finite.</summary>
    private const double Largest = 1e150;

    /// <summary>Set for an axis of steps.</summary>
    public Timeline? Timeline { get; init; }

    /// <summary>A range with a little room beyond the finite ones of these values.</summary>
    public static Axis Around(IEnumerable<double> values, int ticks)
    {
        double[] finite = [.. values.Where(double.IsFinite).Select(value => Math.Clamp(value, -Largest, Largest)).DefaultIfEmpty(0)];
        double min = finite.Min(), max = finite.Max(), size = Math.Max(Math.Abs(min), Math.Abs(max));
        double room = max - min > Math.Max(1e-6 * size, 1e-9) ? 0.08 * (max - min) : Math.Max(0.1 * size, 1);
        return Linear(min - room, max + room, ticks);
    }

    /// <summary>Round ticks, about as many as asked for.</summary>
    public static Axis Linear(double min, double max, int ticks, string unit = "", double leastStep = 0)
    {
        double rough = Math.Max((max - min) / ticks, leastStep), power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double step = power * (rough / power) switch { < 1.5 => 1, < 3.2 => 2, < 7 => 5, _ => 10 }, first = Math.Ceiling(min / step);
        string Label(double value) => Math.Abs(value) is >= 1e6 and < 1e9 ? $"{value / 1e6:G6}M"
            : Math.Abs(value) >= 1e9 ? $"{value:G3}"
            : $"{value + 0.0:G6}";
        return new(
            min,
            max,
            [.. Enumerable.Range(0, 4 * ticks)
                .Select(tick => (first + tick) * step)
                .TakeWhile(value => value <= max)
                .Select(value => (value, Label(value) + unit))]);
    }

    /// <summary>Steps, labelled as time where the period is known.</summary>
    public static Axis OfSteps(long steps, TimeSpan? period) => new Timeline(steps, period).ToAxis();

    /// <summary>Whole decades that hold a range.</summary>
    public static Axis Log(double min, double max, Func<double, string> label)
    {
        int low = (int)Math.Floor(Math.Log10(min));
        int high = Math.Max((int)Math.Ceiling(Math.Log10(max)), low + 1);
        int every = (high - low) / 9 + 1;
        return new(
            Math.Pow(10, low),
            Math.Pow(10, high),
            [.. Enumerable.Range(low, high - low + 1)
                .Where(power => power % every == 0)
                .Select(power => (Math.Pow(10, power), label(Math.Pow(10, power))))],
            true);
    }

    /// <summary>Where a value lies, from 0 at the minimum to 1 at the maximum.</summary>
    public double Share(double value)
    {
        value = Math.Clamp(value, Min, Max);
        return IsLog ? Math.Log(value / Min) / Math.Log(Max / Min) : (value - Min) / (Max - Min);
    }
}
