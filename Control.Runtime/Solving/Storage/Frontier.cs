using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// The states of one step, each a node of the mode graph with the exact key of the switch rules, and their labels. A candidate is
/// dropped where its own state, or one with the same modes and more freedom, reaches the same level as cheaply.
/// </summary>
internal sealed class Frontier
{
    /// <summary>
    /// A state is compared with the first few that have its modes, which have the best estimates, and keeps a few that are freer.
    /// </summary>
    private const int Compared = 48;
    private const int Rivals = 6;

    private readonly ChainValues values;
    private readonly ModeGraph graph;
    private readonly Candidates candidates;
    private readonly WorkMeter meter;
    private readonly Envelopes envelopes;
    private readonly Label[] labels;
    private readonly int[] firstLabel;
    private readonly int[] peers;
    private readonly int[] peerCount;
    private readonly int[] rivals;
    private readonly int[] rivalCount;
    private readonly int[] trailOf;
    private readonly Origin[] trail;
    private KeyTable now;
    private KeyTable next;
    private int trailCount;

    public Frontier(Chain chain, int widest, ChainValues values, ModeGraph graph, Candidates candidates, WorkMeter meter)
    {
        this.values = values;
        this.graph = graph;
        this.candidates = candidates;
        this.meter = meter;
        Clocks = new Clocks(chain, [.. chain.Modes.Select(_ => Tracking.All)]);
        int states = 2 * widest;
        now = new KeyTable(states, Clocks.Length);
        next = new KeyTable(states, Clocks.Length);
        envelopes = new Envelopes(states, 16 * widest, values, candidates, meter);
        labels = GC.AllocateUninitializedArray<Label>(4 * widest);
        firstLabel = new int[states + 1];
        peers = new int[chain.Combinations * Compared];
        peerCount = new int[chain.Combinations];
        rivals = new int[states * Rivals];
        rivalCount = new int[states];
        trailOf = new int[Sweep.CandidatesPerLabel * widest];
        trail = GC.AllocateUninitializedArray<Origin>(chain.Horizon * widest);
    }

    public Clocks Clocks { get; }

    public int States => now.Count;

    /// <summary>The sum over the steps of the largest cost in a label, which rounding is in proportion to.</summary>
    public double Size { get; private set; }

    public int NodeOf(int state) => now.Tag(state);

    public ReadOnlySpan<short> KeyOf(int state) => now.Key(state);

    public ReadOnlySpan<Label> LabelsOf(int state) => labels.AsSpan(firstLabel[state]..firstLabel[state + 1]);

    public Origin OriginOf(int place) => trail[place];

    /// <summary>Begins with the present state. A candidate must then be cheaper by the margin to count.</summary>
    public void Start(double margin, double tie)
    {
        envelopes.Tie = tie;
        envelopes.Margin = margin;
        trailCount = 0;
        Size = 0;
        now.Clear();
        Clocks.Start(values.Data, now.Draft);
        now.Find(0);
        firstLabel[1] = AddLevel(new Label(new Piece(values.Measured, values.Measured, 0, 0, 0), -1), values.Level(0), 0);
    }

    /// <summary>Moves on by a stage, with at most so many of its candidates, the best first.</summary>
    public void Advance(int stage, int width)
    {
        next.Clear();
        envelopes.Clear();
        Array.Clear(peerCount);
        candidates.Order();
        double least = candidates.Count > 0 ? candidates.Least : double.PositiveInfinity;
        for (int kept = 0; candidates.Count > 0 && !meter.SpendSmall(50);)
        {
            double estimate = candidates.Least;
            int index = candidates.Take(), state = StateOf(stage, candidates[index]);
            if (kept == width || state < 0 || !envelopes.HasRoom(state))
            {
                candidates.Drop(estimate);
                break;
            }

            kept += Insert(state, index) ? 1 : 0;
        }

        (now, next) = (next, now);
        if (!Collect(values.Level(stage + 1)))
        {
            candidates.Drop(least);
        }
    }

