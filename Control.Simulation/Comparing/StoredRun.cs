using System.Text.Json;
using System.Text.Json.Nodes;
using Control.Runtime;

namespace Control.Simulation.Comparing;

/// <summary>A run as its folder has it.</summary>
internal sealed class StoredRun
{
    private static readonly string[] FallbackSources = ["last-plan", "hold", "safe-law"];

    private readonly long partingSteps;

    private StoredRun(string label, string folder, JsonNode summary)
    {
        Label = label;
        Folder = folder;
        Scenario = (string?)summary["scenario"] ?? "";
        Solver = (string?)summary["solver"] ?? "";
        Steps = (long)summary["steps"]!;
        Cost = (double?)summary["total_cost"] ?? double.NaN;
        Violations = (long)summary["violations"]!;
        partingSteps = (long?)summary["faults"]?["stopped"] ?? 0;
        Fallbacks = FallbackSources.Sum(source => (long?)summary["sources"]?[source] ?? 0) - partingSteps;
        Dropped = (long?)summary["dropped_records"] ?? 0;
        MedianResponse = (double?)summary["response_us"]?["p50"] ?? double.NaN;
        SlowResponse = (double?)summary["response_us"]?["p99"] ?? double.NaN;
        Warning = (string?)summary["warning"];
        CostByTerm = summary["cost_by_term"]?.AsObject().ToDictionary(term => term.Key, term => (double?)term.Value ?? double.NaN) ?? [];
        ViolationsByLimit =
            summary["violations_by_limit"]?.AsObject().ToDictionary(limit => limit.Key, limit => (long)limit.Value!["steps"]!) ?? [];
        HasSetup = summary["setup"] is JsonObject;
        Setup = HasSetup ? RunSetup.Read(summary["setup"]!) : SetupOfTrace();
        if (Steps < 0 || Setup.Period <= TimeSpan.Zero)
        {
            throw new FormatException();
        }
    }

    public string Label { get; }

    public string Folder { get; }

    public string Scenario { get; }

    public string Solver { get; }

    public long Steps { get; }

    /// <summary>Under its own cost.</summary>
    public double Cost { get; }

    public long Violations { get; }

    public long Fallbacks { get; }

    /// <summary>Above zero if the trace may lack steps.</summary>
    public long Dropped { get; }

    public double MedianResponse { get; }

    public double SlowResponse { get; }

    public string? Warning { get; }

    public Dictionary<string, double> CostByTerm { get; }

    public Dictionary<string, long> ViolationsByLimit { get; }

    /// <summary>Whether its summary says what was run. One of an early release does not, and is known by its trace alone.</summary>
    public bool HasSetup { get; }

    public RunSetup Setup { get; }

    /// <summary>Without the step that leaves a stopped run's safe input.</summary>
    public double Seconds => (Steps - partingSteps) * Setup.Period.TotalSeconds;

    private string TracePath => Path.Combine(Folder, "trace.csv");

    /// <param name="label">What to call it.</param>
    /// <param name="folder">The folder of a run.</param>
    public static StoredRun Open(string label, string folder)
    {
        string path = Path.Combine(folder, "summary.json");
        if (!File.Exists(path))
        {
            throw new InputException(Directory.Exists(folder)
                ? $"{folder}: it has no summary.json, so it is not the folder of a finished run."
                : $"{folder}: no such folder. Give the --out folder of a run.");
        }

        try
        {
            JsonNode summary = JsonNode.Parse(File.ReadAllText(path))!;
            return (int)summary["version"]! <= RunSummary.Version
                ? new StoredRun(label, folder, summary)
                : throw new InputException($"{path}: it is newer than this program, which reads version {RunSummary.Version}.");
        }
        catch (Exception error) when (IsMalformed(error))
        {
            throw new InputException($"{path}: this is not the summary of a run, as mpc run and mpc serve write it.", error);
        }
    }

    public TraceRows OpenTrace()
    {
        var rows = new TraceRows(TracePath);
        if (rows.Names.Length == Setup.Signals.Length)
        {
            return rows;
        }

        rows.Dispose();
        throw new InputException(
            $"{TracePath}: it has {rows.Names.Length} signals and summary.json has {Setup.Signals.Length}, so they are not of one run.");
    }

    /// <summary>What reading JSON throws where a value is missing, or of another kind or size.</summary>
    private static bool IsMalformed(Exception error) =>
        error is JsonException or FormatException or OverflowException
            or InvalidOperationException or NullReferenceException or ArgumentException;

    private RunSetup SetupOfTrace()
    {
        using var rows = new TraceRows(TracePath);
        TimeSpan period = rows.Read() && rows.Read() ? TimeSpan.FromSeconds(rows.Seconds / rows.Step) : TimeSpan.FromSeconds(1);
        return new RunSetup(period, null, [], [.. rows.Names.Select(name => new SignalLook(name, SignalLook.Measurement))], [], []);
    }
}
