using Control.Runtime.Solving;
using Control.Training.Sampling;

namespace Control.Training.Labelling;

/// <summary>Draws and labels shards. Use one for each thread.</summary>
internal sealed class ShardLabeller(ShardPlan plan) : IDisposable
{
    // Made on first use: a run that finds all its shards finished needs no solver.
    private ISolver? teacher;
    private TrajectorySampler? sampler;
    private StrategyEvaluator? evaluator;

    public Shard Label(int index)
    {
        TrainingOptions options = plan.Options;
        teacher ??= options.Teacher.Create(plan.Model);
        sampler ??= new TrajectorySampler(
            plan.Driver is { } policy ? new LearnedSolver(policy) : new LearnedSolver(plan.Model), plan.Episodes, options.Sampling);
        evaluator ??= new StrategyEvaluator(plan.Model);

        var samples = new List<Sample>();
        int infeasible = 0, outOfBudget = 0;
        long driven = sampler.Work, taught = 0;
        double[] solution = new double[plan.Model.PlanLength];
        foreach ((double[] parameters, long trajectory) in sampler.Draw(Draws.Stream(options.Seed, plan.Purpose, plan.Round, index))
            .Take(plan.SizeOf(index)))
        {
            Answer answer = teacher.Solve(parameters, solution, new SolveRequest { Budget = options.TeacherBudget });
            taught += answer.Effort.Work;
            infeasible += answer.Status == PlanStatus.Infeasible ? 1 : 0;
            outOfBudget += answer is { Status: PlanStatus.NoPlan, Reason: NoPlanReason.Budget or NoPlanReason.None } ? 1 : 0;
            if (answer.Status is PlanStatus.Optimal or PlanStatus.Feasible && evaluator.Load(parameters)
                && evaluator.Read(solution) is { } strategy)
            {
                samples.Add(new Sample(parameters, trajectory, answer.Cost, answer.Status == PlanStatus.Optimal, strategy));
            }
        }

        return new Shard(plan.SizeOf(index), [.. samples], infeasible, outOfBudget, sampler.Work - driven + taught);
    }

    public void Dispose() => (teacher as IDisposable)?.Dispose();
}
