using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>What kept a step from using the solver's answer.</summary>
public enum StepFault
{
    /// <summary>Nothing went wrong, though the solver may have found no plan or been late.</summary>
    None,

    /// <summary>
    /// A measurement or preview was missing or not finite, or a measured mode was neither on nor off. Nothing was solved.
    /// </summary>
    BadMeasurement,

    /// <summary>The solver threw an exception.</summary>
    SolverThrew,

    /// <summary>The solver's plan failed the controller's own check.</summary>
    PlanRejected,

    /// <summary>The loop was stopped, and this step left the safe input.</summary>
    Stopped,
}

/// <summary>What is known about one step's input.</summary>
/// <param name="Status">
/// What is known about this step's plan. Without one it is no-plan, infeasible or unbounded, and the input is a fallback.
/// </param>
/// <param name="Source">Where the input came from.</param>
/// <param name="Cost">The plan's cost over the horizon, or NaN without a plan.</param>
public readonly record struct StepResult(PlanStatus Status, PlanSource Source, double Cost)
{
    /// <summary>What went wrong, if anything did.</summary>
    public StepFault Fault { get; init; }

    /// <summary>The most by which the plan is proven to be dearer than the optimum, as a share of its cost; +∞ without a proof.</summary>
    public double Gap { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// Why the status is no-plan. A late solver counts as out of budget, and a bad measurement as bad input. It is none where
    /// another <see cref="Fault"/> is the reason, or a solver of the user's gives none.
    /// </summary>
    public NoPlanReason Reason { get; init; }

    /// <summary>What the solve took.</summary>
    public SolveEffort Effort { get; init; }

    /// <summary>Whether the input is the last plan's, the held one or the safe law's, for want of a new plan.</summary>
    public bool IsFallback => Source is PlanSource.LastPlan or PlanSource.Hold or PlanSource.SafeLaw;
}

/// <summary>The input that goes out when the solver is late.</summary>
public enum Fallback
{
    /// <summary>This step of the last plan if it is still valid, and otherwise the safe law.</summary>
    ShiftedPlan,

    /// <summary>The last input, changed only as far as the bounds, the present mode and the switch rules demand.</summary>
    Hold,

    /// <summary>The model's safe law.</summary>
    SafeLaw,
}
