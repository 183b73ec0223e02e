using System.Collections.Concurrent;
using Control.Runtime.Solving;

namespace Control.Training.Labelling;

/// <summary>A problem with what a solver made of it, from a cold start and within a budget of work.</summary>
internal sealed record Solved(double[] Parameters, long Budget, Answer Answer, double[] Plan)
{
    /// <summary>Whether another budget would have made no difference, as the solver ended well within both.</summary>
    public bool HoldsFor(long budget) => Answer.Effort.Work <= Math.Min(Budget, budget) / 2 || (budget > Budget && IsSettled);

    private bool IsSettled => Answer.Status is PlanStatus.Optimal or PlanStatus.Infeasible;
}

/// <summary>Solves batches of problems on all workers. It keeps its solvers, which are dear to make, from one batch to the next.</summary>
internal sealed class SolverPool(Func<ISolver> create)
{
    private readonly ConcurrentBag<ISolver> idle = [];

    public Solved[] Solve(IReadOnlyList<double[]> points, long budget, Crew crew)
    {
        var solved = new Solved[points.Count];
        crew.Run(points.Count, i => solved[i] = Solve(points[i], budget));
        return solved;
    }

    /// <summary>The same problems at another budget.</summary>
    public Solved[] SolveFurther(Solved[] earlier, long budget, Crew crew)
    {
        var solved = new Solved[earlier.Length];
        crew.Run(earlier.Length, i => solved[i] = earlier[i].HoldsFor(budget) ? earlier[i] : Solve(earlier[i].Parameters, budget));
        return solved;
    }

    private Solved Solve(double[] parameters, long budget)
    {
        ISolver solver = idle.TryTake(out ISolver? kept) ? kept : create();
        double[] plan = new double[solver.Model.PlanLength];
        Answer answer = solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(budget) });
        idle.Add(solver);
        return new Solved(parameters, budget, answer, plan);
    }
}
