using Control.Plants;
using Control.Runtime;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Labelling;
using Control.Training.Piloting;

namespace Control.Simulation;

/// <summary>The training of a scenario's policy, whose samples may be labelled on other machines first.</summary>
public sealed class TrainingJob
{
    private readonly Experiment experiment;
    private readonly SlurmSettings slurm;
    private readonly ShardPlan plan;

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
    }

    /// <summary>Where the shards are kept.</summary>
    public string DataFolder { get; }

    private Crew Crew => new(plan.Options.Workers, experiment.Progress);

    private Budget Budget => LoopSettings.Controller(experiment.Scenario).Budget;

    /// <summary>Labels every n-th shard from the i-th. Task n is task 0, so schedulers may count from 0 or from 1.</summary>
    /// <param name="task">i.</param>
    /// <param name="tasks">n.</param>
    /// <param name="summary">Receives a line on what was done.</param>
    public void LabelShare(int task, int tasks, TextWriter? summary = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(task);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(tasks);
        (ShardPlan settled, ShardStore store) = Settle();
        int[] indices = [.. Enumerable.Range(0, settled.Count).Where(shard => shard % tasks == task % tasks)];
        int labelled = Exploration.Fill(settled, store, indices, Crew);
        summary?.WriteLine(
            $"This share has {indices.Length} of the {settled.Count} shards in {store.Folder}: "
            + $"{labelled} labelled, {indices.Length - labelled} already finished.");
    }

    /// <summary>Labels the shards as a Slurm job array, and returns when all are finished.</summary>
    /// <param name="command">The program and the arguments of an <c>mpc train</c> that plans this same job.</param>
    /// <param name="stop">Cancels the Slurm job, and then throws.</param>
    /// <exception cref="InputException">Slurm is missing, or its tasks keep failing.</exception>
    public void LabelOnSlurm(IEnumerable<string> command, CancellationToken stop = default)
    {
        (ShardPlan settled, ShardStore store) = Settle();
        new SlurmArray(settled, store, slurm, SlurmCommands.Run, experiment.Progress ?? new Progress<TrainingProgress>()).Label(
            command, stop);
    }

    /// <summary>Labels what is left, trains whatever the cache holds, and caches the policy.</summary>
    /// <param name="summary">Receives the report in a few lines.</param>
    public TrainingResult Train(TextWriter? summary = null)
    {
        TrainingResult result = PolicyCache.Default.Train(plan, experiment.Log, experiment.Progress);
        TrainingSummary.Write(result.Report, summary ?? TextWriter.Null);
        TrainingSummary.WriteVerdict(result.Policy, Budget, summary ?? TextWriter.Null);
        return result;
    }

    /// <summary>Trains a policy again, on this job's samples and around the steps of recorded runs at which the policy was poor.</summary>
    /// <param name="policy">The policy of those runs.</param>
    /// <param name="runs">Their folders, files of cases or CSV traces. Where no step is marked, all are taken.</param>
    /// <param name="summary">Receives the comparison in a few lines.</param>
    /// <returns>The new policy, or null if it is worse than the old one on held-out samples.</returns>
    /// <exception cref="InputException">A file is wrong, or none of the steps has a plan.</exception>
    public Policy? Improve(Policy policy, IEnumerable<string> runs, TextWriter? summary = null)
    {
        ArgumentNullException.ThrowIfNull(policy);
        ArgumentNullException.ThrowIfNull(runs);
        if (policy.Model.Fingerprint != plan.Model.Fingerprint)
        {
            throw new InputException($"The policy was trained for another model than '{plan.Model.Name}'.");
        }

        summary ??= TextWriter.Null;
        var states = new List<double[]>();
        foreach (string run in runs)
        {
            (List<double[]> poor, int steps, bool areMarked) = PoorSteps.Read(run, plan.Model, plan.Options.Sampling.Budget);
            states.AddRange(poor);
            summary.WriteLine(
                $"{"steps",-12}{run}: "
                + $"{(areMarked ? $"{poor.Count} of {steps} are marked poor" : $"none is marked, so all {steps} are taken")}");
        }

        if (states.Count == 0)
        {
            throw new InputException("Improving a policy needs a recorded run.");
        }

        var improvement = Improvement.Run(Settle().Plan, policy, states, Budget, Crew);
        TrainingSummary.Write(improvement, summary);
        if (improvement.Policy is { } better)
        {
            TrainingSummary.WriteVerdict(better, Budget, summary);
        }

        return improvement.Policy;
    }

    private (ShardPlan Plan, ShardStore Store) Settle()
    {
        ShardPlan settled = Pilot.Settle(plan with { Options = plan.Options with { DataFolder = DataFolder } }, Crew);
        return (settled, new ShardStore(settled, DataFolder));
    }
}
