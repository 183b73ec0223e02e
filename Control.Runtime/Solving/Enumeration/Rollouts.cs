using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Decodes strategies where the discrete inputs decide everything. Simulating one costs a fiftieth of its QP, so many are tried, and the
/// best few are then improved by small edits. A sequence holds the level of each input at each stage, stage by stage.
/// </summary>
internal sealed unsafe class Rollouts
{
    private const int Most = SwitchedSystem.MostDimensions;

    /// <summary>The sequences that are edited, and the strategies that are simulated for each candidate that a QP would be given.</summary>
    private const int Kept = 4;
    private const int Breadth = 6;

    /// <summary>The most stages that an edit fills, and the furthest apart that it swaps two levels.</summary>
    private const int LongestRun = 2;
    private const int Reach = 3;

    private readonly SwitchedSystem system;
    private readonly Stage[] stages;
    private readonly SwitchLog[] logs;
    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly Ranking ranking;
    private readonly long breadth;
    private readonly int inputs;

    /// <summary>For each place in a sequence, its choice of the model (−1 for none) and the values of its levels.</summary>
    private readonly (int Choice, double[] Values)[] places;
    private readonly Choice[] choices;
    private readonly int[] draft;
    private readonly int[][] kept;
    private readonly double[] keptCosts;

    /// <summary>The path of the sequence that is being edited, and that of the last simulation.</summary>
    private readonly Path held;
    private readonly Path tried;

    public Rollouts(
        Structure structure, SwitchedSystem system, SwitchLog[] logs, Ledger ledger, WorkMeter meter, Ranking ranking, int candidates)
    {
        breadth = (long)Breadth * candidates;
        this.system = system;
        this.logs = logs;
        this.ledger = ledger;
        this.meter = meter;
        this.ranking = ranking;
        stages = system.Stages;
        choices = structure.Choices;
        inputs = stages.Max(stage => stage.Chosen.Length);
        Dictionary<int, int> choiceOf = choices.Index().Where(each => each.Item.Kind == ChoiceKind.Value)
            .ToDictionary(each => each.Item.Variable, each => each.Index);
        (int, double[]) PlaceOf(Stage stage, int input) => input < stage.Chosen.Length
            ? (choiceOf.GetValueOrDefault(stage.Chosen[input].Variable, -1), stage.Chosen[input].Values)
            : (-1, [0]);
        places = [.. stages.SelectMany(stage => Enumerable.Range(0, inputs).Select(input => PlaceOf(stage, input)))];
        draft = new int[places.Length];
        kept = [.. Enumerable.Range(0, Kept).Select(_ => new int[places.Length])];
        keptCosts = new double[Kept];
        held = new Path(stages.Length);
        tried = new Path(stages.Length);
    }

    /// <summary>Runs the network.</summary>
    public void Score(ReadOnlySpan<double> parameters)
    {
        ranking.Score(parameters);
        meter.SpendSmall(ranking.Work);
    }

    /// <summary>Offers the best plans near the network's strategies and the guess, which may be empty.</summary>
    public void Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess)
    {
        if (!Load(parameters))
        {
            return;
        }

        Array.Fill(keptCosts, double.PositiveInfinity);
        double guessCost = guess.IsEmpty ? double.PositiveInfinity : TryGuess(guess);
        for (long count = 0; count < breadth && !meter.IsSpent; count++)
        {
            int index = ranking.Next(null);
            if (index < 0)
            {
                break;
            }

            Read(ranking.Table[index].Choices);
            Keep(Simulate(0, keptCosts[^1]));
        }

        for (int rank = 0; rank < Kept && double.IsFinite(keptCosts[rank]) && (rank == 0 || !meter.IsSpent); rank++)
        {
            Improve(kept[rank], keptCosts[rank] == guessCost ? PlanSource.Shifted : PlanSource.Learned);
        }
    }

    private double TryGuess(ReadOnlySpan<double> guess)
    {
        for (int index = 0; index < stages.Length; index++)
        {
            int move = system.MoveOf(stages[index], guess);
            for (int place = index * inputs; place < (index + 1) * inputs; place++)
            {
                move = Math.DivRem(move, places[place].Values.Length, out draft[place]);
            }
        }

        double cost = Simulate(0, double.PositiveInfinity);
        Keep(cost);
        return cost;
    }

    private void Improve(int[] sequence, PlanSource source)
    {
        sequence.CopyTo(draft, 0);
        Simulate(0, double.PositiveInfinity);
        held.Copy(tried, 0);
        Offer(source);
        bool improves = true;
        while (improves)
        {
            improves = Edit(sequence);
        }

        Offer(PlanSource.Search);
    }

    private bool Load(ReadOnlySpan<double> parameters)
    {
        ledger.Open(parameters);
        foreach (SwitchLog log in logs)
        {
            if (!log.Load(parameters))
            {
                return false;
            }
        }

        if (!system.Load(parameters, meter))
        {
            return false;
        }

        held.Clear();
        held.Nodes[0] = new Node(0, 0, 0, 0, system.Root, -1, -1);
        return true;
    }

    private void Read(int[] strategy)
    {
        meter.SpendSmall(ranking.Table.Count / 8 + 4 * places.Length);
        for (int place = 0; place < places.Length; place++)
        {
            (int choice, double[] values) = places[place];
            draft[place] = choice < 0 ? 0 : Levels.Nearest(values, choices[choice].Value(strategy[choice]));
        }
    }

    /// <summary>Puts the draft among the kept sequences, if it is cheap enough and not there already.</summary>
    private void Keep(double cost)
    {
        if (!(cost < keptCosts[^1]) || keptCosts.AsSpan().Contains(cost))
        {
            return;
        }

        int rank = Kept - 1;
        int[] spare = kept[rank];
        for (; rank > 0 && keptCosts[rank - 1] > cost; rank--)
        {
            kept[rank] = kept[rank - 1];
            keptCosts[rank] = keptCosts[rank - 1];
        }

        draft.CopyTo(spare, 0);
        kept[rank] = spare;
        keptCosts[rank] = cost;
    }

    /// <summary>Tries every edit once, and takes those that lower the cost. Returns whether any did.</summary>
    private bool Edit(int[] sequence)
    {
        double before = held.Cost;
        for (int place = 0; place < places.Length && !meter.IsSpent; place++)
        {
            int stage = place / inputs;
            Fill(sequence, place);
            for (int other = place + inputs; other <= place + Reach * inputs && other < places.Length; other += inputs)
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
        for (int level = 0; level < places[place].Values.Length; level++)
        {
            for (int run = 0; run < LongestRun && level != sequence[place] && place + run * inputs < places.Length; run++)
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

        for (int place = first + inputs; place < places.Length; place += stride)
        {
            draft[place] = sequence[place - inputs];
        }

        Settle(sequence, first / inputs);
        for (int place = first; place + inputs < places.Length; place += stride)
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

    /// <summary>The draft's cost, from a stage of the held path on; +∞ if it breaks a limit or passes the cutoff on the way.</summary>
    private double Simulate(int first, double cutoff)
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
