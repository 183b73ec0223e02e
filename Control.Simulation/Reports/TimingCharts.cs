using Control.Runtime.Timing;

namespace Control.Simulation.Reports;

/// <summary>Draws response times against the deadline.</summary>
internal static class TimingCharts
{
    private const double Shortest = 0.1;

    public static Lane[] Misses(TimingHistory history) =>
        [Lane.OfEvents("solver late", "warn", history.SolverLate), Lane.OfEvents("no output", "bad", history.OutputLate)];

    /// <summary>For each time, the share of the steps that took longer, on logarithmic axes.</summary>
    public static Html Tail(TimingAnalysis timing)
    {
        if (timing.Response.Count == 0)
        {
            return Html.None;
        }

        double rarest = 1.0 / timing.Response.Count;
        Axis times = Times(timing.Response.At(1) / 2, timing);
        Axis shares = Axis.Log(rarest, 1, share => share >= 1e-5 ? Show.Percent(share) : $"{share:0e0}");
        var chart = new Chart(190, times, shares);

        // Even steps in the logarithm for the tail, and in the share itself for the shoulder.
        double[] sampled =
        [
            .. Enumerable.Range(0, 121).Select(i => Math.Pow(rarest, i / 120.0)).Concat(Enumerable.Range(1, 19).Select(i => i / 20.0))
                .Where(share => share >= rarest).OrderDescending(),
        ];
        foreach ((string name, Latencies latencies) in timing.Distributions.Where(
            named => timing.WakeUp.Max > 0 || named.Times == timing.Response))
        {
            string colour = name switch { "response" => "s0", "compute" => "s2", _ => "s1" };
            chart.Line(colour, sampled.Select(share => (latencies.At(Math.Min(100 * (1 - share + rarest), 100)), share)));
            chart.Legend(colour, name);
        }

        chart.Upright("bad", timing.Deadline);
        chart.Label("bad", (timing.Deadline, 1), "deadline");
        return chart.Figure("Share of steps this slow or slower");
    }

    public static Html Course(TimingHistory history, Axis steps)
    {
        var chart = new Chart(110, steps, Times(history.Response.Whole.Min, history.Analysis));
        chart.Series("s0", history.Response, isHeld: false);
        chart.Level("bad", history.Analysis.Deadline);
        chart.Legend("bad", $"deadline {Show.Time(history.Analysis.Deadline)}");
        return chart.Figure("response");
    }

    private static Axis Times(double least, TimingAnalysis timing)
    {
        Axis axis = Axis.Log(
            Math.Max(Math.Min(least, timing.Deadline / 2), Shortest), Math.Max(timing.Response.Max, 1.2 * timing.Deadline), Show.Time);
        return axis with { Ticks = [.. axis.Ticks.Where((_, index) => axis.Ticks.Count < 8 || index % 2 == 0)] };
    }
}
