using System.Diagnostics;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Interior;
using Control.Runtime.Verification;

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
        (double[] Point, double Bound)? relaxation = InteriorPoint.Solve(problem.Program, Left.Time / 2);
        if (relaxation is null && HasDescentRay())
        {
            // With rational data, a problem with such a ray is unbounded if it has any point at all, integers included.
            SparseProgram flat = problem.Program with { Cost = new double[problem.Names.Length], Curvature = [.. problem.Names.Select(_ => Array.Empty<(int, double)>())] };
            MpsAnswer any = ByScip((problem with { Program = flat }).ToModel(model.Name));
            return any with { Answer = Answer.NoPlan with { Status = any.Answer.HasPlan ? PlanStatus.Unbounded : any.Answer.Status } };
        }

        if (named is null && !problem.IsInteger.Contains(true) && relaxation is var (point, bound) && new Verifier(model).Check([], point) is { IsFeasible: true } verdict)
        {
            return Judged(new MpsAnswer(new Answer(PlanStatus.Feasible, PlanSource.None, verdict.Cost) { Bound = Math.Min(bound, verdict.Cost) }, "interior-point", point));
        }

        MpsAnswer first = Judged(named == "exact" ? ByExact() : ByScip(model, named is null ? 0.6 : 1));
        return named is not null || first.Answer.Status is PlanStatus.Optimal or PlanStatus.Infeasible || Left.Time <= TimeSpan.Zero ? first
            : Judged(ByExact()) is { Answer.HasPlan: true } second && (second.Answer.Status == PlanStatus.Optimal || !(first.Answer.Cost <= second.Answer.Cost)) ? second
            : first;
    }

    private static MpsAnswer Judged(MpsAnswer found) => !found.Answer.HasPlan ? found : found with
    {
        Answer = found.Answer with { Status = found.Answer.Cost - found.Answer.Bound <= OptimalGap * Math.Max(1, Math.Abs(found.Answer.Cost)) ? PlanStatus.Optimal : PlanStatus.Feasible },
    };

    private MpsAnswer ByExact() => By(new ExactSolver(model, limits), "exact");

    private MpsAnswer ByScip(Model solved, double share = 1)
    {
        ISolver scip = createScip(solved, limits.Gap);
        using var owned = scip as IDisposable;
        return By(scip, "scip", share);
    }

    private MpsAnswer By(ISolver solver, string name, double share = 1)
    {
        var point = new double[solver.Model.PlanLength];
        return new MpsAnswer(solver.Solve([], point, new SolveRequest { Budget = Left with { Time = Left.Time * share } }), name, point);
    }

    /// <summary>Whether some direction d keeps every bound and row, has Qd = 0, and lowers the cost.</summary>
    private bool HasDescentRay()
    {
        static double Cone(double edge, double open) => double.IsFinite(edge) ? 0 : open;
        SparseProgram program = problem.Program;
        var rays = new SparseProgram(
            0,
            program.Cost,
            [.. program.Cost.Select(_ => Array.Empty<(int, double)>())],
            [.. program.Bounds.Select(bound => (Cone(bound.Lower, -1), Cone(bound.Upper, 1)))],
            [
                .. program.Rows.Select(row => row with { Lower = Cone(row.Lower, row.Lower), Upper = Cone(row.Upper, row.Upper) }),
                .. program.Curvature.Where(row => row.Length > 0).Select(row => new RangedRow(row, 0, 0)),
            ]);
        MpsAnswer best = ByScip((problem with { Program = rays, IsInteger = new bool[problem.Names.Length] }).ToModel(model.Name));
        bool Holds(RangedRow row) => SparseProgram.Dot(row.Entries, best.Point) is var value
            && Math.Max(row.Lower - value, value - row.Upper) <= 1e-9 * row.Entries.Sum(entry => Math.Abs(entry.Value) * (Math.Abs(best.Point[entry.Column]) + 1e-3));
        return best.Answer.Cost < -1e-9 * program.Cost.Max(Math.Abs) && rays.Rows.All(Holds);
    }
}
