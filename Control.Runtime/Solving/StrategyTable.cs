using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving;

/// <summary>Strategies with their cached factors: the paper's KKT factors, reduced to the tight rows. Immutable.</summary>
internal sealed unsafe class StrategyTable
{
    /// <summary>
    /// Strategies beyond this much memory, like those of a model whose matrices vary, are factored when they are decoded.
    /// </summary>
    private const long MostBytes = 128 << 20;

    private readonly Strategy[] strategies;
    private readonly InverseFactor[]?[] factors;

    public StrategyTable(Model model, IReadOnlyList<Strategy> strategies)
    {
        this.strategies = [.. strategies];
        factors = new InverseFactor[strategies.Count][];
        Structure structure = Structure.Of(model);
        if (Condensed.Of(structure) is not { Shared: not null } condensed)
        {
            return;
        }

        ActiveSet[] sets = new DenseKernel(new Instance(structure), condensed, new WorkMeter(TimeProvider.System)).Sets;
        long bytes = 0;
        for (int index = 0; index < factors.Length && bytes < MostBytes; index++)
        {
            InverseFactor[] made = [.. sets.Select(set => Factorize(set, strategies[index])).OfType<InverseFactor>()];
            factors[index] = made.Length == sets.Length ? made : null;
            bytes += made.Sum(factor => (long)sizeof(double) * factor.Count * factor.Width);
        }
    }

    public int Count => strategies.Length;

    public Strategy this[int index] => strategies[index];

    /// <summary>One factor for each block of rows, or null.</summary>
    public InverseFactor[]? Factors(int index) => factors[index];

    private static InverseFactor? Factorize(ActiveSet set, Strategy strategy)
    {
        set.Factor.Clear();
        foreach (TightRow tight in strategy.Tight.Where(
            tight => tight.IsActive && (uint)(tight.Row - set.State.Block.Start) < set.State.Block.Width))
        {
            if (set.Project(tight.Row) is not (> 0 and double schur))
            {
                return null;
            }

            set.Append(tight.Row, 0, 0, schur);
        }

        var factor = new InverseFactor(set.Factor.Count);
        factor.CopyFrom(set.Factor);
        return factor;
    }
}
