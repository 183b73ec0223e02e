using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Decodes strategies where the discrete inputs decide everything. Simulating one costs a fiftieth of its QP, so many are tried, and the
/// best few are then improved by small edits.
/// </summary>
internal sealed class Rollouts
{
    /// <summary>The sequences that are edited, and the strategies that are simulated for each candidate that a QP would be given.</summary>
    private const int Kept = 4;
    private const int Breadth = 6;

    private readonly Sequences sequences;
    private readonly SwitchLog[] logs;
    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly Ranking ranking;
    private readonly long breadth;

    /// <summary>For each place in a sequence, its choice of the model, or −1.</summary>
    private readonly int[] places;
    private readonly Choice[] choices;
    private readonly int[] draft;
    private readonly int[][] kept;
    private readonly double[] keptCosts;

    public Rollouts(
        Structure structure, Sequences sequences, SwitchLog[] logs, Ledger ledger, WorkMeter meter, Ranking ranking, int candidates)
    {
        breadth = (long)Breadth * candidates;
        this.sequences = sequences;
        this.logs = logs;
        this.ledger = ledger;
        this.meter = meter;
        this.ranking = ranking;
        choices = structure.Choices;
        Dictionary<int, int> choiceOf = choices.Index().Where(each => each.Item.Kind == ChoiceKind.Value)
            .ToDictionary(each => each.Item.Variable, each => each.Index);
        places = [.. sequences.Places.Select(place => choiceOf.GetValueOrDefault(place.Variable, -1))];
        draft = sequences.Draft;
        kept = [.. Enumerable.Range(0, Kept).Select(_ => new int[places.Length])];
        keptCosts = new double[Kept];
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
            Keep(sequences.Simulate(0, keptCosts[^1]));
        }

        for (int rank = 0; rank < Kept && double.IsFinite(keptCosts[rank]) && (rank == 0 || !meter.IsSpent); rank++)
        {
            sequences.Improve(kept[rank], keptCosts[rank] == guessCost ? PlanSource.Shifted : PlanSource.Learned);
        }
    }

    private double TryGuess(ReadOnlySpan<double> guess)
    {
        sequences.Read(guess, draft);
        double cost = sequences.Simulate(0, double.PositiveInfinity);
        Keep(cost);
        return cost;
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

        if (!sequences.System.Load(parameters, meter))
        {
            return false;
        }

        sequences.Reset();
        return true;
    }

    private void Read(int[] strategy)
    {
        meter.SpendSmall(ranking.Table.Count / 8 + 4 * places.Length);
        for (int place = 0; place < places.Length; place++)
        {
            int choice = places[place];
            draft[place] = choice < 0 ? 0 : Levels.Nearest(sequences.Places[place].Values, choices[choice].Value(strategy[choice]));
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
}
