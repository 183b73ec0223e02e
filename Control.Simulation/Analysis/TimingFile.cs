using Control.Plants;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Timing;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>A run's trace.csv, or anyone's table with response times, or with release and finish times.</summary>
/// <param name="path">The file, which is read when it is used.</param>
public sealed class TimingFile(string path)
{
    /// <summary>By default the trace's own, or else the period.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>With it, gaps between the releases count as skipped releases.</summary>
    public TimeSpan? Period { get; init; }

    /// <summary>The unit of time columns whose titles have none: ns, us, ms or s.</summary>
    public string? TimeUnit { get; init; }

    internal string Name => Path.GetFileName(path);

    /// <summary>Finds the misses and their patterns, in constant memory.</summary>
    /// <exception cref="InputException">The file is not a timing trace, or its deadline is not known.</exception>
    public AnalysisReport Analyze(params IEnumerable<WeaklyHard> requirements)
    {
        using TimingTrace trace = Open();
        var history = new TimingHistory(new TimingAnalysis(DeadlineOf(trace), requirements));
        foreach (TimingSample sample in trace.Samples())
        {
            history.Add(sample);
        }

        return new AnalysisReport(Name, history, trace.Notes);
    }

    /// <summary>Whether each release missed its deadline.</summary>
    internal bool[] ReadMisses()
    {
        using TimingTrace trace = Open();
        double deadline = DeadlineOf(trace);
        return [.. trace.Samples().Take(PlantDefinition.MostSteps).Select(sample => sample.Misses(deadline))];
    }

    private TimingTrace Open()
    {
        Unit? assumed = TimeUnit is null ? null : Unit.Find(TimeUnit);
        if (TimeUnit is not null && assumed is not { Quantity: Quantity.Time })
        {
            throw new InputException($"--unit {TimeUnit}: expected ns, us, ms or s.");
        }

        return new TimingTrace(path, Period, assumed);
    }

    private double DeadlineOf(TimingTrace trace)
    {
        double microseconds = Deadline?.TotalMicroseconds ?? trace.Deadline ?? Period?.TotalMicroseconds ?? 0;
        return microseconds > 0
            ? microseconds
            : throw new InputException($"{path}: does not say what its deadline was. Give --deadline, such as --deadline 1ms.");
    }
}
