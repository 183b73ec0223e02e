using System.CommandLine;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc export</c>: writes the controller as a C library or an FMU.</summary>
internal sealed class ExportCommand : MpcCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly SolverChoice solvers;
    private readonly Option<string> folder = new("--c")
    {
        Description = "Write the C library, its header, the scenario and policy, and a main.c.",
        HelpName = "DIR",
    };

    private readonly Option<string> fmu = new("--fmu") { Description = "Write an FMI 2.0 co-simulation FMU.", HelpName = "FILE.fmu" };
    private readonly Option<string[]> platforms = new("--platform")
    {
        Description = "Default: this one for --c, and both linux-x64 and win-x64 for --fmu. May be repeated for --fmu.",
        HelpName = "linux-x64|linux-arm64|win-x64",
    };

    public ExportCommand()
        : base(
            "export",
            "Write the controller as a C library or an FMU.",
            "mpc export fuel-cell --c controller",
            "mpc export fuel-cell --fmu controller.fmu",
            "mpc export my-plant --c board --platform linux-arm64")
    {
        scenarios = new ScenarioOptions(this);
        Add(folder);
        Add(fmu);
        Add(platforms);
        solvers = new SolverChoice(this);
        Add(new SettingOption("--budget", "controller.budget", "BUDGET", "For each step: a time such as 1ms, a count of work, or none."));
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        string? library = parsed.GetValue(folder);
        string? archive = parsed.GetValue(fmu);
        string[] chosen = parsed.GetValue(platforms) ?? [];
        if (library is null && archive is null)
        {
            throw new InputException("Say what to write: --c DIR or --fmu FILE.fmu.");
        }

        if (library is not null && chosen.Length > 1)
        {
            throw new InputException("--c takes one --platform. Export each to a folder of its own.");
        }

        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarios.Load(parsed, bars);
        solvers.NoteUnused(parsed, experiment);
        var export = new ControllerExport(experiment);
        if (archive is not null)
        {
            export.WriteFmu(archive, chosen);
            output.WriteLine($"Wrote {archive}. Step it every {experiment.Plant.Period.TotalSeconds} s.");
        }

        if (library is not null)
        {
            string build = export.WriteC(library, chosen.FirstOrDefault());
            output.WriteLine($"Wrote {library}. In that folder, build main.c with: {build}");
        }

        return ExitCode.Done;
    }
}
