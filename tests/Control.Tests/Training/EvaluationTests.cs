using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Evaluation;

namespace Control.Tests.Training;

public sealed class EvaluationTests
{
    private static readonly Crew Crew = new(2);

    /// <summary>Minimize x over integers from the parameter up to 20.</summary>
    private static readonly Model Ceiling = BuildCeiling();

    [Fact]
    public void The_papers_measure_forgives_a_small_violation_and_ours_does_not()
    {
        var set =
            new TestSet(Ceiling, [.. new[] { 10, 10.001, 10, 10.5, 10 }.Select(least => new TestSample([least], 10, IsProven: true))]);

        // Right; 0.001 outside a limit; 20% too dear; 0.5 outside a limit; no answer. The largest right-hand side is 20.
        Scorecard card = set.Score(set.Measure(new Scripted(10, 10, 12, 10, double.NaN), default));

        Assert.Equal(
            [0.4, 0.2 / 3, (0.001 + 0.5) / 20 / 4],
            [card.Accuracy, card.Suboptimality, card.Infeasibility],
            (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal((0.4, 0.2, 0.1, 0.2), (card.Verified, card.StrictAccuracy, card.MeanGap, card.WorstGap));
    }

    [Fact]
    public void A_method_that_beats_an_unproven_reference_becomes_the_reference()
    {
        var set = new TestSet(Ceiling, [new TestSample([10], 12, IsProven: false)]);

        Outcome[] poor = set.Measure(new Scripted(12), default), good = set.Measure(new Scripted(10), default);

        Assert.Equal((0.2, 0), (set.Score(poor).MeanGap, set.Score(good).MeanGap));
    }

    [Fact]
    public void Samples_without_a_reference_count_too()
    {
        TestSample Unknown(double least, bool isProven) => new([least], double.PositiveInfinity, isProven);
        var set =
            new TestSet(Ceiling, [new TestSample([10], 10, IsProven: true), Unknown(30, true), Unknown(11, false), Unknown(12, false)]);

        Scorecard card = set.Score(set.Measure(new Scripted(10, double.NaN, 11, double.NaN), default));

        Assert.Equal((0.5, 0.5, 1.0), (card.Answered, card.Within[^1], card.StrictAccuracy));
    }

    [Fact]
    public void Fresh_samples_are_not_training_samples_and_do_not_depend_on_the_workers()
    {
        double[][] fresh = TestSet.Draw(Tank.Plan(), 100, Crew);

        Assert.Equal(100, fresh.Length);
        Assert.Equal(fresh, TestSet.Draw(Tank.Plan(), 100, new Crew(1)));
        Assert.Empty(
            fresh.Select(point => string.Join(' ', point))
                .Intersect(Tank.Trained.Set.Samples.Select(sample => string.Join(' ', sample.Parameters))));
    }

    [Fact]
    public void The_sweep_finds_what_the_plain_solver_finds_for_each_k()
    {
        Policy policy = Tank.Trained.Policy;
        TestSet set = TestSet.Solve(Tank.Model, TestSet.Draw(Tank.Plan(), 100, Crew), Teacher.Exact, default, Crew);

        Outcome[][] swept = set.SweepPlain(policy, 100, Crew);

        Assert.All([1, 7, 100], k => Assert.Equal(
            set.TimePlain(policy, k, swept[k - 1]).Select(outcome => Math.Round(outcome.VerifiedCost, 8)),
            swept[k - 1].Select(outcome => Math.Round(outcome.VerifiedCost, 8))));
        double[] accuracy = [.. swept.Select(outcomes => set.Score(outcomes).Accuracy)];
        Assert.Equal(accuracy.Order(), accuracy);
        Assert.InRange(accuracy[^1], accuracy[0] + 0.01, set.Score(set.Measure(new LearnedSolver(policy), default)).StrictAccuracy);
    }

    [Fact]
    public void The_operation_count_is_the_last_layer_and_the_square_of_the_KKT_size()
    {
        Policy trained = Tank.Trained.Policy;
        var policy = new Policy(
            Tank.Model, [trained.Strategies[0] with { Tight = [new(0, TightRow.AtLower), new(1, TightRow.AtUpper)] }], trained.Network);

        OperationCount count = OperationCount.Of(policy);

        // Each of 8 steps has a flow, a mode and a level with its equation. The first level and the last mode before it have equations too.
        Assert.Equal((26, 12, 8), (count.Variables, count.TightRows, count.Integers));
        Assert.Equal(32 * trained.StrategyCount + 46 * 46, count.Total);
    }

    private static Model BuildCeiling()
    {
        var problem = new ProblemBuilder("ceiling");
        Variable x = problem.Variable("x", 0, 20, true);
        problem.Require(x >= problem.Parameter("least"));
        problem.Minimize(x);
        return problem.Build();
    }

    /// <summary>Gives these plans in turn, and claims that each is optimal and free.</summary>
    private sealed class Scripted(params double[] plans) : ISolver
    {
        private int next;

        public Model Model => Ceiling;

        public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default) =>
            double.IsNaN(plan[0] = plans[next++]) ? Answer.NoPlan : new Answer(PlanStatus.Optimal, PlanSource.External, 0);
    }
}
