using Control.Plants.Signals;
using Control.Runtime.Timing;

namespace Control.Simulation;

/// <summary>A file of response times, open for reading once.</summary>
internal abstract class TimingSource : IDisposable
{
    /// <summary>The deadline that the file states, in microseconds.</summary>
    public double? Deadline { get; protected init; }

    /// <summary>Whether the samples are the steps of one loop, in their order.</summary>
    public bool IsOrdered { get; protected init; } = true;

    /// <summary>How the file was read. Complete once <see cref="Samples"/> has been.</summary>
    public List<string> Notes { get; } = [];

    /// <param name="path">The file.</param>
    /// <param name="column">The column with the response times, or the thread of cyclictest; null to find it.</param>
    /// <param name="period">With it, gaps between the releases count as skipped releases.</param>
    /// <param name="unit">The unit of times whose titles have none.</param>
    public static TimingSource Open(string path, string? column, TimeSpan? period, Unit? unit)
    {
        TextReader text = TextFile.OpenTable(path);
        try
        {
            string start = TextFile.StartOf(text);
            return Cyclictest.Wrote(start)
                ? new Cyclictest(text, path, start, column, unit)
                : new TimingTrace(TableReader.Open(text, path), column, period, unit);
        }
        catch
        {
            text.Dispose();
            throw;
        }
    }

    /// <summary>Each sample, with the number of times that it occurred. That is 1 where they are ordered.</summary>
    public abstract IEnumerable<(TimingSample Sample, long Count)> Samples();

    public abstract void Dispose();
}