    private int StateOf(int stage, in Candidate candidate)
    {
        int from = graph.Nodes[now.Tag(candidate.Source)].Combination, to = graph.Nodes[candidate.Target].Combination;
        Clocks.Advance(now.Key(candidate.Source), stage, from, to, next.Draft);
        int known = next.Count, state = next.Find(candidate.Target);
        if (state == known)
        {
            envelopes.Open(state);
            FindRivals(state, to);
        }

        return state;
    }

    private void FindRivals(int state, int combination)
    {
        rivalCount[state] = 0;
        foreach (int peer in peers.AsSpan(combination * Compared, peerCount[combination]))
        {
            if (rivalCount[state] < Rivals && Clocks.IsFreer(next.Key(peer), next.Key(state)))
            {
                rivals[state * Rivals + rivalCount[state]++] = peer;
            }
            else if (rivalCount[peer] < Rivals && Clocks.IsFreer(next.Key(state), next.Key(peer)))
            {
                rivals[peer * Rivals + rivalCount[peer]++] = state;
            }
        }

        meter.SpendSmall(6 * peerCount[combination]);
        if (peerCount[combination] < Compared)
        {
            peers[combination * Compared + peerCount[combination]++] = state;
        }
    }

    private bool Insert(int state, int index)
    {
        ref readonly Piece piece = ref candidates[index].Piece;
        double low = piece.Low, high = piece.High;
        foreach (int rival in rivals.AsSpan(state * Rivals, rivalCount[state]))
        {
            if (!envelopes.Trim(rival, piece, ref low, ref high))
            {
                return false;
            }
        }

        trailOf[index] = -1;
        return envelopes.Insert(state, index, low, high);
    }

    /// <summary>Turns the envelopes into labels. Returns false if some had no room.</summary>
    private bool Collect(ReadOnlySpan<Vertex> level)
    {
        int count = 0;
        double largest = 0;
        bool isWhole = true;
        for (int state = 0; state < now.Count; state++)
        {
            foreach (Stretch stretch in envelopes[state])
            {
                ref readonly Candidate candidate = ref candidates[stretch.Candidate];
                if (count + level.Length > labels.Length)
                {
                    isWhole = false;
                    break;
                }

                if (trailOf[stretch.Candidate] < 0)
                {
                    trailOf[stretch.Candidate] = trailCount;
                    trail[trailCount++] = candidate.Origin;
                }

                count = AddLevel(new Label(candidate.Piece.On(stretch.Low, stretch.High), trailOf[stretch.Candidate]), level, count);
                largest = double.MaxNative(largest, Math.Abs(candidate.Piece.Value));
            }

            firstLabel[state + 1] = count;
        }

        Size += largest;
        meter.SpendSmall(50 + 15 * count);
        return isWhole;
    }

    /// <summary>Appends a label with the cost of its level added, cut at that cost's corners. Returns the new count.</summary>
    private int AddLevel(Label label, ReadOnlySpan<Vertex> level, int count)
    {
        Piece piece = label.Piece;
        if (Curves.IsFlat(level))
        {
            labels[count] = label with { Piece = piece with { Value = piece.Value + level[0].Value } };
            return count + 1;
        }

        double low = piece.Low;
        for (int i = Curves.Locate(level, low); ; i++)
        {
            Vertex start = level[i];
            double high = i + 2 < level.Length ? Math.Min(piece.High, level[i + 1].At) : piece.High;
            double slope = piece.SlopeAt(low) + start.Right + start.Curvature * (low - start.At);
            labels[count++] = label with
            {
                Piece = new Piece(low, high, piece.ValueAt(low) + start.ValueAt(low), slope, piece.Curvature + start.Curvature),
            };
            if (!(high < piece.High))
            {
                return count;
            }

            low = high;
        }
    }
}
