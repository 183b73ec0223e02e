using System.CommandLine;
using Control.Plants;
using Control.Simulation;

namespace Simulations;

/// <summary>The SCENARIO argument and the options that change it.</summary>
internal sealed class ScenarioOptions
{
    private readonly Argument<string> scenario = new("SCENARIO") { Description = "A scenario file, or fuel-cell, motion or portfolio." };
    private readonly Option<string[]> set = new("--set")
    {
        Description = "Override a setting, such as plant.horizon=20. May be repeated.",
        HelpName = "key=value",
    };
    private readonly SettingOption load =
        new("--load", "run.load", "FILE", "A signal file: the fuel cell's load or speed, or your own plant's previews.");
    private readonly SettingOption returns =
        new("--returns", "run.returns", "FILE", "Daily returns or prices for the portfolio.");

    /// <param name="command">Receives the argument and options.</param>
    /// <param name="signalFiles">Whether the command runs the plant, and so takes --load and --returns.</param>
    public ScenarioOptions(Command command, bool signalFiles = true)
    {
        command.Add(scenario);
        command.Add(set);
        if (signalFiles)
        {
            command.Add(load);
            command.Add(returns);
        }
    }

    /// <summary>The argument as it was typed.</summary>
    public string Argument(ParseResult parsed) => parsed.GetRequiredValue(scenario);

    /// <summary>Reads the scenario under the command's options.</summary>
    public Scenario Read(ParseResult parsed) => SettingOption.Apply(parsed, Scenario.Load(Argument(parsed), parsed.GetValue(set) ?? []));

    /// <summary>Reads and checks the scenario, and tells the user the plant's notes.</summary>
    public Experiment Load(ParseResult parsed, ProgressBars? bars = null)
    {
        TextWriter log = parsed.InvocationConfiguration.Error;
        var experiment = new Experiment(Read(parsed)) { Log = log, Progress = bars };
        foreach (string note in experiment.Plant.Notes)
        {
            log.WriteLine(note);
        }

        return experiment;
    }
}
