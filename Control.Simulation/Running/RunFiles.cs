using Control.Runtime;

namespace Control.Simulation;

/// <summary>
/// The files of a run. One that cannot be written costs none of the others. Where the disk is full, the summary comes first, then the
/// trace, then the rest.
/// </summary>
internal sealed class RunFiles : IDisposable
{
    private const int SummaryBytes = 32 << 10;

    /// <summary>In simulated time, steps come too fast to write each by itself.</summary>
    private static readonly TimeSpan SimulatedLag = TimeSpan.FromMilliseconds(100);

    private readonly string folder;
    private readonly FileStream? summaryRoom;

    /// <exception cref="InputException">The folder cannot be written.</exception>
    public RunFiles(string folder, bool isRealTime)
    {
        this.folder = folder;
        TimeSpan lag = isRealTime ? TimeSpan.Zero : SimulatedLag;
        try
        {
            Cases = new RecordingFile(Path.Combine(folder, "cases.jsonl"), SimulatedLag);
            Trace = new RecordingFile(Path.Combine(folder, "trace.csv"), lag) { Lesser = Cases };
        }
        catch
        {
            Cases?.Dispose();
            throw;
        }

        summaryRoom = Reserve();
    }

    public RecordingFile Trace { get; }

    public RecordingFile Cases { get; }

    /// <summary>A sentence on each file that is incomplete, missing or under another name.</summary>
    public List<string> Faults { get; } = [];

    /// <summary>Finishes the trace and the cases.</summary>
    public void KeepRecordings()
    {
        Trace.Drain();
        Cases.Drain();
        Keep(Trace, "trace.csv", Math.Max(Trace.Lines - 1, 0));
        Keep(Cases, "cases.jsonl", Cases.Lines);
    }

    public void Write(string name, string text)
    {
        string path = Path.Combine(folder, name);
        try
        {
            string free = Directory.Exists(path) ? AtomicFile.FreeName(path) : path;
            AtomicFile.WriteText(free, text);
            if (free != path)
            {
                Faults.Add($"{path} is a folder. The new file is {free}.");
            }
        }
        catch (RenameException error)
        {
            Faults.Add(error.Message);
        }
        catch (Exception error) when (error is InputException || AtomicFile.IsRefusal(error))
        {
            Faults.Add($"{path} could not be written: {AtomicFile.Reason(error)}.");

            // That of an earlier run would pass for this one's.
            Try(() => File.Delete(path));
        }
    }

    /// <summary>Writes summary.json into the room that was kept for it.</summary>
    public void WriteSummary(string json)
    {
        summaryRoom?.Dispose();
        Write("summary.json", json);
    }

    public void Dispose()
    {
        summaryRoom?.Dispose();
        Trace.Dispose();
        Cases.Dispose();
    }

    private static void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (AtomicFile.IsRefusal(error))
        {
            // Neither a spare file nor a stale one is worth the run.
        }
    }

    private void Keep(RecordingFile file, string name, long steps)
    {
        try
        {
            file.Keep();
        }
        catch (IOException error)
        {
            Faults.Add(error.Message);
        }

        if (file.Refusal is { } reason)
        {
            Faults.Add($"{Path.Combine(folder, name)} has {(steps == 0 ? "no steps" : $"only its first {steps} steps")}: {reason}.");
        }
    }

    /// <summary>Takes up room in a file that goes when it is closed, however the process ends. Null if there is none to take.</summary>
    private FileStream? Reserve()
    {
        string path = Path.Combine(folder, $"{Guid.NewGuid():N}.tmp");
        FileStream? room = null;
        Try(() =>
        {
            room = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.Delete, bufferSize: 0, FileOptions.DeleteOnClose);
            File.Delete(path);

            // A file system that compresses would keep no room for zeros.
            room.Write(System.Security.Cryptography.RandomNumberGenerator.GetBytes(SummaryBytes));
        });
        return room;
    }
}
