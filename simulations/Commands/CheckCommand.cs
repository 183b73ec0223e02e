using System.CommandLine;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc check</c>: says what the solver sees in a scenario.</summary>
internal sealed class CheckCommand : MpcCommand
{
    private readonly ScenarioOptions scenarioOptions;
    private readonly SolverChoice solverChoice;

    public CheckCommand()
        : base(
            "check",
            "Say what the solver sees in a scenario: its size, class and scaling, a few sample solves, and a budget that would do.",
            "mpc check my-plant",
            "mpc check fuel-cell --set plant.horizon=200 --budget 1ms",
            "mpc check motion --policy motion.policy")
    {
        scenarioOptions = new ScenarioOptions(this);
        Add(RunOptions.BudgetOption());
        solverChoice = new SolverChoice(this);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        Experiment experiment = scenarioOptions.Load(parsed);
        solverChoice.NoteUnused(parsed, experiment);
        Heartbeat.During(progress, "Solving samples", () => new ScenarioCheck(experiment)).Print(output);
        return ExitCode.Done;
    }
}
