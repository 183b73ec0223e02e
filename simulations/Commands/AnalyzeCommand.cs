using System.CommandLine;
using Control.Runtime;
using Control.Runtime.Timing;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc analyze</c>: the deadline misses in a timing trace.</summary>
internal sealed class AnalyzeCommand : MpcCommand
{
    private readonly Argument<string> file = new("TRACE")
    {
        Description = "Our trace.csv, a table of response times or of releases and finishes, or cyclictest's output.",
    };
    private readonly TraceOptions reading;
    private readonly Option<string[]> require = new("--require")
    {
        Description = "any-miss:X/K, any-hit:X/K, row-hit:X/K or row-miss:X. Exit 1 if it is broken. May be repeated.",
        HelpName = "RULE",
    };
    private readonly Option<bool> json = new("--json") { Description = "Print JSON in place of tables." };
    private readonly Option<string> folder = RunOptions.FolderOption(Path.Combine("out", "analyze"));

    public AnalyzeCommand()
        : base(
            "analyze",
            "Find the deadline misses in a timing trace.",
            "mpc analyze out/trace.csv",
            "mpc analyze log.csv --deadline 1ms --period 2ms --require any-miss:2/10 --json")
    {
        Add(file);
        reading = new TraceOptions(this);
        Array.ForEach<Option>([require, json, folder], Add);
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        WeaklyHard[] requirements = [.. (parsed.GetValue(require) ?? []).Select(Requirement)];
        TimingFile trace = reading.File(parsed, parsed.GetRequiredValue(file));
        AnalysisReport report = Heartbeat.During(progress, "Reading", () => trace.Analyze(requirements));
        string results = parsed.GetRequiredValue(folder);
        report.Save(results);
        foreach (string note in report.Notes.Append($"Wrote {Path.Combine(results, "report.html")}"))
        {
            progress.WriteLine(note);
        }

        if (parsed.GetValue(json))
        {
            output.Write(report.ToJson());
        }
        else
        {
            report.Print(output);
        }

        return report.MeetsRequirements ? ExitCode.Done : ExitCode.RequirementNotMet;
    }

    private WeaklyHard Requirement(string text)
    {
        try
        {
            return WeaklyHard.Parse(text);
        }
        catch (InputException error)
        {
            throw new InputException($"{require.Name} {error.Message}", error);
        }
    }
}
