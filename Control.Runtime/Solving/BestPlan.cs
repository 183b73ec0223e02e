using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Verification;

namespace Control.Runtime.Solving;

/// <summary>The cheapest plan of this solve that has passed the verifier. No other plan leaves the solver.</summary>
internal sealed class BestPlan(Model model, WorkMeter meter, double gap)
{
    private const double AbsoluteGap = 1e-9;

    private readonly Verifier verifier = new(model);

    public double[] Plan { get; } = new double[model.PlanLength];

    /// <summary>The verifier's cost of the plan; +∞ while there is none.</summary>
    public double Cost { get; private set; } = double.PositiveInfinity;

    /// <summary>Only a plan below this cost is worth looking for, and a lower bound that reaches it proves the best plan optimal.</summary>
    public double Cutoff { get; private set; } = double.PositiveInfinity;

    public bool Exists => Cost < double.PositiveInfinity;

    public PlanSource Source { get; private set; }

    public void Clear() => Cost = Cutoff = double.PositiveInfinity;

    /// <summary>Verifies a plan, and keeps it if it is the cheapest so far. Returns its cost, or +∞ if it breaks a limit.</summary>
    public double Offer(ReadOnlySpan<double> parameters, ReadOnlySpan<double> plan, PlanSource source)
    {
        meter.Spend();
        Verdict verdict = verifier.Check(parameters, plan);
        if (!verdict.IsFeasible)
        {
            return double.PositiveInfinity;
        }

        if (verdict.Cost < Cost)
        {
            plan.CopyTo(Plan);
            Cost = verdict.Cost;
            Cutoff = Cost - gap * Math.Abs(Cost) - AbsoluteGap;
            Source = source;
        }

        return verdict.Cost;
    }
}
