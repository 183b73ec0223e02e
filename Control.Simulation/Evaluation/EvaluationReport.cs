using System.Text.Json.Nodes;
using Control.Runtime;
using Control.Runtime.Solving;
using Control.Simulation.Reports;
using Control.Training.Evaluation;

namespace Control.Simulation;

/// <summary>How the methods of an evaluation did, as text, JSON and a page.</summary>
public sealed class EvaluationReport
{
    private const int Version = 1;

    /// <summary>Anything smaller is rounding error: tables show it as 0, and logarithmic axes end here.</summary>
    private const double Negligible = 1e-10;

    private static readonly string[] Meanings =
    [
        "plain is the paper's method, learned is ours, and search is ours without the network.",
        "The paper calls a plan accurate if its relative infeasibility and its gap are within 1e-4. "
        + "Strictly, it must also hold every limit to 1e-6 in the plant's units.",
    ];

    internal EvaluationReport(
        string name,
        TestSet set,
        Budget budget,
        int usualK,
        MethodScore[] scores,
        IReadOnlyList<(string Method, int Strategies, OperationCount Count)> policies)
    {
        Name = name;
        Set = set;
        Budget = budget;
        UsualK = usualK;
        Scores = scores;
        Policies = policies;
    }

    internal string Name { get; }

    /// <summary>The samples drawn, with those that have no reference.</summary>
    internal int Drawn => Set.Samples.Count;

    internal TestSet Set { get; }

    /// <summary>Of the learned solver and the search.</summary>
    internal Budget Budget { get; }

    /// <summary>The k that the headline speaks of.</summary>
    internal int UsualK { get; }

    internal MethodScore[] Scores { get; }

    /// <summary>The sizes of the policies.</summary>
    internal IReadOnlyList<(string Method, int Strategies, OperationCount Count)> Policies { get; }

    private int Solvable => Set.Samples.Count(sample => double.IsFinite(sample.Cost));

    private int Proven => Set.Samples.Count(sample => sample.IsProven && double.IsFinite(sample.Cost));

    private int Infeasible => Set.Samples.Count(sample => sample.IsProven) - Proven;

    private IEnumerable<MethodScore> Timed => Scores.Where(score => score.IsTimed);

    private MethodScore[] Headliners =>
        [.. Timed.GroupBy(score => score.Method).Select(rows => rows.MinBy(score => Math.Abs((score.K ?? UsualK) - UsualK))!)];

    private string Basis
    {
        get
        {
            int unproven = Solvable - Proven, undecided = Drawn - Solvable - Infeasible;
            return $"{Show.Count(Drawn, "sample")} of {Name}, each from a cold start. {Show.Number(Proven)} have a proven optimum."
                + (unproven > 0 ? $" {Show.Number(unproven)} are compared with the best plan that any method found." : "")
                + (Infeasible > 0
                    ? $" {Show.Number(Infeasible)} are proven to have no plan, so no method can pass "
                        + $"{Share(1 - (double)Infeasible / Drawn)}."
                    : "")
                + (undecided > 0 ? $" For {Show.Number(undecided)}, nothing found a plan or proved that there is none." : "");
        }
    }

    private Table Answers => new(
        "How often there is a plan, how good it is and how long it takes, of all samples",
        ["method", "plan", "within 1%", "0.1%", "0.01%", "worst gap", "median time", "99%", "worst"],
        [
            .. Headliners.Select(score => (string[])
            [
                Called(score), Share(score.Card.Answered), .. score.Card.Within.Select(Share), Small(score.Card.WorstGap),
                Time(score.Card.MedianTime), Time(score.Card.SlowTime), Time(score.Card.WorstTime),
            ]),
        ]);

    private Table Methods => new(
        $"The paper's measures and ours, of the {Show.Count(Solvable, "sample")} with a known plan",
        ["method", "k", "accuracy", "subopt.", "infeas.", "verified", "strict", "mean gap", "worst gap", "mean time", "median", "worst"],
        [
            .. Timed.Select(score => (string[])
            [
                score.Method,
                $"{(object?)score.K ?? "-"}",
                Share(score.Card.Accuracy),
                Small(score.Card.Suboptimality),
                Small(score.Card.Infeasibility),
                Share(score.Card.Verified), Share(score.Card.StrictAccuracy), Small(score.Card.MeanGap), Small(score.Card.WorstGap),
                Time(score.Card.MeanTime), Time(score.Card.MedianTime), Time(score.Card.WorstTime),
            ]),
        ]);

    private Table Operations => new(
        "The paper's operation count (10), for one candidate",
        ["method", "strategies", "last layer", "n", "|T|", "d", "count", "whole network"],
        [
            .. Policies.Select(each => (string[])
            [
                each.Method,
                .. new[]
                {
                    each.Strategies, each.Count.LastLayer, each.Count.Variables, each.Count.TightRows, each.Count.Integers,
                    each.Count.Total, each.Count.Network,
                }.Select(count => Show.Number(count)),
            ]),
        ]);

    /// <summary>Writes it as text.</summary>
    public void Print(TextWriter output)
    {
        output.WriteLine(Headline());
        output.WriteLine(Basis);
        Answers.Print(output);
        Methods.Print(output);
        Operations.Print(output);
        output.WriteLine();
        Array.ForEach(Meanings, output.WriteLine);
    }

