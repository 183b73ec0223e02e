using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>The tables that explain a run.</summary>
internal static class RunTables
{
    private const int MostRows = 40;

    public static Table Violations(RunSummary summary, Timeline timeline) => new(
        "Violations",
        ["limit", "steps", "first", "worst", "by"],
        [.. summary.Diagnosis.Broken.Take(MostRows).Select(limit => new[]
        {
            limit.Name, Show.Number(limit.Steps), timeline.Describe(limit.FirstStep), timeline.Describe(limit.WorstStep), Show.Number(
                limit.Worst),
        })])
    {
        StepColumns = [2, 3],
    };

    /// <summary>Shares mean nothing where a term is a gain.</summary>
    public static Table Costs(RunSummary summary)
    {
        (string Name, double Total)[] terms = [.. summary.CostByTerm.OrderByDescending(term => Math.Abs(term.Total))];
        if (terms.Length > MostRows)
        {
            terms = [.. terms.Take(MostRows), ($"{terms.Length - MostRows} more terms", terms.Skip(MostRows).Sum(term => term.Total))];
        }

        double whole = summary.Totals.Cost;
        int columns = whole > 0 && terms.All(term => term.Total >= -1e-9 * whole) ? 3 : 2;
        string[] Row(string name, double cost) =>
            new[] { name, Show.Cost(cost), columns == 3 ? Show.Percent(cost / whole) : "" }[..columns];
        string[] header = ["term", "cost", "share"];
        return new Table("The cost by term", header[..columns], [.. terms.Select(term => Row(term.Name, term.Total)), Row("total", whole)]);
    }

    public static Table Modes(RunSummary summary) => new(
        "Modes",
        ["mode", "starts", "run time", "share", "mean run"],
        [.. summary.Diagnosis.Modes.Take(MostRows).Select(mode =>
        {
            double seconds = mode.StepsOn * summary.Run.Facts.Period.TotalSeconds;
            string share = Show.Percent((double)mode.StepsOn / Math.Max(summary.Totals.Steps, 1));
            return new[] { mode.Name, Show.Number(mode.Starts), Show.Span(seconds), share,
                mode.Runs == 0 ? "-" : Show.Span(seconds / mode.Runs) };
        })]);

    public static Table Sources(RunSummary summary)
    {
        IEnumerable<string[]> Shares(string kind, (string Name, long Count)[] counts) => counts.Select(counted =>
            new[] { $"{kind}: {counted.Name}", Show.Number(counted.Count), Show.Percent((double)counted.Count / summary.Totals.Steps) });
        return new Table(
            "Sources and statuses",
            ["", "steps", "share"],
            [.. Shares("source", summary.Sources), .. Shares("status", summary.Statuses), .. Shares("no plan", summary.Reasons),
                .. Shares("fault", summary.Faults)]);
    }
}
