using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation.Diagnosis;

/// <summary>Says why a run had no plan at many of its steps, and what to try.</summary>
internal static class FallbackAdvice
{
    private const int Few = 3;

    /// <summary>The steps whose input was not from a plan of their own, other than the one that ends a stopped run.</summary>
    public static long Fallbacks(LoopTotals totals) =>
        totals.Count(PlanSource.LastPlan) + totals.Count(PlanSource.Hold) + totals.Count(PlanSource.SafeLaw)
        - totals.Count(StepFault.Stopped);

    /// <summary>Null if it fell back on no more than a few steps, and on fewer than half of them.</summary>
    /// <param name="totals">Of the run.</param>
    /// <param name="solver">The solver's name.</param>
    public static string? Of(LoopTotals totals, string solver)
    {
        long fallbacks = Fallbacks(totals);
        if (fallbacks == 0 || (fallbacks <= Few && 2 * fallbacks < totals.Steps))
        {
            return null;
        }

        (long Steps, string Cause, string Advice)[] known = Causes(totals, solver);
        (long Steps, string Cause, string Advice)[] causes =
        [
            .. known.Append(
                (Steps: fallbacks - known.Sum(cause => cause.Steps), "the solver gave no plan and no reason", "Try --solver exact."))
                .Where(cause => cause.Steps > 0)
                .OrderByDescending(cause => cause.Steps),
        ];
        string why = causes.Length == 1
            ? causes[0].Cause
            : string.Join("; ", causes.Select(cause => $"at {Show.Number(cause.Steps)} {cause.Cause}"));
        return $"The controller fell back at {Show.Number(fallbacks)} of {Show.Count(totals.Steps, "step")}: {why}. {causes[0].Advice}";
    }

    private static (long, string, string)[] Causes(LoopTotals totals, string solver)
    {
        long asleep = totals.Count(StepTiming.Lost);
        long late = totals.Count(StepTiming.SolverLate) + totals.Count(StepTiming.Skipped);
        long unmeasured = totals.Count(StepFault.BadMeasurement);
        string faster = solver == "learned" ? "a policy trained on more samples" : "a trained policy (--solver learned)";
        return
        [
            (totals.Count(NoPlanReason.Budget) - late - asleep, "the budget ran out before a plan was found",
                $"Try a larger --budget, a shorter horizon, or {faster}."),
            (late, "the solver was late", $"Try a longer --deadline, a --budget below it, a shorter horizon, or {faster}."),
            (asleep, "the loop woke a whole period late", "Try a longer --period, a quieter machine, or realtime.priority."),
            (totals.Count(PlanStatus.Infeasible), "no plan meets the hard limits",
                "Make the limits on states soft (soft = true), and look for constraints that contradict each other."),
            (totals.Count(PlanStatus.Unbounded), "the cost has no lower bound", "Give every input a min and a max."),
            (unmeasured, "a measurement or preview was missing or not finite", "Check the sensors and the link."),
            (totals.Count(NoPlanReason.Input) - unmeasured, "a value was too large to compute with, or made the cost non-convex",
                "Look in trace.csv for a state that ran away, or a preview outside its min and max."),
            (totals.Count(NoPlanReason.Rounding), "rounding prevented both a plan and a proof that there is none",
                "Bring the weights closer together, loosen limits that leave no room, or shorten the horizon."),
            (totals.Count(StepFault.SolverThrew), "the solver threw an exception", "The notes have its message."),
            (totals.Count(StepFault.PlanRejected), "the solver's plan failed the check",
                "Replay cases.jsonl with mpc solve --solver exact."),
        ];
    }
}
