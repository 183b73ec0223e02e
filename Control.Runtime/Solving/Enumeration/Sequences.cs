using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Simulates sequences of a loaded switched system, and improves them by small edits. A sequence holds the level of each input at each
/// stage, stage by stage.
/// </summary>
internal sealed unsafe class Sequences
{
    private const int Most = SwitchedSystem.MostDimensions;

    /// <summary>The most stages that an edit fills, and the furthest apart that it swaps two levels.</summary>
    private const int LongestRun = 2;
    private const int Reach = 3;

    private readonly SwitchedSystem system;
    private readonly Stage[] stages;
    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly int inputs;
    private readonly int[] draft;

    /// <summary>The path of the sequence that is being edited, and that of the last simulation.</summary>
    private readonly Path held;
    private readonly Path tried;

    public Sequences(SwitchedSystem system, Ledger ledger, WorkMeter meter)
    {
        this.system = system;
        this.ledger = ledger;
        this.meter = meter;
        stages = system.Stages;
        inputs = stages.Max(stage => stage.Chosen.Length);
        (int, double[]) PlaceOf(Stage stage, int input) =>
            input < stage.Chosen.Length ? (stage.Chosen[input].Variable, stage.Chosen[input].Values) : (-1, [0]);
        Places = [.. stages.SelectMany(stage => Enumerable.Range(0, inputs).Select(input => PlaceOf(stage, input)))];
        draft = new int[Places.Length];
        held = new Path(stages.Length);
        tried = new Path(stages.Length);
    }

    public SwitchedSystem System => system;

    /// <summary>For each place in a sequence, its variable (−1 for none) and the values of its levels.</summary>
    public (int Variable, double[] Values)[] Places { get; }

    /// <summary>The sequence that <see cref="Simulate"/> runs.</summary>
    public int[] Draft => draft;

    /// <summary>Takes note that the system has been loaded.</summary>
    public void Reset()
    {
        held.Clear();
        held.Nodes[0] = new Node(0, 0, 0, 0, system.Root, -1, -1);
    }

    /// <summary>Writes the sequence of a plan.</summary>
    public void Read(ReadOnlySpan<double> plan, Span<int> sequence)
    {
        for (int index = 0; index < stages.Length; index++)
        {
            int move = system.MoveOf(stages[index], plan);
            for (int place = index * inputs; place < (index + 1) * inputs; place++)
            {
                move = Math.DivRem(move, Places[place].Values.Length, out sequence[place]);
            }
        }
    }

    /// <summary>Offers a sequence as a plan, edits it for as long as that helps, and offers the result.</summary>
    public void Improve(int[] sequence, PlanSource source)
    {
        sequence.CopyTo(draft, 0);
        if (!double.IsFinite(Simulate(0, double.PositiveInfinity)))
        {
            return;
        }

        held.Copy(tried, 0);
        Offer(source);
        bool improves = true;
        while (improves)
        {
            improves = Edit(sequence);
        }

        Offer(PlanSource.Search);
    }

    /// <summary>The draft's cost, from a stage of the held path on; +∞ if it breaks a limit or passes the cutoff on the way.</summary>
    public double Simulate(int first, double cutoff)
    {
        tried.Nodes[first] = held.Nodes[first];
        held.States.Span.Slice(first * Most, Most).CopyTo(tried.States.Span[(first * Most)..]);
        for (int index = first; index < stages.Length; index++)
        {
            if (!Step(index) || (tried.Nodes[index + 1].Cost > cutoff && !HasGains(index + 1)))
            {
                return double.PositiveInfinity;
            }
        }

        return double.IsFinite(tried.Cost) ? tried.Cost : double.PositiveInfinity;
    }

    /// <summary>Tries every edit once, and takes those that lower the cost. Returns whether any did.</summary>
    private bool Edit(int[] sequence)
    {
        double before = held.Cost;
        for (int place = 0; place < draft.Length && !meter.IsSpent; place++)
        {
            int stage = place / inputs;
            Fill(sequence, place);
            for (int other = place + inputs; other <= place + Reach * inputs && other < draft.Length; other += inputs)
            {
                (draft[place], draft[other]) = (draft[other], draft[place]);
                Settle(sequence, stage);
            }

            Shift(sequence, place, inputs);
            if (place % inputs == 0 && inputs > 1)
            {
                Shift(sequence, place, 1);
            }
        }

        return held.Cost < before;
    }

