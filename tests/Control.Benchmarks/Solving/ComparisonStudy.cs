using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>The paper's Tables 1 to 3 for all our methods and SCIP.</summary>
internal sealed class ComparisonStudy : Study
{
    public override string Name => "comparison";

    public override void Run(TextWriter markdown, bool quick)
    {
        // Ten obstacles are the default scenario, whose cached policy the other studies use too.
        Dictionary<int, Contest> Hold(string plant, string key, char letter, int milliseconds, params int[] sizes) => sizes.ToDictionary(
            size => size,
            size => new Contest(
                plant, (plant, size) == ("motion", 10) ? [] : [$"plant.{key}={size}"], $"../shared/cases/{plant}-{letter}{size}.jsonl",
                TimeSpan.FromMilliseconds(milliseconds), Math.Max(1, Options.ScipSample), quick));

        Dictionary<int, Contest> cell = Hold("fuel-cell", "horizon", 'T', 1, 10, 20, 30, 40, 50, 60);
        Dictionary<int, Contest> portfolio = Hold("portfolio", "cardinality", 'C', 10, 10, 20, 30, 40);
        Dictionary<int, Contest> motion = Hold("motion", "obstacles", 'O', 5, 2, 4, 6, 8, 10);

        markdown.WriteLine($"Measured on {(cell[60].IsOnReferenceCases ? "the reference cases" : "fresh samples")}.");
        Table(markdown, "Fuel cell", "T", cell);
        Table(markdown, "Portfolio", "Cardinality", portfolio);
        Table(markdown, "Motion", "Obstacles", motion);
    }

    private static void Table(TextWriter markdown, string title, string size, Dictionary<int, Contest> contests)
    {
        markdown.WriteLine($"\n### {title}\n");
        markdown.Head($"{size}, method", "Cases", "Strategies", "Verified", "Accurate", "Mean gap", "Mean time", "Worst time");
        foreach ((int value, Contest contest) in contests)
        {
            foreach (Entry entry in new[] { contest.Plain, contest.Ours, contest.Search, contest.Exact, contest.Scip })
            {
                markdown.Row(
                    entry == contest.Ours ? $"**{value}, {entry.Method}**" : $"{value}, {entry.Method}",
                    entry == contest.Scip ? contest.Sampled : contest.Cases,
                    $"{entry.Strategies:N0}",
                    Percent(entry.Score.Verified),
                    Percent(entry.Score.StrictAccuracy),
                    double.IsNaN(entry.Score.MeanGap) ? "" : entry.Score.MeanGap < 1e-9 ? "0" : $"{entry.Score.MeanGap:0e0}",
                    Time(entry.Score.MeanTime),
                    Time(entry.Score.WorstTime));
            }
        }
    }
}
