using System.CommandLine;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

internal sealed class RunCommand : MpcCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly SolverChoice solvers;
    private readonly RunOptions options;
    private readonly Option<bool> realTime = new("--realtime")
    {
        Description = "Release each step by the clock, and send a fallback when the solver is late.",
    };

    public RunCommand()
        : base(
            "run",
            "Run a scenario in closed loop.",
            "mpc run fuel-cell",
            "mpc run fuel-cell --load udds.csv --out udds",
            "mpc run fuel-cell --realtime --period 1ms")
    {
        scenarios = new ScenarioOptions(this);
        solvers = new SolverChoice(this);
        Add(realTime);
        options = new RunOptions(this);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarios.Load(parsed, bars);
        bool isRealTime = parsed.GetValue(realTime);
        if (!isRealTime && options.HasTiming(parsed))
        {
            throw new InputException("--period and --deadline need --realtime.");
        }

        int replay = options.ReplayMegabytes(parsed);
        string folder = options.Folder(parsed);
        solvers.NoteUnused(parsed, experiment);
        RecordedRun run = experiment.Record(isRealTime);
        run.ReplayMegabytes = replay;
        if (isRealTime)
        {
            string period = Spoken(experiment.RealTime.Period);
            run.Ready = () => progress.WriteLine($"Running in real time, a step every {period}. Ctrl-C stops it.");
        }

        using var signals = new StopSignals();
        using var heartbeat = new Heartbeat(progress, "Running", () => run.StepsDone, run.ExpectedSteps, ProgressBars.IsTerminal(progress));
        RunSummary summary = run.Execute(folder, signals.Token);
        heartbeat.Dispose();
        return RunOptions.Conclude(summary, output);
    }

    private static string Spoken(TimeSpan time) => time.TotalMilliseconds switch
    {
        < 1 => $"{time.TotalMicroseconds:0.#} µs",
        < 1000 => $"{time.TotalMilliseconds:0.###} ms",
        _ => $"{time.TotalSeconds:#,0.###} s",
    };
}
