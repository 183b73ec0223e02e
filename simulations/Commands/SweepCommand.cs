using System.CommandLine;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc sweep</c>: runs variants of a scenario, and compares them.</summary>
internal sealed class SweepCommand : MpcCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly Option<string[]> vary = new("--vary")
    {
        Description = "A setting and the values to try. If it is repeated, every combination is run.",
        HelpName = "key=a,b,c",
        Required = true,
    };
    private readonly Option<int?> jobs =
        new("--jobs") { Description = "The most runs at once. Default: one for each core.", HelpName = "COUNT" };
    private readonly Option<bool> json = new("--json") { Description = "Print JSON in place of tables." };
    private readonly Option<string> folder = RunOptions.FolderOption(Path.Combine("out", "sweep"));

    public SweepCommand()
        : base(
            "sweep",
            "Run variants of a scenario on all cores, and compare them.",
            "mpc sweep fuel-cell --solver search --vary plant.horizon=10,20,40",
            "mpc sweep my-plant --vary plant.horizon=10,20 --vary controller.solver=search,exact")
    {
        scenarios = new ScenarioOptions(this);
        Add(vary);
        _ = new SolverChoice(this);
        Array.ForEach<Option>([RunOptions.BudgetOption(), jobs, json, folder], Add);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        if (parsed.GetValue(jobs) < 1)
        {
            throw new InputException($"{jobs.Name} must be at least 1.");
        }

        using var bars = new ProgressBars(progress);
        var sweep =
            new Sweep(scenarios.Read(parsed), parsed.GetRequiredValue(vary).Select(Variation.Parse)) { Log = progress, Progress = bars };
        sweep.Jobs = parsed.GetValue(jobs) ?? sweep.Jobs;
        string results = RunOptions.Writable(parsed.GetRequiredValue(folder));
        sweep.Train();
        try
        {
            return CompareCommand.Conclude(Run(sweep, results, progress), results, parsed.GetValue(json), output, progress);
        }
        catch (OperationCanceledException)
        {
            progress.WriteLine("The sweep was stopped before its first run.");
            return ExitCode.Done;
        }
    }

    private static RunComparison Run(Sweep sweep, string results, TextWriter progress)
    {
        using var signals = new StopSignals();
        using var heartbeat =
            new Heartbeat(progress, "Running", () => sweep.StepsDone, sweep.ExpectedSteps, ProgressBars.IsTerminal(progress));
        return sweep.Run(results, signals.Token);
    }
}
