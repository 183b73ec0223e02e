using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Verification;

namespace Control.Runtime.Solving;

/// <summary>The cheapest plan of this solve that has passed the verifier. No other plan leaves the solver.</summary>
internal sealed class BestPlan(Model model, WorkMeter meter, double gap, Verifier verifier)
{
    /// <summary>The gap within which a plan is called optimal.</summary>
    private const double OptimalGap = 1e-4;

    /// <summary>
    /// A cost of zero has no relative gap. There, this share of the model's cheapest term will do, up to a small absolute amount.
    /// </summary>
    private const double FloorShare = 1e-11;
    private const double HighestFloor = 1e-8;

    private const double SizesInRange = 4;

    private readonly long verifyWork = verifier.CountWork();
    private readonly SignalSizes sizes = SignalSizes.Of(model);

    /// <summary>The part of the gap that is left for the rounding in a proof.</summary>
    private readonly double marginShare = Math.Clamp(gap / 10, 1e-9, 1e-5);

    /// <summary>The most by which a plan may exceed the soft limits in sum: 0 to meet them, or +∞ while that sum is the cost.</summary>
    private double allowedExcess;
    private double negligibleExcess;
    private double leastFloor;
    private double floor;

    /// <summary>
    /// A small signal without a range is held to its size, or a plan could break its limits grossly within the usual tolerance.
    /// </summary>
    public BestPlan(Model model, WorkMeter meter, double gap)
        : this(model, meter, gap, new Verifier(model, [.. SignalSizes.Of(model).OfVariable.Select(size => SizesInRange * size)]))
    {
    }

    public double[] Plan { get; } = new double[model.PlanLength];

    /// <summary>The verifier's word on the plan.</summary>
    public Verdict Verdict { get; private set; }

    /// <summary>
    /// Whether the plan exceeds a soft limit: by the verifier's tolerance, or by more than rounding for a signal of its size.
    /// </summary>
    public bool IsRelaxed { get; private set; }

    /// <summary>What is being minimized, for the plan; +∞ while there is none.</summary>
    public double Cost { get; private set; } = double.PositiveInfinity;

    /// <summary>Only a plan below this cost is worth looking for, and a lower bound that reaches it proves the best plan optimal.</summary>
    public double Cutoff { get; private set; } = double.PositiveInfinity;

    /// <summary>An audited bound that falls this little short of the cutoff is as good.</summary>
    public double Enough { get; private set; } = double.PositiveInfinity;

    public bool Exists => Cost < double.PositiveInfinity;

    /// <summary>How many times the plan has been replaced.</summary>
    public int Version { get; private set; }

    public PlanSource Source { get; private set; }

    /// <summary>Whether it has been proven that the cost has no lower bound.</summary>
    public bool IsUnbounded { get; set; }

    public double VerifyTime { get; private set; }

    public double FirstPlanTime { get; private set; }

    /// <summary>Forgets the plan, and starts to look for one that meets every limit.</summary>
    public void Clear(ReadOnlySpan<double> parameters = default)
    {
        Cost = Cutoff = Enough = double.PositiveInfinity;
        VerifyTime = FirstPlanTime = allowedExcess = 0;
        IsUnbounded = false;
        floor = leastFloor = Math.Min(FloorShare * sizes.SmallestCost(parameters), HighestFloor);
        Version++;
    }

    /// <summary>From now on the cost of a plan is the sum of its excesses over the soft limits. There must be no plan yet.</summary>
    /// <param name="negligible">An excess that is as good as none.</param>
    public void MinimizeExcess(double negligible)
    {
        allowedExcess = double.PositiveInfinity;
        floor = leastFloor = negligibleExcess = negligible;
    }

    /// <summary>Goes back to the model's own cost, among the plans that exceed the soft limits no more than this one.</summary>
    public void KeepExcess(ReadOnlySpan<double> parameters)
    {
        allowedExcess = IsRelaxed ? Cost * (1 + 1e-7) + 10 * negligibleExcess : 0;
        floor = leastFloor = Math.Min(FloorShare * sizes.SmallestCost(parameters), HighestFloor);
        Settle(Verdict.Cost);
    }

    /// <summary>By how much two computations of a cost may differ.</summary>
    public double Margin(double cost) => marginShare * Math.Abs(cost) + floor;

    /// <summary>Whether a proven bound makes the plan optimal.</summary>
    public bool IsProvenBy(double bound) => Cost - bound <= OptimalGap * Math.Abs(Cost) + 2.5 * floor;

    /// <summary>Whether there is a plan, and it exceeds a bound by no more than a share of its cost.</summary>
    public bool IsWithin(double share, double bound) => Exists && Cost - bound <= share * Math.Abs(Cost);

    /// <summary>Verifies a plan, and keeps it if it is the cheapest so far. Returns its cost, or +∞ if it breaks a limit.</summary>
    public double Offer(ReadOnlySpan<double> parameters, ReadOnlySpan<double> plan, PlanSource source)
    {
        double started = meter.Elapsed;
        Verdict verdict = verifier.Check(parameters, plan);
        double finished = meter.Elapsed;
        VerifyTime += finished - started;
        meter.SpendSmall(verifyWork);
        bool isRelaxed = !verdict.IsFeasible || (allowedExcess > 0 && verifier.SoftExcess > 100 * negligibleExcess);
        bool isExcused = allowedExcess > 0 && verdict.MeetsHardLimits && verifier.SoftExcess <= allowedExcess;
        if (isRelaxed && !isExcused)
        {
            return double.PositiveInfinity;
        }

        bool isExcess = double.IsPositiveInfinity(allowedExcess);
        double cost = isExcess ? verifier.SoftExcess : verdict.Cost;
        if (cost < Cost)
        {
            FirstPlanTime = Exists ? FirstPlanTime : finished;
            plan.CopyTo(Plan);
            Verdict = verdict;
            IsRelaxed = isRelaxed;
            Source = source;
            floor = leastFloor + (isExcess ? 0 : verifier.CostRounding);
            Settle(cost);
            meter.Release();
        }

        return cost;
    }

    private void Settle(double cost)
    {
        Cost = cost;
        Cutoff = cost - Math.Max(gap - marginShare, 0) * Math.Abs(cost) - floor;
        Enough = Cutoff - Margin(cost);
        Version++;
    }
}
