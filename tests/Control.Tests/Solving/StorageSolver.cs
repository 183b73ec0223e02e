using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Storage;

namespace Control.Tests.Solving;

/// <summary>The storage search alone, so that nothing else in the planner can make up for it.</summary>
internal sealed class StorageSolver
{
    private readonly WorkMeter meter = new(TimeProvider.System);
    private readonly BestPlan best;
    private readonly PathSearch search;

    public StorageSolver(Model model, long memoryBytes = 4 << 20)
    {
        best = new BestPlan(model, meter, gap: 5e-5);
        search = StorageSearch.Create(model, best, meter, memoryBytes, completion: null);
    }

    public bool Applies => search is not null;

    public double[] Plan => best.Plan;

    public Answer Solve(double[] parameters, long work = 1_000_000, double[] guess = null)
    {
        meter.Start(Budget.OfWork(work));
        best.Clear();
        search.Reset();
        double bound = search.Search(parameters, guess, proves: true);
        PlanStatus status = best.Exists
            ? (bound >= best.Cutoff ? PlanStatus.Optimal : PlanStatus.Feasible)
            : (double.IsPositiveInfinity(bound) ? PlanStatus.Infeasible : PlanStatus.NoPlan);
        return new Answer(status, PlanSource.Search, best.Cost) { Bound = bound, Effort = new SolveEffort { Work = meter.Work } };
    }
}
