using System.Runtime.ExceptionServices;
using System.Text.Json.Nodes;
using Control.Runtime;
using Control.Simulation.Comparing;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Recorded runs side by side: the settings that differ, and each one's price under the first one's cost.</summary>
public sealed class RunComparison
{
    private const int Version = 1;

    /// <summary>With more runs than this, a table has a row for each in place of a column.</summary>
    private const int MostColumns = 4;

    private readonly Yardstick yardstick;
    private readonly PricedRun[] runs;

    /// <summary>Reads the summary and the trace of each run.</summary>
    /// <param name="folders">At least two folders that runs were recorded in.</param>
    /// <exception cref="InputException">There are too few, or one is not the folder of a run.</exception>
    public RunComparison(params IEnumerable<string> folders)
        : this(Labelled([.. folders]))
    {
    }

    internal RunComparison(StoredRun[] stored)
    {
        yardstick = new Yardstick(stored[0], stored.Min(run => run.Seconds));
        runs = Unwrapped(() => stored.AsParallel().AsOrdered().Select(run => yardstick.Price(run)).ToArray());
    }

    /// <summary>
    /// What each run costs under the first one's cost, over the time that all of them cover; NaN where that cannot be known.
    /// </summary>
    public IReadOnlyList<double> Costs => [.. runs.Select(run => run.Total)];

    internal IReadOnlyList<string> Remarks { get; init; } = [];

    private StoredRun First => runs[0].Run;

    /// <summary>The cheapest of those with the fewest violations.</summary>
    private PricedRun? Best => Ranked.FirstOrDefault(run => double.IsFinite(run.Total));

    private IEnumerable<PricedRun> Ranked =>
        runs.OrderBy(run => run.Run.Violations).ThenBy(run => double.IsNaN(run.Total)).ThenBy(run => run.Total);

    private string Headline
    {
        get
        {
            if (runs.Count(run => double.IsFinite(run.Total)) < 2 || Best is not { } best)
            {
                return "The runs cannot be priced alike.";
            }

            string among = runs.All(run => run.Run.Violations == best.Run.Violations) ? ""
                : best.Run.Violations == 0 ? " of those that stay within their limits"
                : " of those with the fewest violations";
            return runs.All(run => Change(run) == 0) && among.Length == 0 ? $"Under the cost of {First.Label}, the runs cost the same."
                : best == runs[0] ? $"Under its own cost, {First.Label} is the cheapest{among}."
                : $"Under the cost of {First.Label}, the cheapest{among} is {best.Run.Label} ({ShowChange(best)}).";
        }
    }

    private IEnumerable<string> Notes => new[]
    {
        runs.Any(run => run.Run.Seconds > yardstick.Seconds * (1 + 1e-9))
            ? $"The runs differ in length. Prices are for their first {Show.Span(yardstick.Seconds)}, and other figures for all of each."
            : null,
        runs.Any(run => run.Run.Setup.Period != First.Setup.Period)
            ? $"The runs differ in period. Each step is priced for as many steps of {First.Label} as it lasts."
            : null,
        Math.Abs(runs[0].Total - First.Cost) > 1e-6 * Math.Abs(First.Cost) && First.Seconds <= yardstick.Seconds
            ? $"The price of {First.Label} is by the controller's model, and its own cost by the plant, which differs from it."
            : null,
    }.Concat(runs.SelectMany(NotesOn)).OfType<string>().Concat(Remarks);

