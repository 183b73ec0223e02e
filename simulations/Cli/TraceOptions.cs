using System.CommandLine;
using Control.Plants;
using Control.Simulation;

namespace Simulations;

/// <summary>The options that say how to read a timing trace.</summary>
internal sealed class TraceOptions
{
    private readonly Option<string> deadline = new("--deadline")
    {
        Description = "The trace's deadline. Default: its own, or else the period.",
        HelpName = "TIME",
    };
    private readonly Option<string> period = new("--period")
    {
        Description = "The trace's period. Gaps between its releases then count as skipped releases.",
        HelpName = "TIME",
    };
    private readonly Option<string> unit = new("--unit")
    {
        Description = "The unit of the trace's times, where its header has none.",
        HelpName = "ns|us|ms|s",
    };
    private readonly Option<string> column = new("--column")
    {
        Description = "The trace's column of response times, by name or by number from 1. For cyclictest, a thread.",
        HelpName = "NAME",
    };

    public TraceOptions(Command command) => Array.ForEach([deadline, period, unit, column], command.Add);

    public bool AreGiven(ParseResult parsed) =>
        (parsed.GetValue(deadline) ?? parsed.GetValue(period) ?? parsed.GetValue(unit) ?? parsed.GetValue(column)) is not null;

    public TimingFile File(ParseResult parsed, string path)
    {
        TimeSpan? Time(Option<string> option) => parsed.GetValue(option) is { } text ? Durations.Parse(text, option.Name) : null;
        return new TimingFile(path)
        {
            Deadline = Time(deadline),
            Period = Time(period),
            TimeUnit = parsed.GetValue(unit),
            Column = parsed.GetValue(column),
        };
    }
}
