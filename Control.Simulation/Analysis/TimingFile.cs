using Control.Plants;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Timing;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>A run's trace.csv, or anyone's table with response times, or with release and finish times, or cyclictest's output.</summary>
/// <param name="path">The file, which is read when it is used.</param>
public sealed class TimingFile(string path)
{
    private const string OrderAdvice = "Run cyclictest with -v, and choose one thread with --column.";

    /// <summary>By default the trace's own, or else the period.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>With it, gaps between the releases count as skipped releases.</summary>
    public TimeSpan? Period { get; init; }

    /// <summary>The unit of time columns whose titles have none: ns, us, ms or s.</summary>
    public string? TimeUnit { get; init; }

    /// <summary>
    /// The column with the response times, by name or by number from 1; for cyclictest, a thread. By default it is found.
    /// </summary>
    public string? Column { get; init; }

    internal string Name => Path.GetFileName(path);

    /// <summary>Finds the misses and their patterns, in constant memory.</summary>
    /// <exception cref="InputException">The file is not a timing trace, or its deadline is not known.</exception>
    public AnalysisReport Analyze(params IEnumerable<WeaklyHard> requirements)
    {
        using TimingSource trace = Open();
        var timing = new TimingAnalysis(DeadlineOf(trace), requirements) { IsOrdered = trace.IsOrdered };
        var history = new TimingHistory(timing);
        foreach ((TimingSample sample, long count) in trace.Samples())
        {
            if (trace.IsOrdered)
            {
                history.Add(sample);
            }
            else
            {
                timing.AddUnordered(sample.Response, count);
            }
        }

        if (timing is { IsOrdered: false, Misses: > 0 }
            && timing.Requirements.FirstOrDefault(check => check.FirstBreak is null) is { } open)
        {
            throw new InputException($"{path}: has misses but no order, so it cannot show whether {open.Constraint} holds. {OrderAdvice}");
        }

        return new AnalysisReport(Name, history, trace.Notes);
    }

    /// <summary>Whether each release missed its deadline.</summary>
    internal bool[] ReadMisses()
    {
        using TimingSource trace = Open();
        double deadline = DeadlineOf(trace);
        return trace.IsOrdered
            ? [.. trace.Samples().Take(PlantDefinition.MostSteps).Select(each => each.Sample.Misses(deadline))]
            : throw new InputException($"{path}: has no order, so it gives no pattern of misses. {OrderAdvice}");
    }

    private TimingSource Open()
    {
        Unit? assumed = TimeUnit is null ? null : Unit.Find(TimeUnit);
        if (TimeUnit is not null && assumed is not { Quantity: Quantity.Time })
        {
            throw new InputException($"--unit {TimeUnit}: expected ns, us, ms or s.");
        }

        string partial = Path.ChangeExtension(path, "partial.csv");
        if (!File.Exists(path) && File.Exists(partial))
        {
            throw new InputException($"{path}: no such file. A run that has not finished has written {partial}.");
        }

        TimingSource trace = TimingSource.Open(path, Column, Period, assumed);
        if (File.Exists(partial) && File.GetLastWriteTimeUtc(partial) > File.GetLastWriteTimeUtc(path))
        {
            trace.Notes.Add($"A later run has not finished. Its trace is {Path.GetFileName(partial)}.");
        }

        return trace;
    }

    private double DeadlineOf(TimingSource trace)
    {
        double microseconds = Deadline?.TotalMicroseconds ?? trace.Deadline ?? Period?.TotalMicroseconds ?? 0;
        return microseconds > 0
            ? microseconds
            : throw new InputException($"{path}: does not say what its deadline was. Give --deadline, such as --deadline 1ms.");
    }
}
