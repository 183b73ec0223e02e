using System.CommandLine;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary>The options of a command that runs a loop and records it.</summary>
internal sealed class RunOptions
{
    private readonly SettingOption budget = BudgetOption();
    private readonly SettingOption period =
        new("--period", "realtime.period", "TIME", "In real time: from one release to the next. Default: the plant's period.");
    private readonly SettingOption deadline =
        new("--deadline", "realtime.deadline", "TIME", "In real time: from a release to its output. Default: the period.");
    private readonly Option<string> folder = FolderOption("out");
    private readonly Option<int> replay = new("--replay-size")
    {
        Description = "The size limit of cases.jsonl, which mpc solve replays.",
        HelpName = "MB",
        DefaultValueFactory = _ => RecordedRun.DefaultReplayMegabytes,
    };

    public RunOptions(Command command) => Array.ForEach<Option>([budget, period, deadline, folder, replay], command.Add);

    public static SettingOption BudgetOption() =>
        new("--budget", "controller.budget", "BUDGET",
            "For each step: a time such as 1ms, or a count of work such as 2000, which makes a run repeatable.");

    public static Option<string> FolderOption(string fallback) => new("--out")
    {
        Description = "The folder for the results.",
        HelpName = "DIR",
        DefaultValueFactory = _ => fallback,
    };

    /// <summary>Refuses a folder that cannot be written now, and not after the training and the run.</summary>
    public static string Writable(string folder)
    {
        ResultFiles.RequireWritable(Path.Combine(folder, "report.html"));
        return folder;
    }

    public bool HasTiming(ParseResult parsed) => (parsed.GetValue(period) ?? parsed.GetValue(deadline)) is not null;

    public string Folder(ParseResult parsed) => Writable(parsed.GetRequiredValue(folder));

    public int ReplayMegabytes(ParseResult parsed) =>
        parsed.GetValue(replay) is >= 0 and var size ? size : throw new InputException($"{replay.Name} must be at least 0.");

    /// <summary>Prints a run's summary, and fails if its files are not all where a script would look for them.</summary>
    public static int Conclude(RunSummary summary, TextWriter output)
    {
        summary.Print(output);
        return summary.FileFaults.Count == 0 ? ExitCode.Done : throw new IOException(string.Join(' ', summary.FileFaults));
    }
}
