using Control.Runtime;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Simulation;

/// <summary>
/// Labels a plan's shards as a Slurm job array. A task has failed if its shards are not there, whatever Slurm says of it.
/// </summary>
/// <param name="plan">The draw.</param>
/// <param name="store">Its shards, in a folder that every node sees.</param>
/// <param name="settings">The size of the array.</param>
/// <param name="slurm">Runs Slurm's commands.</param>
/// <param name="progress">Is told of each job, and how many shards are finished.</param>
internal sealed class SlurmArray(
    ShardPlan plan, ShardStore store, SlurmSettings settings, SlurmCommand slurm, IProgress<TrainingProgress> progress)
{
    private const string Stage = "Labelling on Slurm";

    /// <summary>How many times in a row the controller may fail to answer.</summary>
    private const int MostSilences = 10;

    /// <summary>The last line of the log of a task that has written all its shards.</summary>
    private const string Finished = "mpc: task finished";

    /// <summary>NFS may go on saying for a minute that a new file is not there. This many pauses are a little longer.</summary>
    private const int MostLooks = 140;

    private readonly string logs = Path.GetFullPath(Path.Combine(store.Folder, "slurm"));
    private int tasks = Math.Min(settings.Tasks, plan.Count);

    /// <summary>The first wait between two questions to the controller. It grows to 40 times this.</summary>
    public TimeSpan Pause { get; init; } = TimeSpan.FromSeconds(0.5);

    private double Share => Math.Min(0.99, 1 - (double)Unlisted().Count / plan.Count);

    /// <summary>Returns when every shard is finished.</summary>
    /// <param name="arguments">The command line of mpc that gives this plan and this folder.</param>
    /// <param name="stop">Cancels the job.</param>
    public void Label(IEnumerable<string> arguments, CancellationToken stop)
    {
        if (SlurmQueue.MostTasks(slurm, settings.Options) is { } most && most < tasks)
        {
            tasks = most > 0
                ? most
                : throw new InputException("This cluster takes no job arrays. Submit tasks of your own with --shard i/n.");
            progress.Report(
                new TrainingProgress(Stage, 0, $"This cluster's MaxArraySize allows {most} tasks, so there will be that many."));
        }

        string script = Path.Combine(logs, $"label-{Guid.NewGuid():N}.sh");
        AtomicFile.WriteText(script, Script(arguments));
        string[] job = [];
        for (int attempt = 0; Unfinished() is [int first, ..] left; attempt++)
        {
            if (attempt > settings.Retries)
            {
                throw new InputException($"After {attempt} submissions, the Slurm tasks {Ranges(left)} have not finished their shards. "
                    + $"{LogOf(job[0], first)} "
                    + $"Every node must see this program, the scenario's files and {store.Folder}. Finished shards are kept.");
            }

            stop.ThrowIfCancellationRequested();
            job = Submit(script, left);
            Tell($"Submitted Slurm job {job[0]}{(attempt > 0 ? " for the failed" : ",")} tasks {Ranges(left)} of {tasks}. "
                + $"The logs are in {logs}");
            Await(job[0], [.. job.Skip(1).Select(cluster => $"--clusters={cluster}")], stop);
            AwaitFiles(job[0], stop);
        }

        File.Delete(script);
        progress.Report(new TrainingProgress(Stage, 1));
    }

    private static string Quoted(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string Ranges(int[] ascending) => string.Join(',', ascending.Index()
        .GroupBy(entry => entry.Item - entry.Index, entry => entry.Item)
        .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}"));

    private string CommandLine(IEnumerable<string> arguments) =>
        string.Join(' ', arguments.Append($"--set=training.workers={settings.Cpus}").Select(Quoted));

    private string Script(IEnumerable<string> arguments) => $"""
        #!/bin/sh
        cd {Quoted(Environment.CurrentDirectory)} || exit 2
        {CommandLine(arguments)} --shard "$SLURM_ARRAY_TASK_ID/{tasks}" || exit
        echo '{Finished}'

        """;

    /// <summary>The shards that the folder does not list. Asking for each by name would have NFS remember that it is missing.</summary>
    private HashSet<int> Unlisted()
    {
        HashSet<string> listed = [.. Directory.EnumerateFiles(store.Folder)];
        return [.. Enumerable.Range(0, plan.Count).Where(index => !listed.Contains(store.PathOf(index)))];
    }

    private int[] Unfinished()
    {
        HashSet<int> unlisted = Unlisted();
        return [.. Enumerable.Range(0, plan.Count).Where(index => unlisted.Contains(index) || store.Find(index, Tell) is null)
            .Select(index => index % tasks).Distinct().Order()];
    }

    /// <summary>Gives the file system time to show the shards of those tasks whose logs do not say that they failed.</summary>
    private void AwaitFiles(string job, CancellationToken stop)
    {
        for (int look = 0; look < MostLooks; look++)
        {
            HashSet<int> unlisted = Unlisted();
            IEnumerable<int> unseen = Enumerable.Range(0, plan.Count)
                .Where(index => unlisted.Contains(index) || !File.Exists(store.PathOf(index)));
            if (!unseen.Select(index => index % tasks).Distinct().Any(task => LastLine(LogPath(job, task)) is null or Finished))
            {
                return;
            }

            if (look == 4)
            {
                Tell($"Job {job} has ended, but not all of its shards can be seen from here. Waiting for the file system.");
            }

            stop.WaitHandle.WaitOne(Pause);
            stop.ThrowIfCancellationRequested();
        }
    }

    private void Tell(string note) => progress.Report(new TrainingProgress(Stage, Share, note));

    /// <summary>Returns the job's number and, on a site with several, its cluster.</summary>
    private string[] Submit(string script, int[] indices)
    {
        // Slurm reads the whole path of a log as a pattern.
        string log = Path.Combine(logs.Replace("%", "%%", StringComparison.Ordinal), "%A_%a.log");
        string reply = slurm(
            "sbatch",
            [
                "--job-name=mpc-label", $"--cpus-per-task={settings.Cpus}", .. settings.Options, "--parsable", $"--array={Ranges(indices)}",
                $"--output={log}", script,
            ]);
        string[] job = reply.Trim().Split('\n')[^1].Split(';');
        return job[0].Length > 0 && job[0].All(char.IsAsciiDigit)
            ? job
            : throw new InputException($"sbatch gave no job number. It said: {reply.Trim()}");
    }

    private void Await(string job, string[] cluster, CancellationToken stop)
    {
        TimeSpan pause = Pause;
        string[] reasons = [];
        for (int silences = 0; !stop.WaitHandle.WaitOne(pause); pause = pause < 36 * Pause ? 1.1 * pause : pause)
        {
            progress.Report(new TrainingProgress(Stage, Share));
            string[]? now;
            try
            {
                now = SlurmQueue.PendingReasons(slurm, job, cluster);
                silences = 0;
            }
            catch (InputException error)
            {
                Tell(++silences < MostSilences
                    ? $"{error.Message} Asking again."
                    : throw new InputException($"{error.Message} Job {job} may still be running; its shards will be found next time.",
                        error));
                continue;
            }

            if (now is null)
            {
                return;
            }

            if (now.Intersect(reasons).FirstOrDefault(SlurmQueue.CannotClear) is { } lasting)
            {
                slurm("scancel", [.. cluster, job]);
                throw new InputException($"Slurm job {job} would never start, for the reason {lasting}, and has been cancelled. "
                    + "Change what it asks for with training.slurm.options or training.slurm.cpus.");
            }

            if (now.Except(reasons).Any())
            {
                Tell($"Tasks of job {job} are pending: {string.Join(", ", now)}.");
            }

            reasons = now;
        }

        slurm("scancel", [.. cluster, job]);
        stop.ThrowIfCancellationRequested();
    }

    private static string? LastLine(string log) => File.Exists(log) ? File.ReadLines(log).LastOrDefault(line => line.Length > 0, "") : null;

    private string LogPath(string job, int task) => Path.Combine(logs, $"{job}_{task}.log");

    private string LogOf(string job, int task) =>
        LastLine(LogPath(job, task)) is { } line ? $"{LogPath(job, task)} ends with \"{line}\"." : $"There is no log {LogPath(job, task)}.";
}
