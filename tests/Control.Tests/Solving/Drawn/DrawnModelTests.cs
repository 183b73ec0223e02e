using Control.Runtime.Solving;
using Control.Runtime.Verification;

namespace Control.Tests.Solving.Drawn;

public class DrawnModelTests
{
    /// <summary><c>MPC_DRAWN_MODELS</c> sets the number of models.</summary>
    [Fact]
    public void No_claim_is_false_and_nearly_every_optimum_is_proven_in_any_units()
    {
        int count = int.TryParse(Environment.GetEnvironmentVariable("MPC_DRAWN_MODELS"), out int given) ? given : 400;
        Tally tally = DrawnModels.Run(0, count);
        TestContext.Current.TestOutputHelper.WriteLine(tally.ToString());
        bool passes = tally.False == 0 && tally.Unproven <= tally.Solvable / 1_000 && tally.Unsure <= count / 100;
        Assert.True(passes, $"{tally}\n{string.Join('\n', tally.Faults.Order(StringComparer.Ordinal).Take(20))}");
    }

    [Theory]
    [InlineData(9773)]
    [InlineData(23871)]
    public void A_tiny_signal_with_a_limit_on_one_side_is_held_to_its_size(int seed) => Assert.Empty(DrawnModels.Run(seed, 1).Faults);

    [Fact]
    public void The_reference_plan_passes_the_verifier_at_the_reference_cost_in_any_units() => Seeds.ForEach(300, seed =>
    {
        Sketch sketch = Generator.Draw(seed);
        var judge = new Judge(sketch);
        for (int system = 0; judge.Optimum.Finding == Finding.Optimal && system < DrawnModels.Systems; system++)
        {
            var rendering = new Rendering(sketch, seed, system);
            Verdict verdict = new Verifier(rendering.Model).Check(rendering.Parameters, rendering.FromNatural(judge.Optimum.Plan));
            Seeds.AssertClose(judge.Optimum.Cost, verdict.Cost / rendering.CostUnit, 1e-4);
            Assert.True(system > 0 || verdict.IsFeasible, $"the plan breaks a limit by {verdict.Violation}");
        }
    });

    [Fact]
    public void The_reference_solves_a_lag_whose_optimum_is_known()
    {
        // Only the last input is worth its price: 0.1 u + 5 (0.4 u − 1)² falls up to its limit of 2, and then the one before takes over.
        (Sketch sketch, Quantity state) = Lag();
        double before = (0.2 - 0.1 / (10 * 0.24)) / 0.24;
        Seeds.AssertClose(0.1 * (2 + before) + 5 * Math.Pow(0.24 * before - 0.2, 2), Reference.Optimum(sketch).Cost, 1e-12);

        sketch.Rules.Add(new Rule([1 * state >= 1]) { IsSoft = true });
        Assert.Equal(Finding.Infeasible, Reference.Optimum(sketch).Finding);
        Seeds.AssertClose(0.2, Reference.LeastViolation(sketch).Cost, 1e-12);
    }

    [Theory]
    [InlineData(PlanStatus.Optimal, 0, 0, "optimal")]
    [InlineData(PlanStatus.Feasible, 0, 1, "bound")]
    [InlineData(PlanStatus.Feasible, 3, 0, "limit")]
    [InlineData(PlanStatus.Infeasible, 0, 0, "infeasible")]
    [InlineData(PlanStatus.Unbounded, 0, 0, "unbounded")]
    public void The_judge_finds_each_kind_of_false_claim(PlanStatus status, double input, double bound, string fault)
    {
        Sketch sketch = Lag().Sketch;
        var rendering = new Rendering(sketch, 0, 0);
        double[] plan = [.. Enumerable.Repeat(input, sketch.Horizon)];
        double cost = new Verifier(rendering.Model).Check(rendering.Parameters, plan).Cost;
        var answer = new Answer(status, PlanSource.Exact, cost) { Bound = bound };
        (Grade grade, string reason) = new Judge(sketch).Rate(rendering, answer, plan, isOutOfBudget: false);
        Assert.Equal(Grade.False, grade);
        Assert.StartsWith(fault, reason, StringComparison.Ordinal);
    }

    private static (Sketch Sketch, Quantity State) Lag()
    {
        var input = new Quantity("u", Role.Continuous) { Min = 0, Max = 2 };
        var state = new Quantity("x", Role.State);
        state.Next = 0.6m * state + 0.4m * input;
        var sketch = new Sketch { Horizon = 30 };
        sketch.Signals.AddRange([state, input]);
        sketch.Prices.AddRange([new Price(Shape.Linear, 0.1m, input), new Price(Shape.Square, 5, 1 * state - 1, IsAtEnd: true)]);
        return (sketch, state);
    }
}