    /// <summary>Every figure, as JSON.</summary>
    public string ToJson() => Json.Text(new JsonObject
    {
        ["version"] = Version,
        ["scenario"] = Name,
        ["drawn"] = Drawn,
        ["samples"] = Solvable,
        ["infeasible"] = Infeasible,
        ["proven"] = Proven,
        ["budget"] = new JsonObject { ["work"] = Budget.Work, ["microseconds"] = Budget.Time?.TotalMicroseconds },
        ["policies"] = Json.Object(Policies.Select(each => (each.Method, (JsonNode?)new JsonObject
        {
            ["strategies"] = each.Strategies,
            ["last_layer"] = each.Count.LastLayer,
            ["variables"] = each.Count.Variables,
            ["tight_rows"] = each.Count.TightRows,
            ["integers"] = each.Count.Integers,
            ["operations"] = each.Count.Total,
            ["network_operations"] = each.Count.Network,
        }))),
        ["results"] = Json.Array(Scores.Select(score => new JsonObject
        {
            ["method"] = score.Method,
            ["k"] = score.K,
            ["answered"] = score.Card.Answered,
            ["within_1e-2"] = score.Card.Within[0],
            ["within_1e-3"] = score.Card.Within[1],
            ["within_1e-4"] = score.Card.Within[2],
            ["accuracy"] = score.Card.Accuracy,
            ["suboptimality"] = Json.Finite(score.Card.Suboptimality),
            ["infeasibility"] = Json.Finite(score.Card.Infeasibility),
            ["verified"] = score.Card.Verified,
            ["strict_accuracy"] = score.Card.StrictAccuracy,
            ["mean_gap"] = Json.Finite(score.Card.MeanGap),
            ["worst_gap"] = Json.Finite(score.Card.WorstGap),
            ["mean_us"] = Json.Finite(score.Card.MeanTime),
            ["median_us"] = Json.Finite(score.Card.MedianTime),
            ["p99_us"] = Json.Finite(score.Card.SlowTime),
            ["worst_us"] = Json.Finite(score.Card.WorstTime),
            ["mean_work"] = Json.Finite(score.Card.MeanWork),
        })),
    });

    /// <summary>Writes evaluation.json and report.html into a folder.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public void Save(string folder)
    {
        AtomicFile.WriteText(Path.Combine(folder, "evaluation.json"), ToJson());
        AtomicFile.WriteText(Path.Combine(folder, "report.html"), Page());
    }

    internal string Page() => Html.Page(
        Name,
        "evaluation",
        Html.Verdict(
            "s0",
            Headline(),
            Headliners.Select(score => (Called(score), $"{Share(score.Card.Within[^1])} in {Time(score.Card.MeanTime)}")),
            [Basis, .. Meanings]),
        Html.Section("Plans", Answers.ToHtml()),
        Html.Section(
            "Against k, the number of strategies decoded",
            Html.Columns(Plot("Accuracy", card => card.Accuracy), Plot("Strict accuracy", card => card.StrictAccuracy)),
            Html.Columns(
                Plot("Suboptimality", card => card.Suboptimality, Power), Plot("Infeasibility", card => card.Infeasibility, Power)),
            Html.Columns(Plot("Mean time", card => card.MeanTime, Show.Time), Plot("Worst time", card => card.WorstTime, Show.Time)),
            Html.Paragraph($"A dashed line is a method without a network. On a logarithmic axis, zero is drawn at the bottom.")),
        Html.Section("Figures", Methods.ToHtml(), Operations.ToHtml()));

    /// <summary>Rounded down, so that 100% means all.</summary>
    private static string Share(double share) => $"{Math.Floor(1000 * share + 1e-9) / 10:F1}%";

    private static string Small(double value) => double.IsNaN(value) ? "-" : value < Negligible ? "0" : $"{value:0.0e0}";

    private static string Power(double value) => $"{value:0e0}";

    private static string Time(double microseconds) => Show.Time(Math.Round(microseconds, microseconds < 100 ? 1 : 0));

    private static string Called(MethodScore score) => score.K is null ? score.Method : $"{score.Method}, k = {score.K}";

    private static string Told(Scorecard card) =>
        $"a plan for {Share(card.Answered)} of the samples, within 0.01% of the best for {Share(card.Within[^1])}, in "
        + $"a mean of {Time(card.MeanTime)}";

    private string Headline()
    {
        MethodScore? Row(string method) => Array.Find(Headliners, score => score.Method == method);
        MethodScore first = Row("learned") ?? Headliners[0];
        return $"{Called(first)}: {Told(first.Card)}."
            + (first.Method == "learned" && Row("search") is { Card: var alone } ? $" Without the network: {Told(alone)}." : "");
    }

    /// <summary>With a label for its ticks, the figure is drawn on a logarithmic axis; without one it is a share.</summary>
    private Html Plot(string caption, Func<Scorecard, double> figure, Func<double, string>? logLabel = null)
    {
        MethodScore[] known = [.. Scores.Where(score => double.IsFinite(figure(score.Card)))];
        double[] values = [.. known.Select(score => Math.Max(figure(score.Card), Negligible)).DefaultIfEmpty(1)];
        Axis up = logLabel is null
            ? new Axis(0, 1.03, [.. Enumerable.Range(0, 5).Select(quarter => (quarter / 4.0, $"{25 * quarter}%"))])
            : Axis.Log(values.Min() / 1.5, 1.5 * values.Max(), logLabel);
        var chart = new Chart(170, Axis.Log(1, Scores.Max(score => score.K) ?? 1, Show.Number), up);
        foreach (IGrouping<string, MethodScore> method in known.GroupBy(score => score.Method))
        {
            string colour = Chart.Colour(Array.IndexOf(Comparison.Methods, method.Key));
            chart.Legend(colour, method.Key);
            if (method.First() is { K: null } level)
            {
                chart.Level(colour, figure(level.Card));
                continue;
            }

            chart.Line(colour, method.Select(score => ((double)score.K!, figure(score.Card))));
            foreach (MethodScore score in method.Where(score => score.IsTimed))
            {
                chart.Dot(colour, (score.K!.Value, figure(score.Card)), 2.5);
            }
        }

        return chart.Figure(caption);
    }
}
