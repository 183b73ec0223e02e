using System.Numerics;
using System.Runtime.CompilerServices;
using Control.Runtime.Policies;

namespace Control.Training.Pruning;

/// <summary>
/// Strategies as bit sets, with a bit for each alternative of each choice and, for the plain method, for each tight row. The Hamming
/// distance between two is then a few population counts.
/// </summary>
internal sealed class StrategyBits
{
    private readonly ulong[] bits;
    private readonly int words;

    public StrategyBits(Strategy[] strategies, bool plain)
    {
        IEnumerable<(int, int)> Traits(Strategy strategy) =>
            strategy.Choices.Index().Concat(plain ? strategy.Tight.Select(tight => (~tight.Row, tight.Place)) : []);
        Dictionary<(int, int), int> positions = strategies.SelectMany(Traits).CountBy(trait => trait)
            .Where(trait => trait.Value < strategies.Length).Select((trait, position) => (trait.Key, position)).ToDictionary();
        words = (positions.Count + 63) / 64;
        bits = new ulong[checked(strategies.Length * words)];
        for (int strategy = 0; strategy < strategies.Length; strategy++)
        {
            foreach ((int, int) trait in Traits(strategies[strategy]))
            {
                if (positions.TryGetValue(trait, out int position))
                {
                    bits[strategy * words + position / 64] |= 1UL << position;
                }
            }
        }
    }

    public int MostDistance => 64 * words;

    /// <summary>Orders the candidates by their distance from a strategy, keeping their order among equals. It is a counting sort.</summary>
    /// <param name="strategy">Where distances are measured from.</param>
    /// <param name="candidates">The strategies to order.</param>
    /// <param name="ordered">Receives them.</param>
    /// <param name="scratch">Room for a number for each candidate, and <see cref="MostDistance"/> + 2 more.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void OrderByDistance(int strategy, ReadOnlySpan<int> candidates, Span<int> ordered, Span<int> scratch)
    {
        Span<int> distances = scratch[..candidates.Length], starts = scratch[candidates.Length..];
        ReadOnlySpan<ulong> origin = bits.AsSpan(strategy * words, words);
        starts.Clear();
        for (int i = 0; i < candidates.Length; i++)
        {
            ReadOnlySpan<ulong> other = bits.AsSpan(candidates[i] * words, origin.Length);
            int distance = 0;
            for (int word = 0; word < origin.Length; word++)
            {
                distance += BitOperations.PopCount(origin[word] ^ other[word]);
            }

            distances[i] = distance;
            starts[distance + 1]++;
        }

        for (int distance = 1; distance < starts.Length; distance++)
        {
            starts[distance] += starts[distance - 1];
        }

        for (int i = 0; i < candidates.Length; i++)
        {
            ordered[starts[distances[i]]++] = candidates[i];
        }
    }
}
