using Control.Runtime.Solving;
using Control.Runtime.Verification;

namespace Control.Tests.Solving.Drawn;

internal enum Grade
{
    Right,

    /// <summary>True, but with a cost well below the optimum: the plan leans on the tolerance of a limit.</summary>
    Undercut,

    /// <summary>True, but short of the proof that exists.</summary>
    Unproven,

    False,
}

/// <summary>
/// Grades answers to one sketch, in natural units. A plan that is within tolerance of every limit passes even where no exact plan
/// exists, and so does <c>infeasible</c> there: near the edge of feasibility either answer is true.
/// </summary>
internal sealed class Judge
{
    /// <summary>The promised 1e-6, with room for a solver that takes a signal's range to be ten times its size.</summary>
    private const double Tolerance = 1e-5;
    private const double Gap = 1.01e-4;
    private const double AbsoluteGap = 1e-6;

    private readonly Sketch sketch;
    private readonly double noise;

    public Judge(Sketch sketch)
    {
        this.sketch = sketch;
        Optimum = Reference.Optimum(sketch);
        LeastViolation = Optimum.Finding == Finding.Infeasible && sketch.HasSoftLimits ? Reference.LeastViolation(sketch) : null;

        // A change of units rounds each coefficient, and the largest weight magnifies that.
        double size = Optimum.Plan is null ? 1 : new Replay(sketch, Optimum.Plan).Size;
        noise = 2e-15 * size * sketch.Horizon * (double)sketch.Prices.Sum(price => Math.Abs(price.Weight));
    }

    public Truth Optimum { get; }

    /// <summary>Null unless the sketch has soft limits and no plan that meets them.</summary>
    public Truth LeastViolation { get; }

    public bool IsSure => Optimum.Finding != Finding.Unsure && LeastViolation?.Finding != Finding.Unsure;

    public (Grade Grade, string Reason) Rate(Rendering rendering, Answer answer, double[] plan, bool isOutOfBudget)
    {
        Replay replay = answer.HasPlan ? new Replay(sketch, rendering.ToNatural(plan)) : null;
        double cost = answer.Cost / rendering.CostUnit;
        double bound = answer.Bound / rendering.CostUnit;
        string figures = $"{answer.Status} at {cost:G9} with bound {bound:G9}; truly {Optimum.Finding} at {Optimum.Cost:G9}";
        if (((replay is null ? null : PlanFault(rendering, answer, plan, replay)) ?? ClaimFault(answer.Status, cost, bound)) is { } fault)
        {
            return (Grade.False, $"{fault}: {figures}");
        }

        if (answer.Status == PlanStatus.Relaxed)
        {
            double least = LeastViolation?.Cost ?? (Optimum.Finding == Finding.Infeasible ? double.PositiveInfinity : 0);
            return replay.Soft <= least * (1 + 2 * Gap) + Tolerance * replay.Size * sketch.Horizon
                ? (Grade.Right, "")
                : (isOutOfBudget ? Grade.Unproven : Grade.False, $"violation: {replay.Soft:G9} where {least:G9} is the least; {figures}");
        }

        // A plan for a sketch that has none is within tolerance, and needs no proof.
        if (answer.Status == PlanStatus.NoPlan || (answer.Status == PlanStatus.Feasible && Optimum.Finding != Finding.Infeasible))
        {
            return (Grade.Unproven, $"{(isOutOfBudget ? "out of budget" : "gave up")}: {figures}");
        }

        return Optimum.Finding == Finding.Optimal && cost < Optimum.Cost - 10 * (Allowed(Gap) + Tolerance)
            ? (Grade.Undercut, figures)
            : (Grade.Right, "");
    }

    private double Allowed(double share) => share * Math.Abs(Optimum.Cost) + AbsoluteGap + noise;

    private string PlanFault(Rendering rendering, Answer answer, double[] plan, Replay replay)
    {
        Verdict verdict = new Verifier(rendering.Model).Check(rendering.Parameters, plan);
        bool isRelaxed = answer.Status == PlanStatus.Relaxed;
        double excess = Math.Max(replay.Hard, isRelaxed ? 0 : replay.Soft / sketch.Horizon);
        if (!(excess <= Tolerance * replay.Size) || !(isRelaxed ? verdict.MeetsHardLimits : verdict.IsFeasible))
        {
            return $"limit: broken by {excess:G3}";
        }

        // Rounding a discrete input moves the cost a little, so this only catches a cost that belongs to another plan.
        double error = Math.Abs(replay.Cost - answer.Cost / rendering.CostUnit);
        return error <= Gap * Math.Abs(replay.Cost) + Tolerance * replay.Size + 10 * noise
            ? null
            : $"cost: the plan costs {replay.Cost:G9}";
    }

    private string ClaimFault(PlanStatus status, double cost, double bound)
    {
        bool hasPlans = Optimum.Finding != Finding.Infeasible;
        double ceiling = Optimum.Finding == Finding.Optimal ? Optimum.Cost + Allowed(1e-7) : Optimum.Cost;
        return status switch
        {
            PlanStatus.Infeasible when hasPlans => "infeasible",
            PlanStatus.Infeasible when LeastViolation?.Finding == Finding.Optimal => "infeasible over soft limits",
            PlanStatus.Unbounded when Optimum.Finding != Finding.Unbounded => "unbounded",
            PlanStatus.Optimal when Optimum.Finding == Finding.Unbounded || (hasPlans && cost > Optimum.Cost + Allowed(Gap)) => "optimal",
            _ => bound <= ceiling ? null : "bound",
        };
    }
}
