using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>Solves a policy's strategies in the order of their scores, and notices when the network was wrong.</summary>
internal sealed class StrategyDecoder(Workspace space, Ranking ranking, int candidates, Pricing? pricing, LocalSearch local) : Decoder
{
    /// <summary>The network is proved wrong when its first few strategies are beaten by this share of the cost.</summary>
    private const int Favourites = 3;
    private const double Surprise = 0.02;

    private readonly BestPlan best = space.Best;
    private double favouriteCost;
    private int pricedVersion;

    /// <summary>Whether the plan so far is much better than the guess and the network's favourites were, or there is none.</summary>
    public override bool IsProvedWrong => !best.Exists || best.Cost + Surprise * Math.Abs(best.Cost) < favouriteCost;

    public override void Score()
    {
        ranking.Score(space.Instance.Parameters);
        space.Meter.SpendSmall(ranking.Work);
        favouriteCost = best.Cost;
        pricedVersion = best.Version - 1;
    }

    /// <summary>
    /// Solves the next strategy that is not ruled out. Returns null after the last; a network that was wrong gets twice as many.
    /// </summary>
    public override QpOutcome? Next(PatternSearch? patterns)
    {
        while (ranking.Given.Length < (patterns is null && IsProvedWrong ? 2 * candidates : candidates)
            && ranking.Next(space.Logic) is >= 0 and int index)
        {
            int[] choices = ranking.Table[index].Choices;
            if (!(patterns?.Excludes(choices) ?? IsPricedOut(choices)))
            {
                space.Adopt(ranking.Table, index);
                QpOutcome outcome = space.Solve(choices, PlanSource.Learned, best.Cutoff);
                favouriteCost = ranking.Given.Length <= Favourites ? best.Cost : favouriteCost;
                return outcome;
            }
        }

        return null;
    }

    /// <summary>A strategy often has the right order of events, but sooner than this state can manage. The delays grow fourfold.</summary>
    public override void Repair()
    {
        if (!IsProvedWrong)
        {
            return;
        }

        // From here on, the network is wrong only if all of its strategies are beaten.
        favouriteCost = best.Cost;
        ReadOnlySpan<int> favourites = ranking.Given[..Math.Min(2, ranking.Given.Length)];
        for (int delay = 1; 3 * delay <= space.Structure.Model.Horizon && space.Structure.Chains.Length > 0; delay *= 4)
        {
            foreach (int index in favourites)
            {
                local.Delay(ranking.Table[index].Choices, delay);
            }
        }
    }

    /// <summary>Whether the best plan's multipliers show that an assignment is no better.</summary>
    private bool IsPricedOut(ReadOnlySpan<int> choices)
    {
        if (pricing is null || !space.KnowsBest || (pricedVersion != best.Version && !space.ReturnToBest()))
        {
            return false;
        }

        if (pricedVersion != best.Version)
        {
            pricing.PriceCost(audited: false);
            pricedVersion = best.Version;
        }

        return pricing.Bound(choices, choices) >= best.Cutoff;
    }
}
