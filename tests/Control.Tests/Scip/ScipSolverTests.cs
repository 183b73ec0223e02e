using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Tests.Solving;
using Control.Tests.Solving.Drawn;
using Control.Training.Scip;

namespace Control.Tests.Scip;

public class ScipSolverTests
{
    [Fact]
    public void Agrees_with_the_exact_solver_on_random_models() => Seeds.ForEach(120, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        var plan = new double[model.PlanLength];
        Answer ours = new ExactSolver(model, new ExactOptions { MemoryBytes = 1 << 20 }).Solve(parameters, plan);
        using var scip = new ScipSolver(model);
        Answer theirs = scip.Solve(parameters, plan);
        Assert.Equal(ours.HasPlan ? (true, false) : (false, true), (theirs.HasPlan, theirs.Status == PlanStatus.Infeasible));
        if (ours.HasPlan)
        {
            // SCIP's bound is its own, where its plan has been through our QP.
            Seeds.AssertClose(ours.Cost, theirs.Cost, 1e-4);
            Seeds.AssertClose(ours.Cost, theirs.Bound, 1.1e-4);
        }
    });

    [Fact]
    public void Gives_the_same_optimum_in_any_units() => Seeds.ForEach(40, seed =>
    {
        Sketch sketch = StorageSketches.Draw(seed, bits: 5);
        var judge = new Judge(sketch);
        var rendering = new Rendering(sketch, seed, 1 + seed % 2);
        using var scip = new ScipSolver(rendering.Model);
        var plan = new double[rendering.Model.PlanLength];
        Answer answer = scip.Solve(rendering.Parameters, plan);
        Assert.True(judge.Optimum.Finding == Finding.Optimal == answer.HasPlan, $"{answer.Status} in {rendering}");
        if (answer.HasPlan)
        {
            Seeds.AssertClose(judge.Optimum.Cost, answer.Cost / rendering.CostUnit, 2e-4);
        }
    });

    [Fact]
    public void Relaxes_soft_limits_only_when_allowed()
    {
        Model model = PlantDefinition.From(Scenario.Load("fuel-cell", "plant.horizon=3")).Model;
        using var scip = new ScipSolver(model);
        double[] parameters = [5.3, 0, 0.5, 0.5, 0.5, 0, 0, 0], plan = new double[6];
        Assert.Equal(PlanStatus.Infeasible, scip.Solve(parameters, plan).Status);
        Assert.Equal(PlanStatus.Relaxed, scip.Solve(parameters, plan, new SolveRequest { Relax = true }).Status);
        Assert.Equal([0, 0.9, 0.5, 0, 1, 1], plan, (expected, actual) => Math.Abs(expected - actual) < 1e-5);
    }

    /// <summary>Presolving finds the cost's ray before it knows whether four jobs fit on the machines, one on each.</summary>
    [Theory]
    [InlineData(3, PlanStatus.Infeasible)]
    [InlineData(4, PlanStatus.Unbounded)]
    public void Tells_infeasible_from_unbounded(int machines, PlanStatus status)
    {
        var problem = new ProblemBuilder("ray");
        Variable[][] jobs = [.. Enumerable.Range(0, 4).Select(job => problem.Variables($"job{job}", machines, 0, 1, whole: true))];
        problem.Minimize(-problem.Variable("ray", min: 0));
        Array.ForEach(jobs, job => problem.Require(Expr.Sum(job).EqualTo(1)));
        for (int machine = 0; machine < machines; machine++)
        {
            problem.Require(Expr.Sum(jobs.Select(job => job[machine])) <= 1);
        }

        using var scip = new ScipSolver(problem.Build());

        Assert.Equal(status, scip.Solve([], new double[scip.Model.PlanLength]).Status);
    }

    [Fact]
    public void Stopped_early_it_gives_a_true_bound()
    {
        Model model = PlantDefinition.From(Scenario.Load("motion", "plant.horizon=12", "plant.obstacles=5")).Model;
        double[] parameters = [7.5, 10, -2, 0], plan = new double[model.PlanLength];
        double optimum = new ExactSolver(model).Solve(parameters, plan).Cost;
        using var scip = new ScipSolver(model);
        Answer answer = scip.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(1) });
        Assert.InRange(answer.Effort.Nodes, 0, 1);
        Assert.InRange(answer.Bound, 0, optimum * (1 + 1e-6));
        Assert.Equal(PlanStatus.NoPlan, scip.Solve([double.NaN, 0, 0, 0], plan).Status);
    }

    [Fact]
    public void Holds_no_more_memory_after_many_solves()
    {
        var random = new Random(1);
        Model model = RandomModels.Storage(random, horizon: 3);
        double[][] problems = [.. Enumerable.Range(0, 5).Select(_ => RandomModels.Parameters(model, random))];
        using var scip = new ScipSolver(model);
        long HeldAfter(int solves)
        {
            Assert.All(
                Enumerable.Range(0, solves),
                i => Assert.NotEqual(PlanStatus.NoPlan, scip.Solve(problems[i % 5], new double[model.PlanLength]).Status));
            return scip.Session.MemoryInUse;
        }

        Assert.Equal(HeldAfter(10), HeldAfter(100));
    }
}
