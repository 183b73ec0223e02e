using System.CommandLine;
using Control.Plants;
using Control.Plants.Mps;
using Control.Runtime;
using Control.Runtime.Solving;
using Control.Simulation;
using Control.Training.Scip;

namespace Simulations;

/// <summary><c>mpc solve</c>: answers a file of cases.</summary>
internal sealed class SolveCommand : MpcCommand
{
    /// <summary>For the learned solver and the search: roughly a second, which only a case without a plan uses up.</summary>
    private const long GenerousWork = 1_000_000;

    private static readonly TimeSpan FileTime = TimeSpan.FromSeconds(30);

    private readonly ScenarioOptions scenarioOptions;
    private readonly SolverChoice solverChoice;
    private readonly Option<string> cases = new("--cases")
    {
        Description = "The cases: one JSON object a line, with an id and the parameters.",
        HelpName = "FILE",
    };
    private readonly Option<string> budget = new("--budget")
    {
        Description =
            "For each case: a time (1ms), a count of work (2000) or none. Default: none for exact and scip, else 1000000; "
            + "30s for an MPS file.",
        HelpName = "BUDGET",
    };
    private readonly Option<bool> relax = new("--relax")
    {
        Description = "Break soft limits where no plan meets them. Without it all limits are hard.",
    };
    private readonly Option<bool> guess = new("--guess")
    {
        Description = "Start each case from its \"guess\", to replay the steps of a run.",
    };

    public SolveCommand()
        : base(
            "solve",
            "Solve a scenario's cases, or an MPS or QPS file, and print one JSON answer a line.",
            "mpc solve fuel-cell --cases cases.jsonl --budget 1ms > answers.jsonl",
            "mpc solve fuel-cell --set plant.horizon=20 --cases cases.jsonl --solver exact",
            "mpc solve problem.mps")
    {
        scenarioOptions = new ScenarioOptions(this, signalFiles: false);
        Add(cases);
        Add(budget);
        Add(relax);
        Add(guess);
        solverChoice = new SolverChoice(this);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        Budget? given = parsed.GetValue(budget) is { } text ? Durations.ParseBudget(text, budget.Name) : null;
        if (MpsSolution.IsMpsPath(scenarioOptions.Argument(parsed)))
        {
            return SolveFile(parsed, given ?? Budget.OfTime(FileTime), output, progress);
        }

        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarioOptions.Load(parsed, bars);
        Budget allowed = given ?? (experiment.SolverName is "exact" or "scip" ? default : Budget.OfWork(GenerousWork));
        string file = parsed.GetValue(cases) ?? throw new InputException("solve needs --cases FILE. See mpc solve --help.");
        var batch = new CaseBatch(file, experiment.Plant.Model, parsed.GetValue(guess));
        solverChoice.NoteUnused(parsed, experiment);
        ISolver solver = experiment.CreateSolver(allowed);
        using (solver as IDisposable)
        using (new Heartbeat(progress, "Solving"))
        {
            batch.Solve(solver, allowed, parsed.GetValue(relax), output);
        }

        return ExitCode.Done;
    }

    private int SolveFile(ParseResult parsed, Budget allowed, TextWriter output, TextWriter progress)
    {
        string[] fitting = ["--solver", "--budget", "--gap", "--max-nodes", "--memory"];
        if (Options.FirstOrDefault(
            option => parsed.GetResult(option) is { Implicit: false } && !fitting.Contains(option.Name)) is { } unfit)
        {
            throw new InputException($"{unfit.Name} does not apply to an MPS file, which takes {string.Join(", ", fitting)}.");
        }

        Scenario settings = SettingOption.Apply(parsed, Scenario.Empty);
        using var heartbeat = new Heartbeat(progress, "Solving");
        var solution = MpsSolution.Solve(scenarioOptions.Argument(parsed), settings, allowed, (model, gap) => new ScipSolver(model, gap));
        foreach (string note in solution.Notes)
        {
            progress.WriteLine(note);
        }

        output.WriteLine(solution.ToJson());
        return ExitCode.Done;
    }
}
