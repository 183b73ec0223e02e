using Control.Training;

namespace Simulations;

/// <summary>
/// Shows each stage of training: on a terminal as a bar that is redrawn, and elsewhere as a few plain lines that suit a log.
/// </summary>
internal sealed class ProgressBars(TextWriter writer, bool isTerminal, TimeProvider clock) : IProgress<TrainingProgress>, IDisposable
{
    private const int BarWidth = 24;

    private readonly TimeSpan interval = TimeSpan.FromSeconds(isTerminal ? 0.1 : 10);
    private string? stage;
    private long started, shown;
    private int drawnWidth;

    public ProgressBars(TextWriter writer)
        : this(writer, IsTerminal(writer), TimeProvider.System)
    {
    }

    public static bool IsTerminal(TextWriter writer) =>
        writer == Console.Error && !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public void Report(TrainingProgress value)
    {
        long now = clock.GetTimestamp();
        if (value.Stage != stage)
        {
            (stage, started, shown) = (value.Stage, now, now);
        }

        if (value.Note is not null)
        {
            Erase();
            writer.WriteLine(value.Note);
        }

        bool isDone = value.Share >= 1;
        if (isDone || clock.GetElapsedTime(shown, now) >= interval)
        {
            Show(value, clock.GetElapsedTime(started, now).TotalSeconds, isDone);
            (stage, shown) = (isDone ? null : stage, now);
        }
    }

    /// <summary>Removes an unfinished bar, so that an error starts on a clean line.</summary>
    public void Dispose() => Erase();

    private void Show(TrainingProgress progress, double seconds, bool isDone)
    {
        int filled = (int)(BarWidth * progress.Share);
        string bar = isTerminal ? $"[{new string('#', filled)}{new string('.', BarWidth - filled)}] " : "";
        string left = isDone || progress.Share < 0.02 ? "" : $", {seconds * (1 - progress.Share) / progress.Share:F0} s left";
        string line = $"  {progress.Stage,-20} {bar}{(int)(100 * progress.Share),3}%  {seconds:F1} s{left}";
        writer.Write(isTerminal ? $"\r{line.PadRight(drawnWidth)}" : line);
        drawnWidth = isTerminal && !isDone ? line.Length : 0;
        if (drawnWidth == 0)
        {
            writer.WriteLine();
        }
    }

    private void Erase()
    {
        if (drawnWidth > 0)
        {
            writer.Write($"\r{new string(' ', drawnWidth)}\r");
            drawnWidth = 0;
        }
    }
}
