using Control.Plants;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Which steps miss their deadline. Step 0 never does, so that a run starts with a plan.</summary>
/// <param name="Key">Its name in summary.json.</param>
/// <param name="Title">What it is, in a few words.</param>
/// <param name="Misses">Whether a step after the first misses.</param>
internal sealed record MissPattern(string Key, string Title, Func<long, bool> Misses)
{
    public static MissPattern None { get; } = new("none", "No misses", _ => false);

    public static MissPattern Random(double rate, int seed, long steps)
    {
        Random random = Draws.Seeded(seed);
        bool[] misses = [.. Enumerable.Range(0, (int)steps).Select(_ => random.Chance(rate))];
        return new("random", $"{Show.Percent(rate)} of steps missed at random", step => step < steps && misses[step]);
    }

    /// <summary>Bursts from a first step on, with so many good steps between them.</summary>
    public static MissPattern Bursts(int length, int gap, int first) =>
        new("bursts", $"Bursts of {length} misses, {gap} steps apart", step => step >= first && (step - first) % (length + gap) < length);

    /// <summary>A trace that is shorter than the run repeats.</summary>
    public static MissPattern Recorded(TimingFile trace)
    {
        bool[] misses = trace.ReadMisses();
        return new("trace", $"The misses of {trace.Name}", step => misses[step % misses.Length]);
    }

    /// <summary>The number of misses in a row from a step on, within a run of so many steps.</summary>
    public long BurstFrom(long step, long steps)
    {
        long end = step;
        while (step > 0 && end < steps && Misses(end))
        {
            end++;
        }

        return end - step;
    }
}
