using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Finds the paths of one chain. Where it has too many combinations of modes for the budget, it begins with a shortlist of them, and goes
/// on with ever wider ones around the best path, until none helps or the whole programme fits after all. A shortlist proves nothing.
/// </summary>
internal sealed class ChainSearch(Programme programme, BestPlan best, WorkMeter meter)
{
    /// <summary>The width of a sweep whose path is only a start, or only wanted for its prices.</summary>
    public const int NarrowWidth = 4;

    /// <summary>With fewer combinations of modes than this, a shortlist holds most of them.</summary>
    private const int FewCombinations = 32;

    /// <summary>The share of the budget that loading the whole programme may take: without a plan, and with one.</summary>
    private const double SafeShare = 0.5;
    private const double BoldShare = 0.7;

    /// <summary>
    /// The same for a relaxation, which QPs must follow. With other storages it is one round of several, and gets no more.
    /// </summary>
    private const double RoundShare = 0.3;

    private const int ShortlistWidth = 48;

    private readonly Widening widening = new(programme, best, meter);
    private readonly Shortlist shortlist = programme.Shortlist;
    private readonly int[] path = new int[programme.Chain.Horizon];
    private readonly int[] highPath = new int[programme.Chain.Horizon];

    public Programme Programme => programme;

    /// <inheritdoc cref="Widening.Cost"/>
    public double Cost => widening.Cost;

    private bool IsExact => programme.Chain.IsExact;

    private bool IsPriced => programme.Chain.IsPriced;

    private bool Fits => programme.Chain.Combinations < FewCombinations
        || programme.LoadWork <= (!IsExact ? RoundShare : best.Exists ? BoldShare : SafeShare) * meter.Left;

    /// <summary>
    /// Looks for a good path at any cost, and returns whether there is one. Given a pattern, it keeps the modes that belong to other chains
    /// as they are there, and puts its own into it.
    /// </summary>
    public bool FindAny(ReadOnlySpan<double> parameters, Pricing pricing, int width, Span<double> pattern = default)
    {
        Begin(mustBeatBest: false);
        if (!pattern.IsEmpty)
        {
            programme.Writer.ReadModes(pattern, path);
            shortlist.KeepForeignModes(path);
        }

        if (Fits)
        {
            widening.FindAny(parameters, pricing, width);
        }
        else
        {
            Descend(parameters, pricing, pattern);
        }

        shortlist.KeepForeignModes([]);
        if (double.IsFinite(Cost) && !pattern.IsEmpty)
        {
            programme.Writer.CopyOwnedInputs(pattern);
        }

        return double.IsFinite(Cost);
    }

    /// <inheritdoc cref="Widening.Run"/>
    public double Run(ReadOnlySpan<double> parameters, Pricing pricing, ReadOnlySpan<double> guess, int widest, int patience)
    {
        Begin(mustBeatBest: true);
        if (!Fits)
        {
            Descend(parameters, pricing, guess);
            if (!IsExact && (best.Exists || double.IsFinite(Cost)))
            {
                return double.NegativeInfinity;
            }
        }

        return widening.Run(parameters, pricing, guess, widest, patience);
    }

    /// <summary>Searches the paths whose modes lie between those of two plans.</summary>
    public void RunBetween(ReadOnlySpan<double> parameters, ReadOnlySpan<double> low, ReadOnlySpan<double> high)
    {
        Begin(mustBeatBest: true);
        programme.Writer.ReadModes(low, path);
        programme.Writer.ReadModes(high, highPath);
        shortlist.Between(path, highPath);
        Improves(parameters, default);
    }

    private void Begin(bool mustBeatBest)
    {
        widening.Begin(mustBeatBest);
        if (IsPriced)
        {
            programme.Forget();
        }
    }

    private void Descend(ReadOnlySpan<double> parameters, Pricing pricing, ReadOnlySpan<double> guess)
    {
        double end = IsExact ? double.PositiveInfinity : meter.Work + (IsPriced ? RoundShare : SafeShare) * meter.Left;
        bool hasPath = Start(parameters, pricing, guess);
        for (int changes = 2; hasPath && changes <= Shortlist.MostChanges && !meter.MustStop && !Fits;)
        {
            long started = meter.Work;
            shortlist.Around(path, changes);
            changes = Improves(parameters, pricing) ? 2 : changes + 1;

            // The next pass would take about as long.
            if (meter.Work + (meter.Work - started) > end)
            {
                return;
            }
        }
    }

    /// <summary>Gets a first path: that of the best plan, one near the guess, or one with the units in order.</summary>
    private bool Start(ReadOnlySpan<double> parameters, Pricing pricing, ReadOnlySpan<double> guess)
    {
        if (IsExact && best.Exists)
        {
            programme.Writer.ReadModes(best.Plan, path);
            return true;
        }

        if (!guess.IsEmpty || best.Exists)
        {
            programme.Writer.ReadModes(guess.IsEmpty ? best.Plan : guess, path);
            shortlist.Around(path, changes: 1);
            if (Improves(parameters, pricing) || best.Exists)
            {
                return double.IsFinite(Cost);
            }
        }

        shortlist.InOrder(parameters);
        return Improves(parameters, pricing);
    }

    private bool Improves(ReadOnlySpan<double> parameters, Pricing pricing)
    {
        double before = Cost;
        meter.SpendSmall(shortlist.Work);
        shortlist.IsOn = true;
        widening.Run(parameters, pricing, [], ShortlistWidth, patience: 0);
        shortlist.IsOn = false;
        if (Cost < before)
        {
            programme.Writer.ReadModes(programme.Writer.Plan, path);
        }

        return Cost < before;
    }
}
