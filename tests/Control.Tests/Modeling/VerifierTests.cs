using Control.Runtime.Modeling;
using Control.Runtime.Verification;
using Control.Tests.Solving;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Modeling;

public class VerifierTests
{
    [Theory]
    [InlineData(new[] { 1.0, 0.5, 1, 1 }, 0, 0)]
    [InlineData(new[] { 1.25, 0, 1, 1 }, 0.25, 0)]
    [InlineData(new[] { 1.0, 0.3, 1, 0 }, 0.3, 0)]
    [InlineData(new[] { 1.0, 0, 1, 0.4 }, 0.4, 0)]
    [InlineData(new[] { 0.0, 0, 1, 1 }, 0, 0.5)]
    [InlineData(new[] { 0.0, 1, 0, 1 }, 1, 0)]
    [InlineData(new[] { double.NaN, 0, 1, 1 }, double.PositiveInfinity, double.PositiveInfinity)]
    public void Measures_each_violation_in_the_models_units(double[] plan, double hard, double soft)
    {
        Verdict verdict = new Verifier(Store()).Check([1.5, 1, 0.5, 0.5], plan);
        Assert.Equal(hard, verdict.HardViolation, 12);
        Assert.Equal(soft, verdict.SoftViolation, 12);
    }

    [Fact]
    public void Adds_stage_and_terminal_costs() =>
        Assert.Equal(1 + 0.25 + 2 * 0.1 + 1, new Verifier(Store()).Check([1.5, 1, 0.5, 0.5], [1, 0.5, 1, 1]).Cost, 12);

    [Fact]
    public void Rejects_vectors_of_the_wrong_length_and_parameters_that_are_not_finite()
    {
        var verifier = new Verifier(Store());
        Assert.False(verifier.Check([1.5, 1, 0.5], [1, 0.5, 1, 1]).MeetsHardLimits);
        Assert.False(verifier.Check([1.5, 1, 0.5, 0.5], [1, 0.5, 1]).MeetsHardLimits);
        Assert.False(verifier.Check([1.5, 1, 0.5, double.NaN], [1, 0.5, 1, 1]).MeetsHardLimits);
    }

    [Theory]
    [InlineData(-1, 0, 0)]
    [InlineData(0.7, 0, 0.3)]
    [InlineData(2, 0.1, 1)]
    public void Checks_either_or_and_cardinality(double first, double second, double violation)
    {
        var problem = new ProblemBuilder("logic");
        Variable[] x = problem.Variables("x", 2);
        problem.Either(x[0] <= -1, x[0] >= 1);
        problem.AtMostNonZero(1, x);
        Assert.Equal(violation, new Verifier(problem.Build()).Check([], [first, second]).Violation, 12);
    }

    [Fact]
    public void Switch_rules_agree_with_their_definition() => Seeds.ForEach(400, seed =>
    {
        var random = new Random(seed);
        int most = random.Next(4), window = random.Next(1, 9), minOn = random.Next(1, 4), minOff = random.Next(1, 4);
        var builder = new ModelBuilder("switch", 6);
        builder.Mode("on", most, window, minOn, minOff);
        Model model = builder.Build();
        double[] parameters = RandomModels.Parameters(model, random), plan = new double[6];
        for (int step = 0; step < 6; step++)
        {
            plan[step] = Math.Abs((step == 0 ? parameters[0] : plan[step - 1]) - (random.Next(3) == 0 ? 1 : 0));
        }

        int past = parameters.Length - 1;
        bool[] switches =
            [.. parameters[1..].Select(flag => flag == 1), .. plan.Zip([parameters[0], .. plan], (now, before) => now != before)];
        bool Legal(int at) => switches[..(at + 1)].TakeLast(window).Count(flag => flag) <= most
            && !switches[..at].TakeLast((plan[at - past] == 1 ? minOff : minOn) - 1).Contains(true);
        Verdict verdict = new Verifier(model).Check(parameters, plan);
        Assert.Equal(Enumerable.Range(past, 6).Where(at => switches[at]).All(Legal), verdict.MeetsHardLimits);
        Assert.Equal(switches[..past].TakeLast(window).Count(flag => flag) > most, verdict.SoftViolation > 0);
    });

    private static Model Store()
    {
        var model = new ModelBuilder("store", horizon: 2);
        Variable level = model.State("level", 1, 3, soft: true), flow = model.Input("flow", 0, 1), on = model.Mode("on", delayed: true);
        model.Next(level, level + flow - model.Preview("demand"));
        model.When(on.IsOff, flow <= 0);
        model.StageCost(Square(flow) + 0.1 * on);
        model.TerminalCost(Abs(level - 3));
        return model.Build();
    }
}
