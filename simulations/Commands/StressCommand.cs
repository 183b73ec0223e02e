using System.CommandLine;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc stress</c>: what deadline misses would cost, under each policy.</summary>
internal sealed class StressCommand : MpcCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly SolverChoice solvers;
    private readonly TraceOptions reading;
    private readonly SettingOption misses =
        new("--misses", "stress.misses", "SHARE", "The share of steps that miss at random. Default: 0.2.");
    private readonly SettingOption burst =
        new("--burst", "stress.burst", "STEPS", "The length of the bursts. Default: 5.");
    private readonly Option<string> trace = new("--trace")
    {
        Description = "Also inject the misses of this timing trace.",
        HelpName = "FILE",
    };
    private readonly SettingOption budget = RunOptions.BudgetOption();
    private readonly Option<bool> json = new("--json") { Description = "Print JSON in place of tables." };
    private readonly Option<string> folder = RunOptions.FolderOption(Path.Combine("out", "stress"));

    public StressCommand()
        : base(
            "stress",
            "Inject deadline misses in virtual time, and show what they cost under each policy.",
            "mpc stress fuel-cell",
            "mpc stress motion --misses 0.5 --burst 10",
            "mpc stress fuel-cell --trace log.csv --deadline 1ms")
    {
        scenarios = new ScenarioOptions(this);
        Array.ForEach<Option>([misses, burst, trace], Add);
        reading = new TraceOptions(this);
        solvers = new SolverChoice(this);
        Array.ForEach<Option>([budget, json, folder], Add);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarios.Load(parsed, bars);
        TimingFile? recorded = parsed.GetValue(trace) is { } path ? reading.File(parsed, path) : null;
        if (recorded is null && reading.AreGiven(parsed))
        {
            throw new InputException($"--deadline, --period and --unit describe a trace, and need {trace.Name}.");
        }

        string results = RunOptions.Writable(parsed.GetRequiredValue(folder));
        solvers.NoteUnused(parsed, experiment);
        StressTest test = experiment.Stress(recorded);
        StressReport report = Heartbeat.During(progress, "Simulating", () => test.Run(progress));
        report.Save(results);
        progress.WriteLine($"Wrote {Path.Combine(results, "report.html")} and summary.json");
        if (parsed.GetValue(json))
        {
            output.Write(report.ToJson());
        }
        else
        {
            report.Print(output);
        }

        return ExitCode.Done;
    }
}
