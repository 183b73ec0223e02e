using System.Numerics;
using System.Runtime.CompilerServices;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// A path so far. Its bound is its cost with the least that is still to come, its rank that with the best estimate, and its bits are its
/// recent switches.
/// </summary>
internal readonly record struct Node(double Cost, double Bound, double Rank, ulong Bits, int Memory, int Parent, int Edge);

/// <summary>The nodes of a beam at one stage, and the choice of those that stay.</summary>
internal sealed unsafe class Layer(int capacity, int mostDimensions, WorkMeter meter)
{
    /// <summary>
    /// States are the same if they differ by less than this share of their size, which the allowances for rounding cover.
    /// </summary>
    private const double Same = 16 * Ledger.Ulp;

    /// <summary>The bits of a key that hold a place. The rest hold a memory and a count of switches.</summary>
    private const int PlaceBits = 46;

    private const ulong Mixer = 0x9E3779B97F4A7C15;
    private const int Most = SwitchedSystem.MostDimensions;

    private readonly AlignedArray<double> states = new((capacity + 1) * mostDimensions);

    /// <summary>By node: the key of its group, its group's slot, its place on the finest grid, and its regret.</summary>
    private readonly AlignedArray<ulong> keys = new(capacity);
    private readonly AlignedArray<int> slotOf = new(capacity);
    private readonly AlignedArray<ulong> places = new(capacity);
    private readonly AlignedArray<double> regrets = new(capacity);

    /// <summary>A hash table of each group's best node.</summary>
    private readonly AlignedArray<int> leaders = new((int)BitOperations.RoundUpToPowerOf2(4 * (uint)capacity));
    private readonly AlignedArray<double> scores = new(capacity);
    private int dimensions;

    /// <summary>A rank that is too high for a node to stay.</summary>
    private double bar;

    public Node[] Nodes { get; } = new Node[capacity];

    public int Count { get; set; }

    /// <summary>The least bound of the nodes that were dropped without a proof that they are no better.</summary>
    public double Lost { get; private set; }

    public static int BytesPerNode(int dimensions) => sizeof(Node) + 8 * dimensions + 68;

    public double* State(int node) => states.Pointer + node * dimensions;

    public void Clear(int stateLength)
    {
        dimensions = stateLength;
        Count = 0;
        bar = double.PositiveInfinity;
        Lost = double.PositiveInfinity;
    }

    /// <summary>Adds a node, whose state has been written after the last, unless it cannot beat the threshold or could not stay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Node node, double threshold)
    {
        if (!(Math.Abs(node.Cost) < double.MaxValue && node.Bound > double.NegativeInfinity && node.Rank > double.NegativeInfinity))
        {
            // After an overflow nothing is known about it.
            Lost = double.NegativeInfinity;
        }
        else if (node.Bound < threshold && node.Rank < bar)
        {
            Nodes[Count++] = node;
        }
        else if (node.Bound < threshold)
        {
            Lost = double.MinNative(Lost, node.Bound);
        }
    }

    /// <summary>
    /// Keeps at most so many nodes. Of those with the same state only the cheapest counts. If too many are left, those with the least
    /// regret stay. A node's regret is how far its rank is above another's, weighted by how close their states are: an estimate
    /// misjudges two states less the closer they are. Nested grids stand in for the distances.
    /// </summary>
    public void Thin(int width, double[] sizes, double[] weights)
    {
        MergeEqual(sizes);
        if (Count <= width)
        {
            return;
        }

        double best = FindRegrets(width, weights);
        Span<double> sorted = scores.Span[..Count];
        regrets.Span[..Count].CopyTo(sorted);
        double most = Selection.Smallest(sorted, width - 1);
        int ties = sorted[..width].Count(most);
        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            if (regrets[i] < most || (regrets[i] == most && ties-- > 0))
            {
                Move(i, kept++);
            }
            else
            {
                Lost = double.MinNative(Lost, Nodes[i].Bound);
            }
        }