    private IEnumerable<Table> Tables =>
    [
        new Table(
            "The runs",
            ["run", "priced", "change", "own cost", "violations", "fallbacks", "median", "p99"],
            [.. runs.Select(run => new[]
            {
                run.Run.Label, Show.Cost(run.Total), run == runs[0] ? "" : ShowChange(run),
                Show.Cost(run.Run.Cost), Show.Number(run.Run.Violations),
                Show.Number(run.Run.Fallbacks), Show.Time(run.Run.MedianResponse), Show.Time(run.Run.SlowResponse),
            })])
        {
            Tone = (column, cell) => cell == "0" ? null : column == 4 ? "bad" : column == 5 ? "warn" : null,
        },
        Across("Settings that differ", DifferingKeys, (run, key) => Shortened(SettingOf(run.Run, key) ?? "-")),
        Across($"The terms of the cost of {First.Label}", [.. First.Setup.Cost.Select(term => term.Name)],
            (run, name) => Show.Cost(run.Terms[Array.FindIndex(First.Setup.Cost, term => term.Name == name)])),
        Across("Starts and run time", [.. runs.SelectMany(run => run.Modes).Select(mode => mode.Name).Distinct()], (run, name) =>
            Array.Find(run.Modes, mode => mode.Name == name) is { } use
                ? $"{Show.Count(use.Starts, "start")}, {Show.Span(use.StepsOn * run.Run.Setup.Period.TotalSeconds)}"
                : "-"),
        Across("Steps outside each limit", [.. runs.SelectMany(run => run.Run.ViolationsByLimit.Keys).Distinct()],
            (run, name) => run.Run.HasSetup ? Show.Number(run.Run.ViolationsByLimit.GetValueOrDefault(name)) : "-"),
    ];

    private string[] DifferingKeys =>
    [
        .. runs.SelectMany(run => run.Run.Setup.Settings).Select(setting => setting.Key).Append("controller.solver").Distinct().Where(key =>
            runs.Where(run => run.Run.HasSetup).Select(run => SettingOf(run.Run, key)).Distinct().Count() > 1),
    ];

    /// <summary>Writes it as text.</summary>
    public void Print(TextWriter output)
    {
        ArgumentNullException.ThrowIfNull(output);
        output.WriteLine(Headline);
        Tables.ToList().ForEach(table => table.Print(output));
        output.Write(Notes.Any() ? $"\n{string.Join('\n', Notes)}\n" : "");
    }

    /// <summary>Every figure, as JSON.</summary>
    public string ToJson()
    {
        string[] keys = DifferingKeys;
        return Json.Text(new JsonObject
        {
            ["version"] = Version,
            ["best"] = Best?.Run.Label,
            ["priced_s"] = yardstick.Seconds,
            ["runs"] = Json.Array(runs.Select(run => new JsonObject
            {
                ["name"] = run.Run.Label,
                ["folder"] = run.Run.Folder,
                ["settings"] = Json.Object(keys.Select(key => (key, (JsonNode?)SettingOf(run.Run, key)))),
                ["steps"] = run.Run.Steps,
                ["priced_cost"] = Json.Finite(run.Total),
                ["cost_change"] = Json.Finite(Change(run)),
                ["total_cost"] = Json.Finite(run.Run.Cost),
                ["violations"] = run.Run.Violations,
                ["fallbacks"] = run.Run.Fallbacks,
                ["priced_by_term"] = Json.Object(First.Setup.Cost.Select((term, index) => (term.Name, Json.Finite(run.Terms[index])))),
            })),
            ["notes"] = Json.Array(Notes.Select(note => (JsonNode)note)),
        });
    }

    /// <summary>Writes report.html and comparison.json into a folder.</summary>
    /// <exception cref="InputException">The folder cannot be written, or holds a run, whose own report would be lost.</exception>
    public void Save(string folder)
    {
        RequireNoRunIn(folder);
        AtomicFile.WriteText(Path.Combine(folder, "report.html"), ToHtml());
        AtomicFile.WriteText(Path.Combine(folder, "comparison.json"), ToJson());
    }

    internal static void RequireNoRunIn(string folder)
    {
        if (File.Exists(Path.Combine(folder, "summary.json")))
        {
            throw new InputException($"{folder}: it holds the results of a run, whose report.html would be lost. Choose another folder.");
        }
    }

