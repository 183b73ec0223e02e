using Control.Runtime.Timing;

namespace Control.Simulation.Reports;

/// <summary>A timing analysis, with the course of the responses and misses for a report to draw.</summary>
internal sealed class TimingHistory(TimingAnalysis analysis)
{
    public TimingAnalysis Analysis => analysis;

    public long Steps { get; private set; }

    public Series Response { get; } = new();

    public Series SolverLate { get; } = new();

    public Series OutputLate { get; } = new();

    public void Add(in TimingSample sample)
    {
        analysis.Add(sample);
        Steps = Math.Max(Steps, sample.Step + 1);
        Response.Add(sample.Step, sample.Response);
        if (sample.Misses(analysis.Deadline))
        {
            (sample.Response <= analysis.Deadline ? SolverLate : OutputLate).Add(sample.Step, 1);
        }
    }
}
