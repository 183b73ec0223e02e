using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>The search for discrete inputs that act through one storage, where the chain is the whole model.</summary>
internal sealed class StorageSearch(ChainSearch chain) : PathSearch
{
    /// <summary>Without the need for a proof, so many sweeps in a row may bring no better plan.</summary>
    private const int Patience = 2;

    public override string Class => "on/off units that act through a storage";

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

        ChainSearch[] searches = [.. programmes.Select(programme => new ChainSearch(programme!, best, meter))];
        return chains[0].IsExact ? new StorageSearch(searches[0]) : new PricedSearch(model, searches, completion!, best, meter);
    }

    public override void Reset() => chain.Programme.Forget();

    /// <summary>Searches the paths whose discrete inputs lie between those of two plans.</summary>
    public void SearchBetween(ReadOnlySpan<double> parameters, ReadOnlySpan<double> low, ReadOnlySpan<double> high) =>
        chain.RunBetween(parameters, low, high);

    public override double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves) =>
        chain.Run(parameters, default, guess, widest: int.MaxValue, proves ? int.MaxValue : Patience);
}
