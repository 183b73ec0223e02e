namespace Control.Runtime.Solving.Enumeration;

/// <summary>What one solve has found and proven. No bound stands once a search and the verifier disagree on the cost of a plan.</summary>
internal class Ledger(BestPlan best, int parameterCount)
{
    /// <summary>A magnitude above which products could overflow. A solve that meets one claims nothing.</summary>
    public const double Largest = 1e100;

    /// <summary>The distance from 1 to the next double.</summary>
    public const double Ulp = 2.220446049250313e-16;

    /// <summary>
    /// The share of a cost that is allowed for rounding, beside what each search allows for the size of the cost's parts.
    /// </summary>
    private const double Share = 1e-10;

    /// <summary>The highest bound so far as it was computed, and with rounding allowed for.</summary>
    private double computed;
    private double proven;
    private bool isTrusted;

    public double[] Parameters { get; } = new double[parameterCount];

    /// <summary>Where a search writes the plan that it offers.</summary>
    public double[] Draft { get; } = new double[best.Plan.Length];

    public virtual double Cutoff => best.Cutoff;

    public bool HasPlan => best.Exists;

    /// <summary>A lower bound on every plan below the cutoff.</summary>
    public double Bound => !isTrusted ? double.NegativeInfinity : proven >= Cutoff ? double.PositiveInfinity : proven;

    /// <summary>
    /// Whether nothing is left to search: the cutoff is proven, or only the allowance for rounding keeps it from being so.
    /// </summary>
    public bool IsSettled => computed >= Cutoff;

    public virtual void Open(ReadOnlySpan<double> parameters)
    {
        parameters.CopyTo(Parameters);
        computed = double.NegativeInfinity;
        proven = double.NegativeInfinity;
        isTrusted = true;
    }

    /// <summary>The computed cost at which a node is sure to be no better than the cutoff.</summary>
    public double Threshold(double rounding) => Cutoff + 2 * Allowance(Cutoff, rounding);

    /// <summary>Offers the draft. Returns whether it meets every limit.</summary>
    public virtual bool Offer(double cost, double rounding, PlanSource source)
    {
        double verified = best.Offer(Parameters, Draft, source);
        bool isFeasible = verified < double.PositiveInfinity;
        isTrusted &= !isFeasible || Math.Abs(verified - cost) <= Allowance(cost, rounding);
        return isFeasible;
    }

    /// <summary>Notes the least computed cost of the nodes that a search has left open.</summary>
    public void Prove(double least, double rounding)
    {
        double bound = least - Allowance(least, rounding);
        computed = least > computed ? least : computed;
        proven = bound > proven ? bound : proven;
    }

    private static double Allowance(double cost, double rounding) => double.IsFinite(cost) ? rounding + Share * Math.Abs(cost) : 0;
}
