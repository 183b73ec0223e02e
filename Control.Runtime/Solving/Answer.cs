namespace Control.Runtime.Solving;

/// <summary>What is known about a plan. The numbers are the status codes of the wire formats.</summary>
public enum PlanStatus
{
    /// <summary>Verified, and proven within 1e-4 of the optimum.</summary>
    Optimal = 0,

    /// <summary>Verified, not proven.</summary>
    Feasible = 1,

    /// <summary>Verified except for soft limits, which it breaks as little as the search could.</summary>
    Relaxed = 2,

    /// <summary>Proven to have no plan.</summary>
    Infeasible = 3,

    /// <summary>None found in the budget.</summary>
    NoPlan = 4,

    /// <summary>The cost has no lower bound.</summary>
    Unbounded = 5,
}

/// <summary>Where a plan or an input came from.</summary>
public enum PlanSource
{
    /// <summary>There is no plan.</summary>
    None,

    /// <summary>A strategy that the network ranked highly.</summary>
    Learned,

    /// <summary>The previous plan's choices, shifted by a step and solved again.</summary>
    Shifted,

    /// <summary>Local search.</summary>
    Search,

    /// <summary>Branch and bound.</summary>
    Exact,

    /// <summary>The search with soft limits relaxed.</summary>
    Relaxed,

    /// <summary>SCIP.</summary>
    Scip,

    /// <summary>A solver supplied by the user.</summary>
    External,

    /// <summary>A later step of the last plan, applied as it was.</summary>
    LastPlan,

    /// <summary>The last input, held.</summary>
    Hold,

    /// <summary>The model's safe law.</summary>
    SafeLaw,
}

/// <summary>Why a solve ended with <see cref="PlanStatus.NoPlan"/>.</summary>
public enum NoPlanReason
{
    /// <summary>It did not, or the solver does not say.</summary>
    None,

    /// <summary>The time, the work or the nodes ran out first.</summary>
    Budget,

    /// <summary>
    /// A parameter is not finite, is too large to compute with or makes the cost non-convex, or a vector has the wrong length.
    /// </summary>
    Input,

    /// <summary>Rounding prevented both a plan and a proof that there is none.</summary>
    Rounding,
}

/// <summary>The result of a solve.</summary>
/// <param name="Status">What is known about the plan.</param>
/// <param name="Source">Where the plan came from.</param>
/// <param name="Cost">The plan's cost by the verifier, or NaN without a plan.</param>
public readonly record struct Answer(PlanStatus Status, PlanSource Source, double Cost)
{
    /// <summary>A proven lower bound on the optimum; −∞ if there is none.</summary>
    public double Bound { get; init; } = double.NegativeInfinity;

    /// <summary>The most by which the plan can be dearer than the optimum, as a share of its cost; +∞ without a plan or a bound.</summary>
    public double Gap => Status is not (PlanStatus.Optimal or PlanStatus.Feasible) ? double.PositiveInfinity
        : Cost <= Bound ? 0
        : Math.Min((Cost - Bound) / Math.Abs(Cost), Status == PlanStatus.Optimal ? 1e-4 : double.PositiveInfinity);

    /// <summary>Why there is no plan, where the status is <see cref="PlanStatus.NoPlan"/>.</summary>
    public NoPlanReason Reason { get; init; }

    /// <summary>What the solve took.</summary>
    public SolveEffort Effort { get; init; }

    /// <summary>Whether a plan was written.</summary>
    public bool HasPlan => Status is PlanStatus.Optimal or PlanStatus.Feasible or PlanStatus.Relaxed;

    /// <summary>The answer that offers no plan and proves nothing.</summary>
    public static Answer NoPlan => new(PlanStatus.NoPlan, PlanSource.None, double.NaN);
}

/// <summary>The work and time of one solve. Times are in microseconds.</summary>
public readonly record struct SolveEffort
{
    /// <summary>The units that <see cref="Budget.Work"/> counts: each is about a microsecond.</summary>
    public long Work { get; init; }

    /// <summary>The quadratic programs started.</summary>
    public long Programs { get; init; }

    /// <summary>The branch-and-bound nodes visited.</summary>
    public long Nodes { get; init; }

    /// <summary>Time spent scoring the strategies.</summary>
    public double Predict { get; init; }

    /// <summary>Time spent loading the parameters, and decoding and repairing strategies.</summary>
    public double Decode { get; init; }

    /// <summary>Time spent in local search and branch and bound.</summary>
    public double Search { get; init; }

    /// <summary>Time spent verifying.</summary>
    public double Verify { get; init; }

    /// <summary>Time from the start to the first verified plan, or 0 without one.</summary>
    public double FirstPlan { get; init; }
}
