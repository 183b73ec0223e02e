namespace Control.Plants.Links;

/// <summary>What a rehearsal does to the messages, in each direction alike.</summary>
/// <param name="seed">The same seed loses the same messages, whatever the jitter.</param>
public sealed class WireFaults(int seed)
{
    private readonly Random losses = Draws.Seeded(seed), delays = Draws.Seeded(~seed);

    /// <summary>The chance that a message is lost.</summary>
    public double Loss { get; init; }

    /// <summary>How long each is held back.</summary>
    public TimeSpan Delay { get; init; }

    /// <summary>The most that is added to the delay, uniformly. Enough of it reorders datagrams.</summary>
    public TimeSpan Jitter { get; init; }

    /// <summary>The steps at which nothing gets through.</summary>
    public (long First, long Count) Outage { get; init; }

    /// <summary>Draws whether a message of this step is lost.</summary>
    internal bool Loses(long step) => losses.Chance(Loss) | (step >= Outage.First && step - Outage.First < Outage.Count);

    internal TimeSpan DrawDelay() => Delay + Jitter * delays.NextDouble();
}
