using System.Text.Json.Nodes;
using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What the injected misses cost, as text, JSON and a page.</summary>
public sealed class StressReport
{
    private const int Version = 1;
    private const string Caveat = "This is evidence from simulated runs, not proof: other misses, at other times, may do worse.";

    internal StressReport(
        string name,
        PlantFacts plant,
        StressRun baseline,
        (MissPattern Pattern, StressRun[] Runs)[] trials,
        (MissPolicy Policy, int Length)[] survived,
        int mostBurst,
        IReadOnlyList<string> remarks)
    {
        Name = name;
        Plant = plant;
        Baseline = baseline;
        Trials = trials;
        Survived = survived;
        MostBurst = mostBurst;
        Remarks = remarks;
    }

    internal string Name { get; }

    internal PlantFacts Plant { get; }

    /// <summary>The run without misses.</summary>
    internal StressRun Baseline { get; }

    /// <summary>Each pattern, with a run for each policy.</summary>
    internal (MissPattern Pattern, StressRun[] Runs)[] Trials { get; }

    /// <summary>For each policy the longest burst survived; empty if that was not searched.</summary>
    internal (MissPolicy Policy, int Length)[] Survived { get; }

    /// <summary>The longest burst that was tried.</summary>
    internal int MostBurst { get; }

    /// <summary>About the noise.</summary>
    internal IReadOnlyList<string> Remarks { get; }

    private LoopTotals Base => Baseline.Totals;

    private IEnumerable<string> Notes => [Caveat, .. Remarks, .. Plant.Notes];

    private string[] Unsafe =>
    [
        .. Trials.SelectMany(trial => trial.Runs).Where(run => run.ExtraViolations > 0).Select(run => run.Policy.FallbackName).Distinct(),
    ];

    private string[] Safe => [.. LoopSettings.Fallbacks.Except(Unsafe)];

    private string Headline => Unsafe.Length == 0 ? "The misses caused no violation with any fallback."
        : Safe.Length == 0 ? "The misses caused violations with every fallback."
        : $"The misses caused no violation with {string.Join(" or ", Safe)}, but did with {string.Join(" and ", Unsafe)}.";

    private IEnumerable<Table> Tables => Trials.Select(trial => new Table(
        trial.Pattern.Title,
        ["policy", "misses", "cost", "cost change", "violations", "peak violation", "recovery"],
        [.. trial.Runs.Select(run => new[]
        {
            $"{run.Policy}",
            Show.Number(run.Totals.DeadlineMisses),
            $"{run.Totals.Cost:G7}",
            $"{Change(run):+0.00%;-0.00%;0%}",
            Show.Number(run.Totals.Violations),
            Show.Number(run.Totals.PeakViolation), run.Recovery is { } steps ? Show.Count(steps, "step") : "never",
        })])
    {
        Tone = (column, cell) => column != 4 ? null : cell == "0" ? "good" : "bad",
    }).Append(
        new Table(
            "The longest burst survived",
            ["policy", "steps"],
            [.. Survived.Select(
                each => new[] { $"{each.Policy}", each.Length < MostBurst ? $"{each.Length}" : $"at least {each.Length}" })]));

    /// <summary>Writes it as text.</summary>
    public void Print(TextWriter output)
    {
        output.WriteLine(
            $"{Name}: {Show.Count(Base.Steps, "step")} in virtual time. "
            + $"Without misses the cost is {Base.Cost:G7}, with {Show.Count(Base.Violations, "violation")}.");
        output.WriteLine(Headline);
        Tables.ToList().ForEach(table => table.Print(output));
        output.WriteLine($"\n{string.Join('\n', Remarks.Prepend(Caveat))}");
    }

    /// <summary>Every figure, as JSON.</summary>
    public string ToJson() => Json.Text(new JsonObject
    {
        ["version"] = Version,
        ["scenario"] = Name,
        ["steps"] = Base.Steps,
        ["baseline"] = new JsonObject
        {
            ["total_cost"] = Json.Finite(Base.Cost),
            ["violations"] = Base.Violations,
            ["peak_violation"] = Json.Finite(Base.PeakViolation),
        },
        ["runs"] = Json.Array(Trials.SelectMany(trial => trial.Runs, (trial, run) => new JsonObject
        {
            ["pattern"] = trial.Pattern.Key,
            ["overrun"] = run.Policy.OverrunName,
            ["fallback"] = run.Policy.FallbackName,
            ["deadline_misses"] = run.Totals.DeadlineMisses,
            ["total_cost"] = Json.Finite(run.Totals.Cost),
            ["cost_change"] = Json.Finite(Change(run)),
            ["violations"] = run.Totals.Violations,
            ["peak_violation"] = Json.Finite(run.Totals.PeakViolation),
            ["recovery_steps"] = run.Recovery,
            ["recovery_s"] = run.Recovery * Plant.Period.TotalSeconds,
        })),
        ["longest_burst_tried"] = MostBurst,
        ["longest_burst_survived"] = Json.Array(
            Survived.Select(each => new JsonObject
            {
                ["overrun"] = each.Policy.OverrunName,
                ["fallback"] = each.Policy.FallbackName,
                ["steps"] = each.Length,
            })),
        ["notes"] = Json.Array(Notes.Select(note => (JsonNode)note)),
    });

    /// <summary>Writes summary.json and report.html into a folder.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public void Save(string folder)
    {
        AtomicFile.WriteText(Path.Combine(folder, "summary.json"), ToJson());
        AtomicFile.WriteText(Path.Combine(folder, "report.html"), ToHtml());
    }

    internal string ToHtml()
    {
        var charts = new SignalCharts(Plant, Base.Steps);
        Html Pictures(MissPattern pattern, StressRun[] runs)
        {
            (string Colour, string Label, RunHistory History)[] drawn =
                [
                    .. runs.Where(run => run.History is not null)
                        .Select((run, i) => (Chart.Colour(i + 1), run.Policy.FallbackName, run.History!))
                        .Reverse(),
                    (Chart.Colour(0), "no misses", Baseline.History!),
                ];
            return Html.Section(
                $"{pattern.Title}, with late solves killed",
                [
                    .. charts.Compared(drawn),
                    Html.Columns(charts.Path(drawn), Html.None),
                    charts.Sources("sources under the shifted plan", runs[0].History!, null),
                ]);
        }

        return Html.Page(
            Name,
            "injected deadline misses",
            [
                Html.Verdict(
                    Unsafe.Length == 0 ? "good" : Safe.Length == 0 ? "bad" : "warn",
                    Headline,
                    [
                        ("steps", Show.Number(Base.Steps)),
                        ("cost without misses", Show.Number(Base.Cost)),
                        ("violations without misses", Show.Number(Base.Violations)),
                    ],
                    Notes),
                Html.Section("Against the run without misses", Tables.Select(table => table.ToHtml())),
                .. Trials.Select(trial => Pictures(trial.Pattern, trial.Runs)),
            ]);
    }

    private double Change(StressRun run) => run.Totals.Cost == Base.Cost ? 0 : (run.Totals.Cost - Base.Cost) / Math.Abs(Base.Cost);
}
