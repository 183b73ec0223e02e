using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Verification;

namespace Control.Tests.Solving;

public class ExactSolverTests
{
    [Theory]
    [InlineData(1 << 20)]
    [InlineData(0)]
    public void Agrees_with_brute_force(long memory) => Seeds.ForEach(240, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        double optimum = BruteForce.Optimum(model, parameters);
        var plan = new double[model.PlanLength];
        Answer answer = new ExactSolver(model, new ExactOptions { MemoryBytes = memory }).Solve(parameters, plan);
        Assert.Equal(double.IsFinite(optimum) ? PlanStatus.Optimal : PlanStatus.Infeasible, answer.Status);
        if (answer.HasPlan)
        {
            Seeds.AssertClose(optimum, answer.Cost, 1e-4);
            Verdict verdict = new Verifier(model).Check(parameters, plan);
            Assert.True(verdict.IsFeasible);
            Assert.Equal(answer.Cost, verdict.Cost);
        }
    });

    [Fact]
    public void Splitting_a_program_into_blocks_changes_no_answer() => Seeds.ForEach(12, seed =>
    {
        static Answer Solve(int seed, bool coupled)
        {
            var random = new Random(seed);
            var model = new ModelBuilder("plane", 18);
            Variable[] at = model.States("at", 2, -3, 3), move = model.Inputs("move", 2, -0.4, 0.4);
            for (int axis = 0; axis < 2; axis++)
            {
                model.Next(at[axis], at[axis] + move[axis]);
                model.StageCost(Expr.Square(at[axis] - random.Between(-2, 2)) + seed % 2 * Expr.Abs(move[axis]));
            }

            model.Either(at[0] <= -1, at[0] >= 1, at[1] <= -1, at[1] >= 1);
            model.Require((coupled ? move[0] + move[1] : move[0]) <= 9);
            Model built = model.Build();
            Assert.Equal(coupled ? 1 : 2, Structure.Of(built).Blocks.Length);
            return new ExactSolver(built, new ExactOptions { MemoryBytes = 1 << 20 }).Solve(
                [2.5, random.Between(-3, 3)], new double[built.PlanLength]);
        }

        Answer split = Solve(seed, coupled: false);
        Assert.Equal(PlanStatus.Optimal, split.Status);
        Seeds.AssertClose(Solve(seed, coupled: true).Cost, split.Cost, 1e-4);
    });

    [Fact]
    public void A_poor_first_plan_does_not_trap_the_search()
    {
        // From here the first dive ends behind an obstacle, at twice the optimum.
        Model model = PlantDefinition.From(Scenario.Load("motion")).Model;
        Answer answer = new ExactSolver(model).Solve(
            [-7.7254575247529225, 19.204099606351974, 0, 0],
            new double[model.PlanLength],
            new SolveRequest { Budget = Budget.OfWork(500_000) });
        Assert.Equal(PlanStatus.Optimal, answer.Status);
        Seeds.AssertClose(20131.554, answer.Cost, 1e-4);
    }

    [Fact]
    public void Stopped_at_any_point_it_gives_a_true_bound_and_status() => Seeds.ForEach(120, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        double optimum = BruteForce.Optimum(model, parameters), slack = 1e-6 * (1 + Math.Abs(optimum));
        var plan = new double[model.PlanLength];
        var solver =
            new ExactSolver(model, new ExactOptions { MemoryBytes = 1 << 20, MaxNodes = seed % 3 == 0 ? 1 + seed % 7 : long.MaxValue });
        for (long work = 0; work < 600; work += 1 + work / 6)
        {
            Answer answer = solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(work) });
            Assert.True(answer.Bound <= optimum + slack, $"bound {answer.Bound} above {optimum} at work {work}");
            Assert.True(answer.Status != PlanStatus.Infeasible || double.IsInfinity(optimum), $"called infeasible at work {work}");
            Assert.True(
                answer.Status != PlanStatus.Optimal || answer.Cost <= optimum + 100 * slack,
                $"called {answer.Cost} optimal at work {work}");
        }
    });

    [Fact]
    public void A_wide_gap_is_not_called_optimal_unless_it_is() => Seeds.ForEach(60, seed =>
    {
        (Model model, double[] parameters) = RandomModels.Any(seed);
        double optimum = BruteForce.Optimum(model, parameters);
        Answer answer =
            new ExactSolver(model, new ExactOptions { Gap = 0.3, MemoryBytes = 1 << 20 }).Solve(parameters, new double[model.PlanLength]);
        Assert.Equal(double.IsFinite(optimum), answer.HasPlan);
        if (answer.HasPlan)
        {
            Assert.InRange(answer.Cost - optimum, -1e-6, (answer.Status == PlanStatus.Optimal ? 1e-4 : 0.3) * Math.Abs(answer.Cost) + 1e-6);
        }
    });
}
