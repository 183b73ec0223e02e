using Control.Runtime.Problems;
using Control.Runtime.Solving.Search;
using Control.Runtime.Solving.Storage;

namespace Control.Runtime.Solving;

/// <summary>
/// Has a <see cref="StorageSearch"/> look only where a network expects the best plan. Each discrete input keeps, at each step, the range of
/// its values in the best strategies, or its one value that a per-choice network is sure of.
/// </summary>
internal sealed class LikelyRanges(Workspace space, Ranking ranking, int candidates, StorageSearch search)
{
    /// <summary>The leads from which a value is sure: odds of 55 to 1, and of 3,000 to 1 where that leaves no plan.</summary>
    private static readonly float[] SureLeads = [4, 8];

    /// <summary>The places in a plan that hold a discrete input, each with its choice.</summary>
    private readonly (int Place, int Choice)[] inputs =
    [
        .. from place in space.Structure.Formulation.PlanVariables.Index()
           join choice in space.Structure.Choices.Index().Where(each => each.Item.Kind == ChoiceKind.Value)
               on place.Item equals choice.Item.Variable
           select (place.Index, choice.Index),
    ];
    private readonly double[] low = new double[space.Structure.Model.PlanLength];
    private readonly double[] high = new double[space.Structure.Model.PlanLength];

    /// <summary>Returns whether there are scores to search by.</summary>
    public bool Score(ReadOnlySpan<double> parameters)
    {
        if (!space.LoadLogic(parameters) || space.Logic.LeavesNoPlan || !ranking.Score(parameters))
        {
            return false;
        }

        ranking.Choices?.Decode(space);
        return !space.Meter.SpendSmall(ranking.Work);
    }

    /// <summary>Offers its plans to the best plan. The ranges also hold the guess, unless that is empty.</summary>
    public void Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess)
    {
        Array.Fill(low, double.PositiveInfinity);
        Array.Fill(high, double.NegativeInfinity);
        guess.CopyTo(low);
        guess.CopyTo(high);
        for (int round = 0; round < SureLeads.Length && !space.Best.Exists && !space.Meter.MustStop; round++)
        {
            if (ranking.Choices is { } scores ? WidenByDoubts(scores, SureLeads[round]) : WidenByStrategies())
            {
                search.SearchBetween(parameters, low, high);
            }
        }
    }

    private bool WidenByDoubts(ChoiceScores scores, float sureLead)
    {
        foreach ((int place, int choice) in inputs)
        {
            bool isSure = scores.Leads[choice] >= sureLead;
            Include(place, choice, isSure ? scores.Likeliest[choice] : space.Instance.First[choice]);
            Include(place, choice, isSure ? scores.Likeliest[choice] : space.Instance.Last[choice]);
        }

        return !space.Meter.SpendSmall(8 * inputs.Length);
    }

    private bool WidenByStrategies()
    {
        int count = 0;
        for (; count < candidates && ranking.Next(space.Logic) is >= 0 and int strategy; count++)
        {
            foreach ((int place, int choice) in inputs)
            {
                Include(place, choice, ranking.Table[strategy].Choices[choice]);
            }
        }

        return !space.Meter.SpendSmall(4L * count * inputs.Length) && count > 0;
    }

    private void Include(int place, int choice, int alternative)
    {
        double value = space.Structure.Choices[choice].Value(alternative);
        low[place] = double.MinNative(low[place], value);
        high[place] = double.MaxNative(high[place], value);
    }
}
