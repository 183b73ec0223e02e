using System.Diagnostics;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Plants.Mps;

/// <summary>An answer to an MPS file, as a minimization.</summary>
/// <param name="Answer">Its status, cost and bound.</param>
/// <param name="Solver">What found it.</param>
/// <param name="Point">The variables, if it has a plan.</param>
internal sealed record MpsAnswer(Answer Answer, string Solver, double[] Point);

/// <summary>Solves an MPS file's problem within a budget, with the solver that the user named or the one that suits it.</summary>
internal sealed class MpsSolver(
    MpsProblem problem, Model model, ExactOptions limits, Budget budget, Func<Model, double, ISolver> createScip)
{
    /// <summary>A file's answer is optimal within this share of max(1, |cost|), as published optima are compared.</summary>
    private const double OptimalGap = 5e-6;

    private readonly long started = Stopwatch.GetTimestamp();

    private Budget Left => budget with { Time = budget.Time - Stopwatch.GetElapsedTime(started) };

    /// <param name="named">exact, scip, or null to choose.</param>
    public MpsAnswer Solve(string? named)
    {
        if (named == "exact" || (named is null && !problem.IsInteger.Contains(true)))
        {
            return Judged(ByExact());
        }

        // With integers SCIP goes first, as it has cutting planes.
        MpsAnswer first = Judged(ByScip(named is null ? 0.6 : 1));
        if (named is not null || IsSettled(first) || Left.Time <= TimeSpan.Zero)
        {
            return first;
        }

        MpsAnswer second = Judged(ByExact());
        return IsSettled(second) || (second.Answer.HasPlan && !(first.Answer.Cost <= second.Answer.Cost)) ? second : first;
    }

    private static bool IsSettled(MpsAnswer found) =>
        found.Answer.Status is PlanStatus.Optimal or PlanStatus.Infeasible or PlanStatus.Unbounded;

    private static MpsAnswer Judged(MpsAnswer found) => !found.Answer.HasPlan ? found : found with
    {
        Answer = found.Answer with
        {
            Status = found.Answer.Cost - found.Answer.Bound <= OptimalGap * Math.Max(1, Math.Abs(found.Answer.Cost))
                ? PlanStatus.Optimal
                : PlanStatus.Feasible,
        },
    };

    private MpsAnswer ByExact() => By(new ExactSolver(model, limits), "exact");

    private MpsAnswer ByScip(double share)
    {
        ISolver scip = createScip(model, limits.Gap);
        using var owned = scip as IDisposable;
        return By(scip, "scip", share);
    }

    private MpsAnswer By(ISolver solver, string name, double share = 1)
    {
        var point = new double[solver.Model.PlanLength];
        return new MpsAnswer(solver.Solve([], point, new SolveRequest { Budget = Left with { Time = Left.Time * share } }), name, point);
    }
}