    /// <summary>Runs parallel work, and throws the first thing that it threw.</summary>
    internal static T Unwrapped<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.Flatten().InnerExceptions[0]);
            throw;
        }
    }

    /// <summary>A run is called by its folder's name, or by the whole path where two have the same. A file stands for its folder.</summary>
    private static StoredRun[] Labelled(string[] paths)
    {
        if (paths.Length < 2 || paths.Any(string.IsNullOrEmpty))
        {
            throw new InputException("A comparison needs the folders of at least two runs.");
        }

        string[] folders = Array.ConvertAll(
            paths, path => File.Exists(path) ? Path.GetRelativePath(".", Path.GetDirectoryName(Path.GetFullPath(path))!) : path);
        string[] names = Array.ConvertAll(folders, folder => new DirectoryInfo(folder).Name);
        string[] labels = names.Distinct().Count() == names.Length ? names : Array.ConvertAll(folders, Path.TrimEndingDirectorySeparator);
        return [.. labels.Zip(folders, StoredRun.Open)];
    }

    private static string? SettingOf(StoredRun run, string key) =>
        key == "controller.solver" ? $"\"{run.Solver}\"" : run.Setup.Settings.FirstOrDefault(setting => setting.Key == key).Value;

    private static string Shortened(string text) => text.Length > 70 ? text[..67] + "..." : text;

    private static IEnumerable<string?> NotesOn(PricedRun run) =>
    [
        run.Obstacle is { } obstacle ? $"{run.Run.Label} cannot be priced: {obstacle}." : null,
        run.Run.HasSetup ? null : $"The settings of {run.Run.Label} are not known.",
        run.Run.Dropped > 0 ? $"The trace of {run.Run.Label} may lack steps, and those are not priced." : null,
        run.Run.Warning is { } warning ? $"{run.Run.Label}: {warning}" : null,
    ];

    private double Change(PricedRun run)
    {
        double difference = run.Total - runs[0].Total;
        return Math.Abs(difference) <= 1e-9 * Math.Abs(runs[0].Total) ? 0 : difference / Math.Abs(runs[0].Total);
    }

    private string ShowChange(PricedRun run) =>
        !double.IsFinite(Change(run)) ? "-" : $"{(Change(run) > 0 ? "+" : "")}{Show.Percent(Change(run))}";

    private Table Across(string caption, string[] keys, Func<PricedRun, string, string> cell) =>
        runs.Length <= MostColumns || keys.Length == 0
        ? new Table(
            caption,
            ["", .. runs.Select(run => run.Run.Label)],
            [.. keys.Select(key => (string[])[key, .. runs.Select(run => cell(run, key))])])
        : new Table(caption, ["", .. keys], [.. runs.Select(run => (string[])[run.Run.Label, .. keys.Select(key => cell(run, key))])]);

    private string ToHtml()
    {
        HashSet<PricedRun> drawn = [runs[0], .. Ranked.Where(run => run != runs[0]).Take(Chart.Colours - 1)];
        var overlay = new Overlay([.. runs.Where(drawn.Contains).Select(run => run.Run)]);
        Table[] tables = [.. Tables];
        return Html.Page(
            string.Join(", ", runs.Select(run => run.Run.Scenario).Distinct().Take(3)),
            $"{runs.Length} runs compared",
            Html.Verdict(
                Best is null || runs.Any(run => run.Obstacle is not null) ? "warn" : Best.Run.Violations > 0 ? "bad" : "good",
                Headline,
                [],
                Notes),
            Html.Section("Side by side", tables[..2].Select(table => table.ToHtml())),
            Html.Section(
                "States and inputs",
                drawn.Count < runs.Length
                    ? Html.Paragraph($"The first run is drawn, with the best {drawn.Count - 1} of the others.")
                    : Html.None,
                Unwrapped(() => Html.Join(overlay.Figures(yardstick)))),
            Html.Section("Cost, modes and limits", tables[2..].Select(table => table.ToHtml())));
    }
}
