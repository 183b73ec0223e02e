using System.Runtime.ExceptionServices;

namespace Control.Training;

/// <summary>The threads of one training run, with its progress and its cancellation.</summary>
internal sealed class Crew(int workers, IProgress<TrainingProgress>? progress = null, CancellationToken cancellation = default)
{
    private readonly Lock reporting = new();

    public int Workers => workers;

    public void Report(string stage, double share, string? note = null)
    {
        lock (reporting)
        {
            progress?.Report(new TrainingProgress(stage, share, note));
        }
    }

    public void Run(int count, Action<int> body) => Run(count, () => body, (each, index) =>
    {
        each(index);
        return true;
    });

    /// <summary>Maps each index to a result, and reports the stage's progress.</summary>
    public TResult[] Map<TWorkspace, TResult>(string stage, int count, Func<TWorkspace> create, Func<TWorkspace, int, TResult> body)
    {
        var results = new TResult[count];
        int done = 0;
        Report(stage, 0);
        Run(count, create, (workspace, index) =>
        {
            results[index] = body(workspace, index);
            int finished = Interlocked.Increment(ref done);
            if (finished < count && finished % (1 + count / 200) == 0)
            {
                Report(stage, (double)finished / count);
            }

            return true;
        });
        Report(stage, 1);
        return results;
    }

    /// <summary>
    /// Hands out the indices in ascending order until they run out or a body returns false. Each thread creates one workspace. The
    /// first exception stops the others and is thrown as it was.
    /// </summary>
    public void Run<TWorkspace>(int count, Func<TWorkspace> create, Func<TWorkspace, int, bool> body)
    {
        int next = 0;
        ExceptionDispatchInfo? failure = null;
        int threads = Math.Min(workers, count);
        Parallel.For(0, threads, new ParallelOptions { MaxDegreeOfParallelism = workers }, _ =>
        {
            try
            {
                Work();
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                Volatile.Write(ref next, count);
            }
        });
        failure?.Throw();

        void Work()
        {
            if (Volatile.Read(ref next) >= count)
            {
                return;
            }

            TWorkspace workspace = create();
            using var owned = workspace as IDisposable;
            for (int index; (index = Interlocked.Increment(ref next) - 1) < count;)
            {
                cancellation.ThrowIfCancellationRequested();
                if (!body(workspace, index))
                {
                    Volatile.Write(ref next, count);
                }
            }
        }
    }
}
