using Control.Simulation.Reports;
using CsCheck;

namespace Control.Tests.Reports;

public class ChartTests
{
    [Fact]
    public void A_series_of_any_length_keeps_each_peak_at_its_place() =>
        Gen.Select(Gen.Double[-1e6, 1e6].Array[1, 300], Gen.Int[1, 20], Gen.Int[1, 50]).Sample(
            (values, halfCapacity, most) =>
            {
                var series = new Series(2 * halfCapacity);
                for (int step = 0; step < values.Length; step++)
                {
                    series.Add(step, values[step]);
                }

                (long From, long To, Bucket Held)[] stretches = [.. series.Stretches(values.Length, most)];
                Assert.InRange(stretches.Length, 1, most);
                Assert.Equal(values.Length, stretches.Sum(stretch => stretch.Held.Count));
                Assert.All(stretches, stretch =>
                {
                    double[] own = values[(int)stretch.From..(int)stretch.To];
                    Assert.Equal((own.Min(), own.Max()), (stretch.Held.Min, stretch.Held.Max));
                });
            },
            seed: "0000000000001",
            threads: 1);

    [Theory]
    [InlineData("2024-03-04 17:30", "0.5 18:00|3.5 21:00|6.5 5 Mar|9.5 03:00", "8 (5 Mar, 01:30)")]
    [InlineData("0001-01-01 17:30", "0.5 18:00|3.5 21:00|6.5 day 2|9.5 03:00", "8 (day 2, 01:30)")]
    public void A_run_with_a_clock_is_labelled_at_its_round_hours(string start, string ticks, string eighth)
    {
        var timeline = new Timeline(24, TimeSpan.FromHours(1), DateTime.Parse(start, System.Globalization.CultureInfo.InvariantCulture));
        Assert.Equal(ticks, string.Join('|', timeline.ToAxis().Ticks.Take(4).Select(tick => $"{tick.Value} {tick.Label}")));
        Assert.Equal(eighth, timeline.Describe(8));
    }

    [Fact]
    public void No_name_can_end_the_data_of_a_chart()
    {
        var chart = new Chart(50, Axis.OfSteps(3, null), Axis.Linear(0, 1, 2));
        chart.Series("s0", new Series(4), isHeld: false, "</script><b>", "</script><b>");
        Assert.DoesNotContain("</script><b>", chart.Figure("</script><b>").Markup);
    }
}
