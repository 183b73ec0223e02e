using System.CommandLine;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc compare</c>: recorded runs side by side.</summary>
internal sealed class CompareCommand : MpcCommand
{
    private readonly Argument<string[]> runs =
        new("RUN") { Description = "The folders of two or more runs. All are priced under the first one's cost." };
    private readonly Option<bool> json = new("--json") { Description = "Print JSON in place of tables." };
    private readonly Option<string> folder = RunOptions.FolderOption(Path.Combine("out", "compare"));

    public CompareCommand()
        : base(
            "compare",
            "Overlay runs, show the settings that differ, and price them alike.",
            "mpc compare out/before out/after",
            "mpc compare a b c --out abc")
    {
        Add(runs);
        Add(json);
        Add(folder);
    }

    /// <summary>Saves and prints a comparison.</summary>
    public static int Conclude(RunComparison comparison, string folder, bool asJson, TextWriter output, TextWriter progress)
    {
        using (new Heartbeat(progress, "Drawing"))
        {
            comparison.Save(folder);
        }

        progress.WriteLine($"Wrote {Path.Combine(folder, "report.html")} and comparison.json");
        if (asJson)
        {
            output.Write(comparison.ToJson());
        }
        else
        {
            comparison.Print(output);
        }

        return ExitCode.Done;
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        RunComparison comparison = Heartbeat.During(progress, "Pricing", () => new RunComparison(parsed.GetValue(runs) ?? []));
        return Conclude(comparison, parsed.GetRequiredValue(folder), parsed.GetValue(json), output, progress);
    }
}
