using Control.Plants;
using Control.Runtime.Modeling;
using Control.Training;

namespace Control.Simulation;

/// <summary>A scenario's [training] section.</summary>
/// <param name="Options">The trainer's settings, without the recorded points and the data folder.</param>
/// <param name="Traces">Trace files of earlier runs to sample around.</param>
/// <param name="Loads">Signal files to run the plant on, and sample around.</param>
/// <param name="Slurm">How to label on a cluster.</param>
internal sealed record TrainingSettings(TrainingOptions Options, string[] Traces, string[] Loads, SlurmSettings Slurm)
{
    private static readonly Teacher[] Teachers = [Teacher.Exact, Teacher.Search, Teacher.Scip];

    /// <summary>Reads the whole section, and refuses a key that is unknown or out of range.</summary>
    public static TrainingSettings Read(Scenario scenario, Model model)
    {
        Settings section = scenario.Section("training");
        var usual = new TrainingOptions();
        string teacher = section.Choice("teacher", usual.Teacher.Name, [.. Teachers.Select(each => each.Name)]);
        var options = new TrainingOptions
        {
            Seed = section.Integer("seed", usual.Seed),
            GivenSamples = section.Has("samples") ? section.Integer("samples", usual.Samples, 1, OptionRanges.MostSamples) : null,
            MaxTime = section.Has("max_time") ? section.Duration("max_time") : null,
            Epsilon = section.Number("epsilon", usual.Epsilon, 0, 1),
            Beta = section.Positive("beta", usual.Beta, 1),
            Rounds = section.Integer("rounds", usual.Rounds, 0, 100),
            RoundShare = section.Number("round_share", usual.RoundShare, 0.001, 10),
            Plain = section.Flag("plain", usual.Plain),
            Teacher = Teachers.Single(each => each.Name == teacher),
            GivenTeacherBudget = section.Has("teacher_budget") ? section.Budget("teacher_budget", usual.TeacherBudget) : null,
            Workers = section.Integer("workers", Math.Min(usual.Workers, 1_024), 1, 1_024),
            Sampling = ReadSampling(section.Table("sampling"), model),
            Pruning = ReadPruning(section.Table("pruning")),
            Network = ReadNetwork(section.Table("network"), model),
        };
        var settings =
            new TrainingSettings(options, section.Paths("traces"), section.Paths("loads"), SlurmSettings.Read(section.Table("slurm")));
        section.RefuseUnknown();
        return settings;
    }

    private static SamplingOptions ReadSampling(Settings table, Model model)
    {
        var usual = new SamplingOptions();
        Settings radii = table.Table("radii");
        return new SamplingOptions
        {
            Steps = table.Integer("steps", usual.Steps, 1, 1_000_000),
            Stride = table.Integer("stride", usual.Stride, 1, 1_000_000),
            PerPoint = table.Integer("per_point", usual.PerPoint, 1, 10_000),
            GivenRadius = table.Has("radius") ? table.Number("radius", usual.Radius, min: 0) : null,
            GivenPull = table.Has("pull") ? table.Number("pull", usual.Pull, 0, 100) : null,
            KeepShape = table.Flag("keep_shape", usual.KeepShape),
            Radii = model.Parameters.Select(signal => signal.Name)
                .Where(radii.Has)
                .ToDictionary(name => name, name => radii.Number(name, min: 0)),
            Relative = table.Flag("relative", usual.Relative),
            CentreShare = table.Number("centre_share", usual.CentreShare, 0, 1),
            KeepZeros = table.Flag("keep_zeros", usual.KeepZeros),
            HistoryShare = table.Number("history_share", usual.HistoryShare, 0, 1),
            GivenBudget = table.Has("budget") ? table.Budget("budget", usual.Budget) : null,
            RecordedShare = table.Number("recorded_share", usual.RecordedShare, 0, 1),
            ShardSize = table.Integer("shard_size", usual.ShardSize, 1, 100_000),
        };
    }

    private static PruningOptions ReadPruning(Settings table)
    {
        var usual = new PruningOptions();
        return new PruningOptions
        {
            Method = table.Has("method")
                ? Enum.Parse<PruningMethod>(table.Choice("method", null, "greedy", "frequency", "exact"), ignoreCase: true)
                : null,
            Tolerance = table.Number("tolerance", usual.Tolerance, 0, 1),
            MaxStrategies = table.Integer("max_strategies", usual.MaxStrategies, 1, 100_000),
            GivenNeighbours = table.Has("neighbours") ? table.Integer("neighbours", usual.Neighbours, 1, 100_000) : null,
            Temperature = table.Number("temperature", usual.Temperature, 0, 1),
            CostFloor = table.Number("cost_floor", usual.CostFloor, 0, 1_000),
        };
    }

    private static NetworkOptions ReadNetwork(Settings table, Model model)
    {
        var usual = new NetworkOptions();
        var network = new NetworkOptions
        {
            Kind =
                table.Has("kind") ? Enum.Parse<NetworkKind>(table.Choice("kind", null, "strategies", "choices"), ignoreCase: true) : null,
            Depth = table.Integer("depth", usual.Depth, 1, 16),
            Width = table.Integer("width", usual.Width, 1, 2_048),
            Epochs = table.Integer("epochs", usual.Epochs, 1, 100_000),
            BatchSize = table.Integer("batch_size", usual.BatchSize, 1, 8_192),
            LearningRate = table.Positive("learning_rate", usual.LearningRate, 1),
            WeightDecay = table.Number("weight_decay", usual.WeightDecay, 0, 1),
            Validation = table.Number("validation", usual.Validation, 0, 0.9),
            Patience = table.Integer("patience", usual.Patience, min: 1),
            Trials = table.Integer("trials", usual.Trials, 1, 64),
            RunningSums = table.Flag("running_sums", usual.RunningSums),
            Ignore = [.. table.Texts("ignore", []).Select(name => table.Blaming("ignore", () => model.Parameter(name).Name))],
        };
        return network is { Trials: > 1, Validation: 0 }
            ? throw table.Error("trials", "needs held-out samples to compare on, so validation cannot be 0.")
            : network;
    }
}
