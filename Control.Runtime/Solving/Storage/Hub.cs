using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>The storage that the others lean on: one with inputs but no discrete ones, or else the one with the most of those.</summary>
internal sealed class Hub(Model model, ChainSearch[] chains, Pins pins, BestPlan best)
{
    private readonly double[] noPrices = new double[model.Formulation.Variables.Count];

    public ChainSearch Chain { get; } =
        chains.FirstOrDefault(chain => chain.Programme.Chain is { Owned: [], Source.Drivers.Length: > 0 }, chains[0]);

    /// <summary>Whether it has no discrete inputs, as a battery beside a heat pump.</summary>
    public bool IsBuffer => Chain != chains[0];

    /// <summary>
    /// Plans it around the pins and the other modes of a pattern, which may be empty. That is usually a plan already, and a QP has a short
    /// way from there. Null if there is no such path.
    /// </summary>
    public double[]? Plan(ReadOnlySpan<double> parameters, Span<double> pattern)
    {
        if (!Chain.FindAny(parameters, new Pricing(noPrices, pins.Values), ChainSearch.NarrowWidth, pattern))
        {
            return null;
        }

        best.Offer(parameters, Chain.Programme.Writer.Plan, PlanSource.Search);
        return Chain.Programme.Writer.Plan;
    }
}
