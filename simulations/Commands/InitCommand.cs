using System.CommandLine;
using Control.Plants;

namespace Simulations;

/// <summary><c>mpc init</c>: writes a commented scenario to start from.</summary>
internal sealed class InitCommand : MpcCommand
{
    private readonly Argument<string> folder = new("DIR") { Description = "The folder for scenario.toml. It is created if need be." };
    private readonly Option<string> from = new("--from") { Description = "Start from a built-in scenario, and not from a plant described in the file." };

    public InitCommand()
        : base("init", "Write a commented scenario.toml to start from.", "mpc init my-plant", "mpc init my-course --from motion")
    {
        Add(folder);
        Add(from.AcceptOnlyFromAmong([.. Scenario.BuiltInNames]));
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        string path = Path.Combine(parsed.GetRequiredValue(folder), "scenario.toml");
        Scenario.WriteTemplate(path, parsed.GetValue(from));
        output.WriteLine($"Wrote {path}. Edit it, then: mpc run {(path.Contains(' ', StringComparison.Ordinal) ? $"\"{path}\"" : path)}");
        return ExitCode.Done;
    }
}