        meter.SpendSmall(20L * Count);
        Count = kept;
        bar = Math.BitIncrement(best + most);
    }

    private void Move(int from, int to)
    {
        Nodes[to] = Nodes[from];
        for (int j = 0; j < dimensions; j++)
        {
            State(to)[j] = State(from)[j];
        }
    }

    private void MergeEqual(double[] sizes)
    {
        double* scales = stackalloc double[Most];
        for (int j = 0; j < dimensions; j++)
        {
            scales[j] = 1 / Math.Max(Same * sizes[j], 1 / Ledger.Largest);
        }

        for (int i = 0; i < Count; i++)
        {
            ulong key = (Nodes[i].Bits * Mixer) ^ (ulong)Nodes[i].Memory;
            for (int j = 0; j < dimensions; j++)
            {
                key = (key * Mixer) ^ BitConverter.DoubleToUInt64Bits(Math.Round(State(i)[j] * scales[j]) + 0.0);
                key ^= key >> 32;
            }

            keys[i] = key;
            scores[i] = Nodes[i].Cost;
        }

        if (Group() == Count)
        {
            return;
        }

        for (int i = 0; i < Count; i++)
        {
            int leader = leaders[slotOf[i]];
            bool isCopy = leader != i && Nodes[i].Memory == Nodes[leader].Memory && Nodes[i].Bits == Nodes[leader].Bits;
            for (int j = 0; isCopy && j < dimensions; j++)
            {
                isCopy = Math.Abs(State(i)[j] - State(leader)[j]) * scales[j] <= 1;
            }

            keys[i] = isCopy ? 0UL : 1UL;
        }

        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            Move(i, kept);
            kept += (int)keys[i];
        }

        meter.SpendSmall(8L * Count);
        Count = kept;
    }

    /// <summary>
    /// Returns the least rank. Each grid has cells a quarter as long as the last, where a difference counts eight times as much. The
    /// first ignores the memories, and the last has about as many groups as the beam has nodes.
    /// </summary>
    private double FindRegrets(int width, double[] weights)
    {
        double best = double.PositiveInfinity;
        for (int i = 0; i < Count; i++)
        {
            scores[i] = Nodes[i].Rank;
            best = double.MinNative(best, scores[i]);
        }

        for (int i = 0; i < Count; i++)
        {
            regrets[i] = scores[i] - best;
        }

        int bits = dimensions == 0 ? 4 : Math.Min(20, PlaceBits / dimensions);
        Place(weights, bits);
        ulong ones = 0;
        for (int j = 0; j < dimensions; j++)
        {
            ones = (ones << bits) | 1;
        }

        for (int level = 2; level <= bits; level += 2)
        {
            ulong mask = ones * (((1UL << level) - 1) << (bits - level));
            for (int i = 0; i < Count; i++)
            {
                ulong memory = level > 2 ? (ulong)Nodes[i].Memory * 64 + ulong.PopCount(Nodes[i].Bits) : 0;
                keys[i] = (places[i] & mask) | (memory << PlaceBits);
            }

            int groups = Group();
            double closeness = 1L << (3 * level / 2);
            for (int i = 0; i < Count; i++)
            {
                regrets[i] = double.MaxNative(regrets[i], closeness * (scores[i] - scores[leaders[slotOf[i]]]));
            }

            if (2 * groups > width)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>Packs each node's place in the box around all nodes, at so many bits a dimension. A cell is a cube by weight.</summary>
    private void Place(double[] weights, int bits)
    {
        double* lows = stackalloc double[Most];
        double longest = 1 / Ledger.Largest;
        for (int j = 0; j < dimensions; j++)
        {
            double low = double.PositiveInfinity;
            double high = double.NegativeInfinity;
            for (int i = 0; i < Count; i++)
            {
                low = double.MinNative(low, State(i)[j]);
                high = double.MaxNative(high, State(i)[j]);
            }

            lows[j] = low;
            longest = double.MaxNative(longest, (high - low) * weights[j]);
        }

        for (int i = 0; i < Count; i++)
        {
            places[i] = 0;
        }

        for (int j = 0; j < dimensions; j++)
        {
            double scale = weights[j] / longest * ((1 << bits) - 0.5);
            for (int i = 0; i < Count; i++)
            {
                places[i] = (places[i] << bits) | (uint)double.ConvertToIntegerNative<int>((State(i)[j] - lows[j]) * scale);
            }
        }
    }

    /// <summary>Groups the nodes by key, and finds the one with the least score in each group. Returns the count of groups.</summary>
    private int Group()
    {
        int shift = BitOperations.LeadingZeroCount(4 * (ulong)Math.Max(Count, 1) - 1);
        int mask = (1 << (64 - shift)) - 1;
        leaders.Span[..(mask + 1)].Fill(-1);
        int groups = 0;
        for (int i = 0; i < Count; i++)
        {
            int slot = (int)((keys[i] * Mixer) >> shift);
            while (leaders[slot] >= 0 && keys[leaders[slot]] != keys[i])
            {
                slot = (slot + 1) & mask;
            }

            int leader = leaders[slot];
            groups += leader < 0 ? 1 : 0;
            leaders[slot] = leader >= 0 && scores[leader] <= scores[i] ? leader : i;
            slotOf[i] = slot;
        }

        meter.SpendSmall(20 + 11L * Count);
        return groups;
    }
}