    /// <summary>Holds an input at another level for a few stages.</summary>
    private void Fill(int[] sequence, int place)
    {
        for (int level = 0; level < Places[place].Values.Length; level++)
        {
            for (int run = 0; run < LongestRun && level != sequence[place] && place + run * inputs < draft.Length; run++)
            {
                if (sequence[place + run * inputs] == level)
                {
                    break;
                }

                for (int step = 0; step <= run; step++)
                {
                    draft[place + step * inputs] = level;
                }

                Settle(sequence, place / inputs);
            }
        }
    }

    /// <summary>Makes the rest of one input, or with a stride of 1 of all, come a stage later and then a stage sooner.</summary>
    private void Shift(int[] sequence, int first, int stride)
    {
        // Within a run of equal levels, every stage gives the same edit.
        int width = inputs / stride;
        if (first >= inputs && sequence.AsSpan(first, width).SequenceEqual(sequence.AsSpan(first - inputs, width)))
        {
            return;
        }

        for (int place = first + inputs; place < draft.Length; place += stride)
        {
            draft[place] = sequence[place - inputs];
        }

        Settle(sequence, first / inputs);
        for (int place = first; place + inputs < draft.Length; place += stride)
        {
            draft[place] = sequence[place + inputs];
        }

        Settle(sequence, first / inputs);
    }

    /// <summary>Takes the draft, which is the sequence up to a stage, if it is cheaper; and otherwise puts it back.</summary>
    private void Settle(int[] sequence, int stage)
    {
        meter.SpendSmall(10);
        if (draft.AsSpan().SequenceEqual(sequence))
        {
            return;
        }

        if (Simulate(stage, held.Cost) < held.Cost - system.Rounding)
        {
            held.Copy(tried, stage);
            draft.CopyTo(sequence, 0);
        }
        else
        {
            sequence.CopyTo(draft, 0);
        }
    }

    /// <summary>Whether later stages may lower the cost, judging by the last stage and by the rest of the held path.</summary>
    private bool HasGains(int index) => tried.Nodes[index].Cost < tried.Nodes[index - 1].Cost || held.Cost < held.Nodes[index].Cost;

    /// <summary>Takes the first edge of the draft's move that the state allows. Returns false if there is none.</summary>
    private bool Step(int index)
    {
        Stage stage = stages[index];
        int move = 0;
        for (int input = stage.Chosen.Length - 1; input >= 0; input--)
        {
            int levels = stage.Chosen[input].Values.Length;
            move = move * levels + Math.Min(draft[index * inputs + input], levels - 1);
        }

        Node node = tried.Nodes[index];
        double* x = tried.States.Pointer + index * Most;
        for (int number = stage.FirstEdge[node.Memory], end = stage.FirstEdge[node.Memory + 1]; number < end; number++)
        {
            ref readonly Edge edge = ref stage.Edges[number];
            ulong bits = node.Bits;
            if (edge.Move != move || double.IsPositiveInfinity(stage.EdgeCosts[number]) || !stage.Record(edge.Switches, ref bits))
            {
                continue;
            }

            Piece piece = stage.Pieces[edge.Piece];
            meter.SpendSmall(piece.Work + 10 + number - stage.FirstEdge[node.Memory]);
            if (piece.Advance(x, x + Most) && piece.Admits(x))
            {
                tried.Nodes[index + 1] = new Node(node.Cost + stage.EdgeCosts[number] + piece.Cost(x), 0, 0, bits, edge.To, 0, number);
                tried.Edges[index] = number;
                return true;
            }
        }

        meter.SpendSmall(20);
        return false;
    }

    private void Offer(PlanSource source)
    {
        if (held.Cost < ledger.Cutoff)
        {
            system.WritePlan(held.Edges, ledger.Draft);
            meter.SpendSmall(40L * stages.Length);
            ledger.Offer(held.Cost, system.Disagreement, source);
        }
    }

    /// <summary>The node and the state before each stage and after the last, and the edge through each.</summary>
    private sealed class Path(int stages)
    {
        public Node[] Nodes { get; } = new Node[stages + 1];

        public AlignedArray<double> States { get; } = new((stages + 1) * Most);

        public int[] Edges { get; } = new int[stages];

        public double Cost => Nodes[^1].Cost;

        /// <summary>Leaves nothing of an earlier solve.</summary>
        public void Clear() => Array.Clear(Nodes);

        public void Copy(Path from, int first)
        {
            from.Nodes.AsSpan(first).CopyTo(Nodes.AsSpan(first));
            from.Edges.AsSpan(first).CopyTo(Edges.AsSpan(first));
            from.States.Span[(first * Most)..].CopyTo(States.Span[(first * Most)..]);
        }
    }
}
