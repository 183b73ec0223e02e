namespace Simulations;

/// <summary>
/// Says how far a job is once it has lasted a few seconds. It runs on a timer, so that it speaks even while a single step takes minutes.
/// On a terminal it redraws one line; elsewhere its lines come ever more rarely, to suit the log of a run that lasts for days.
/// </summary>
internal sealed class Heartbeat : IDisposable
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(3);

    private readonly Lock gate = new();
    private readonly TextWriter writer;
    private readonly string job;
    private readonly Func<long>? stepsDone;
    private readonly long? steps;
    private readonly bool redraws;
    private readonly TimeProvider clock;
    private readonly long started;
    private readonly ITimer timer;
    private int drawnWidth;
    private bool isOver;

    /// <param name="writer">Must be safe to write to from two threads.</param>
    /// <param name="job">Such as "Running".</param>
    /// <param name="stepsDone">Null for a job that counts no steps.</param>
    /// <param name="steps">How many there will be, if that is known.</param>
    /// <param name="redraws">Only for a terminal that nothing else writes to meanwhile.</param>
    /// <param name="clock">By default the system's.</param>
    public Heartbeat(
        TextWriter writer, string job, Func<long>? stepsDone = null, long? steps = null, bool redraws = false, TimeProvider? clock = null)
    {
        this.writer = writer;
        this.job = job;
        this.stepsDone = stepsDone;
        this.steps = steps;
        this.redraws = redraws;
        this.clock = clock ?? TimeProvider.System;
        started = this.clock.GetTimestamp();
        timer = this.clock.CreateTimer(_ => Beat(), null, Silence, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Does a job under a heartbeat that counts no steps.</summary>
    public static T During<T>(TextWriter writer, string job, Func<T> work)
    {
        using var heartbeat = new Heartbeat(writer, job);
        return work();
    }

    /// <summary>Removes a redrawn line, so that the results start on a clean one.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            isOver = true;
            timer.Dispose();
            Write(drawnWidth == 0 ? "" : $"\r{new string(' ', drawnWidth)}\r");
            drawnWidth = 0;
        }
    }

    private void Beat()
    {
        lock (gate)
        {
            if (isOver)
            {
                return;
            }

            double seconds = clock.GetElapsedTime(started).TotalSeconds;
            string line = $"  {job,-20} {Describe(seconds)}";
            Write(redraws ? $"\r{line.PadRight(drawnWidth)}" : line + writer.NewLine);
            drawnWidth = redraws ? line.Length : 0;
            timer.Change(TimeSpan.FromSeconds(redraws ? 0.5 : Math.Clamp(seconds / 10, 10, 3600)), Timeout.InfiniteTimeSpan);
        }
    }

    private string Describe(double seconds)
    {
        if (stepsDone?.Invoke() is not { } done)
        {
            return $"{seconds:F0} s";
        }

        if (steps is not ({ } all and > 0))
        {
            return $"{done:N0} steps  {seconds:F0} s";
        }

        string left = done == 0 || done >= all ? "" : $", {seconds * (all - done) / done:F0} s left";
        return $"{100 * Math.Min(done, all) / all,3}%  {done:N0} of {all:N0} steps  {seconds:F0} s{left}";
    }

    private void Write(string text)
    {
        try
        {
            writer.Write(text);
        }
        catch (IOException)
        {
            // The terminal has hung up. Thrown on the timer's thread, this would end the run without its safe input.
        }
    }
}
