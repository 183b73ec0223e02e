using Control.Runtime;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Simulation;

/// <summary>The training of a scenario's policy, whose samples may be labelled on other machines first.</summary>
public sealed class TrainingJob
{
    private readonly Experiment experiment;
    private readonly SlurmSettings slurm;
    private readonly ShardPlan plan;
    private readonly ShardStore store;

    /// <summary>Plans the draw of samples, and reads the files to sample around.</summary>
    /// <param name="experiment">Gives the training section, the log and the progress.</param>
    /// <param name="loads">Signal files, beside those of <c>training.loads</c>.</param>
    /// <param name="traces">Recorded runs, beside those of <c>training.traces</c>.</param>
    /// <param name="dataFolder">For the labelled shards; by default in the cache.</param>
    /// <exception cref="InputException">A setting or a file is wrong.</exception>
    public TrainingJob(
        Experiment experiment, IEnumerable<string>? loads = null, IEnumerable<string>? traces = null, string? dataFolder = null)
    {
        ArgumentNullException.ThrowIfNull(experiment);
        this.experiment = experiment;
        var settings = TrainingSettings.Read(experiment.Scenario, experiment.Plant.Model);
        settings = settings with
        {
            Loads = [.. settings.Loads, .. loads ?? []],
            Traces = [.. settings.Traces, .. traces ?? []],
            Options = settings.Options with { DataFolder = dataFolder },
        };
        slurm = settings.Slurm;
        plan = ScenarioTraining.Plan(experiment.Scenario, experiment.Plant, settings, experiment.Log);
        DataFolder = dataFolder ?? PolicyCache.Default.DataFolder;
        store = new ShardStore(plan, DataFolder);
    }

    /// <summary>Where the shards are kept.</summary>
    public string DataFolder { get; }

    /// <summary>Labels every n-th shard from the i-th. Task n is task 0, so schedulers may count from 0 or from 1.</summary>
    /// <param name="task">i.</param>
    /// <param name="tasks">n.</param>
    /// <param name="summary">Receives a line on what was done.</param>
    public void LabelShare(int task, int tasks, TextWriter? summary = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(task);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(tasks);
        int[] indices = [.. Enumerable.Range(0, plan.Count).Where(shard => shard % tasks == task % tasks)];
        int labelled = Exploration.Fill(plan, store, indices, new Crew(plan.Options.Workers, experiment.Progress));
        summary?.WriteLine(
            $"This share has {indices.Length} of the {plan.Count} shards in {store.Folder}: "
            + $"{labelled} labelled, {indices.Length - labelled} already finished.");
    }

    /// <summary>Labels the shards as a Slurm job array, and returns when all are finished.</summary>
    /// <param name="command">The program and the arguments of an <c>mpc train</c> that plans this same job.</param>
    /// <param name="stop">Cancels the Slurm job, and then throws.</param>
    /// <exception cref="InputException">Slurm is missing, or its tasks keep failing.</exception>
    public void LabelOnSlurm(IEnumerable<string> command, CancellationToken stop = default) =>
        new SlurmArray(plan, store, slurm, SlurmCommands.Run, experiment.Progress ?? new Progress<TrainingProgress>()).Label(command, stop);

    /// <summary>Labels what is left, trains whatever the cache holds, and caches the policy.</summary>
    /// <param name="summary">Receives the report in a few lines.</param>
    public TrainingResult Train(TextWriter? summary = null)
    {
        TrainingResult result = PolicyCache.Default.Train(plan, experiment.Log, experiment.Progress);
        TrainingSummary.Write(result.Report, plan.Options, summary ?? TextWriter.Null);
        return result;
    }
}
