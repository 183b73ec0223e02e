using System.CommandLine;
using Control.Plants;
using Control.Runtime;

namespace Simulations;

/// <summary><c>mpc init</c>: writes a commented scenario to start from.</summary>
internal sealed class InitCommand : MpcCommand
{
    private readonly Argument<string> folder = new("DIR") { Description = "The folder for scenario.toml. It is created if need be." };
    private readonly Option<string> from = new("--from")
    {
        Description = "Start from a built-in scenario, and not from a plant described in the file.",
    };
    private readonly Option<string> example = new("--example") { Description = "Start from a commented example of a plant of your own." };

    public InitCommand()
        : base(
            "init",
            "Write a commented scenario.toml to start from.",
            "mpc init my-plant",
            "mpc init my-home --example home",
            "mpc init my-course --from motion")
    {
        Add(folder);
        Add(example.AcceptOnlyFromAmong([.. Scenario.ExampleNames]));
        Add(from.AcceptOnlyFromAmong([.. Scenario.BuiltInNames]));
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        string path = Path.Combine(parsed.GetRequiredValue(folder), "scenario.toml");
        if (parsed.GetValue(example) is { } name)
        {
            Scenario.WriteExample(
                path, parsed.GetValue(from) is null ? name : throw new InputException($"Give {example.Name} or {from.Name}, not both."));
        }
        else
        {
            Scenario.WriteTemplate(path, parsed.GetValue(from));
        }

        output.WriteLine($"Wrote {path}. Edit it, then: mpc run {(path.Contains(' ', StringComparison.Ordinal) ? $"\"{path}\"" : path)}");
        return ExitCode.Done;
    }
}
