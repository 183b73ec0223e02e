using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>The search for discrete inputs that act through one storage, where the chain is the whole model.</summary>
internal sealed class StorageSearch(Widening widening, BestPlan best, WorkMeter meter) : PathSearch
{
    /// <summary>Without the need for a proof, so many sweeps in a row may bring no better plan.</summary>
    private const int Patience = 2;

    /// <summary>With fewer combinations of modes than this, a shortlist holds most of them.</summary>
    private const int FewCombinations = 32;

    /// <summary>
    /// The whole programme is started only if its loading takes no more than this share of the budget: without a plan, and with one.
    /// </summary>
    private const double SafeShare = 0.5;
    private const double BoldShare = 0.7;

    private const int ShortlistWidth = 48;

    private readonly int[] path = new int[widening.Programme.Chain.Horizon];
    private readonly int[] highPath = new int[widening.Programme.Chain.Horizon];

    public override string Class => "on/off units that act through a storage";

    private bool Fits => widening.Programme.LoadWork <= (best.Exists ? BoldShare : SafeShare) * meter.Left;

    /// <summary>The search for a model with storages, or null. Without a completion, only for a model that needs none.</summary>
    public static PathSearch? Create(Model model, BestPlan best, WorkMeter meter, long memoryBytes, Completion? completion)
    {
        Chain[] chains = Storages.Chains(model, several: completion is not null);
        if (chains.Length == 0 || (completion is null && !chains[0].IsExact))
        {
            return null;
        }

        Programme?[] programmes = [.. chains.Select(chain => Programme.For(model, chain, meter, memoryBytes / chains.Length))];
        if (programmes.Contains(null))
        {
            return null;
        }

        Widening[] widenings = [.. programmes.Select(programme => new Widening(programme!, best, meter))];
        return chains[0].IsExact
            ? new StorageSearch(widenings[0], best, meter)
            : new PricedSearch(model, widenings, completion!, best, meter);
    }

    public override void Reset() => widening.Programme.Forget();

    /// <summary>Searches the paths whose discrete inputs lie between those of two plans.</summary>
    public void SearchBetween(ReadOnlySpan<double> parameters, ReadOnlySpan<double> low, ReadOnlySpan<double> high)
    {
        Programme programme = widening.Programme;
        programme.Writer.ReadModes(low, path);
        programme.Writer.ReadModes(high, highPath);
        programme.Shortlist.Between(path, highPath);
        programme.Shortlist.IsOn = true;
        Improves(parameters);
        programme.Shortlist.IsOn = false;
    }

    public override double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves)
    {
        Programme programme = widening.Programme;
        if (programme.Chain.Combinations >= FewCombinations && !Fits)
        {
            programme.Shortlist.IsOn = true;
            Descend(parameters, guess);
            programme.Shortlist.IsOn = false;
        }

        return widening.Run(parameters, default, guess, widest: int.MaxValue, proves ? int.MaxValue : Patience);
    }

    /// <summary>Gets a plan from a shortlist, and improves it by ever wider ones until none helps or the whole fits.</summary>
    private void Descend(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess)
    {
        if (!guess.IsEmpty && !best.Exists)
        {
            ImprovesAround(parameters, guess, changes: 1);
        }

        if (!best.Exists)
        {
            widening.Programme.Shortlist.InOrder(parameters);
            Improves(parameters);
        }

        for (int changes = 2; best.Exists && changes <= Shortlist.MostChanges && !meter.MustStop && !Fits;)
        {
            changes = ImprovesAround(parameters, best.Plan, changes) ? 2 : changes + 1;
        }
    }

    private bool ImprovesAround(ReadOnlySpan<double> parameters, ReadOnlySpan<double> plan, int changes)
    {
        widening.Programme.Writer.ReadModes(plan, path);
        widening.Programme.Shortlist.Around(path, changes);
        return Improves(parameters);
    }

    private bool Improves(ReadOnlySpan<double> parameters)
    {
        double before = best.Cost;
        meter.SpendSmall(widening.Programme.Shortlist.Work);
        widening.Run(parameters, default, [], ShortlistWidth, patience: 0);
        return best.Cost < before;
    }
}
