using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training.Labelling;

namespace Control.Training.Evaluation;

/// <summary>
/// Runs solvers on the same problems at a ladder of budgets of work, from cold starts, and scores them against the best plan known.
/// </summary>
internal sealed class Contest
{
    /// <summary>A gap is a share of at least this much of the median cost, as an optimum may be zero.</summary>
    private const double CostFloor = 0.01;

    /// <summary>By solver, budget and problem.</summary>
    private readonly Solved[][][] results;

    /// <summary>The best known cost of each problem; +∞ for one that nothing has solved, which is not scored.</summary>
    private readonly double[] best;
    private readonly int[] scored;
    private readonly double floor;

    public Contest(string stage, KnownProblem[] problems, long[] budgets, Func<ISolver>[] solvers, Crew crew)
    {
        double[][] points = [.. problems.Select(problem => problem.Parameters)];
        results = new Solved[solvers.Length][][];
        for (int solver = 0; solver < solvers.Length; solver++)
        {
            var pool = new SolverPool(solvers[solver]);
            Solved[][] rungs = results[solver] = new Solved[budgets.Length][];
            for (int rung = 0; rung < budgets.Length; rung++)
            {
                crew.Report(stage, (solver + (double)rung / budgets.Length) / solvers.Length);
                rungs[rung] = rung == 0 ? pool.Solve(points, budgets[0], crew) : pool.SolveFurther(rungs[rung - 1], budgets[rung], crew);
            }
        }

        crew.Report(stage, 1);
        best =
            [.. problems.Select((problem, i) => Math.Min(problem.Cost, results.SelectMany(rungs => rungs).Min(rung => CostOf(rung[i]))))];
        scored = [.. Enumerable.Range(0, best.Length).Where(i => double.IsFinite(best[i]))];
        Problems = [.. scored.Select(i => new KnownProblem(points[i], best[i]))];
        floor = Math.Max(1e-9, CostFloor * scored.Select(i => Math.Abs(best[i])).Order().ElementAtOrDefault(scored.Length / 2));
    }

    /// <summary>The problems that are known to have a plan. Without any, nothing can be scored.</summary>
    public KnownProblem[] Problems { get; }

    public Showing Score(int solver, int rung)
    {
        Solved[] solved = results[solver][rung];
        double[] gaps = [.. scored.Select(i => (CostOf(solved[i]) - best[i]) / Math.Max(Math.Abs(best[i]), floor))];
        return new Showing(
            Answered: gaps.Count(double.IsFinite) / (double)gaps.Length,
            Accurate: gaps.Count(gap => gap <= Showing.Tolerance) / (double)gaps.Length,
            Loss: gaps.Average(Showing.LossOf),
            Work: scored.Average(i => solved[i].Answer.Effort.Work));
    }

    /// <summary>The mean over all budgets.</summary>
    public Showing Score(int solver)
    {
        Showing[] all = [.. Enumerable.Range(0, results[solver].Length).Select(rung => Score(solver, rung))];
        return new Showing(
            all.Average(each => each.Answered),
            all.Average(each => each.Accurate),
            all.Average(each => each.Loss),
            all.Average(each => each.Work));
    }

    private static double CostOf(Solved solved) => solved.Answer.HasPlan ? solved.Answer.Cost : double.PositiveInfinity;
}
