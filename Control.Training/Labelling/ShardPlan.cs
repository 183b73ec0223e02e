using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Training.Sampling;

namespace Control.Training.Labelling;

/// <summary>
/// A draw of samples, cut into shards. Each shard is a function of this plan and its index alone, so anyone may label it.
/// </summary>
/// <param name="Model">The model.</param>
/// <param name="Episodes">Starts an episode from a seed.</param>
/// <param name="Options">The settings; <see cref="TrainingOptions.Samples"/> is the size of this draw.</param>
internal sealed record ShardPlan(Model Model, Func<int, IPlant> Episodes, TrainingOptions Options)
{
    public Purpose Purpose { get; init; } = Purpose.Exploration;

    public int Round { get; init; }

    /// <summary>The policy whose controller drives the episodes; null for the search without a network.</summary>
    public Policy? Driver { get; init; }

    /// <summary>Null until the pilot has filled in the options.</summary>
    public PilotFindings? Pilot { get; init; }

    /// <summary>The draw ends with the shard that brings its work to this.</summary>
    public long MostWork { get; init; } = long.MaxValue;

    public int Count => (Options.Samples - 1) / Options.Sampling.ShardSize + 1;

    /// <summary>The samples to draw for a shard. Only the last one can be short.</summary>
    public int SizeOf(int index) => Math.Min(Options.Sampling.ShardSize, Options.Samples - index * Options.Sampling.ShardSize);
}
