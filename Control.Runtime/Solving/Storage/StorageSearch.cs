using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>The search for discrete inputs that act through one storage, where the chain is the whole model.</summary>
internal sealed class StorageSearch(Widening widening) : PathSearch
{
    /// <summary>Without the need for a proof, so many sweeps in a row may bring no better plan.</summary>
    private const int Patience = 2;

    public override string Class => "on/off units that act through a storage";

    /// <summary>The search for a model with storages, or null. Without a completion, only for a model that needs none.</summary>
    public static PathSearch? Create(Model model, BestPlan best, WorkMeter meter, long memoryBytes, Completion? completion)
    {
        Chain[] chains = Storages.Chains(model);
        Programme?[] programmes = [.. chains.Select(chain => Programme.For(model, chain, meter, memoryBytes / chains.Length))];
        if (chains.Length == 0 || programmes.Contains(null) || (completion is null && !chains[0].IsExact))
        {
            return null;
        }

        Widening[] widenings = [.. programmes.Select(programme => new Widening(programme!, best, meter))];
        return chains[0].IsExact ? new StorageSearch(widenings[0]) : new PricedSearch(model, widenings, completion!, best, meter);
    }

    public override double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves) =>
        widening.Run(parameters, default, guess, widest: int.MaxValue, proves ? int.MaxValue : Patience);
}
