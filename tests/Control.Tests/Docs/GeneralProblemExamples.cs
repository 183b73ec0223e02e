using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using static Control.Runtime.Modeling.Expr;

namespace Control.Tests.Docs;

public class GeneralProblemExamples
{
    [Fact]
    public void A_problem_without_a_horizon_trains_and_solves()
    {
        var problem = new ProblemBuilder("dispatch");
        Variable[] output = problem.Variables("output", 3, min: 0, max: 4);
        Variable engines = problem.Variable("engines", min: 0, max: 5, whole: true);
        Variable demand = problem.Parameter("demand", min: 0, max: 10);
        Variable price = problem.Parameter("price", min: 0, max: 3);
        Variable yield = problem.Parameter("yield", min: 0.5, max: 1);

        problem.Require(output[0] + yield * output[1] + output[2] >= demand);
        problem.Require(output[0] <= 0.8 * engines);
        problem.Minimize(0.7 * engines + 0.3 * Square(output[1]) + price * output[2]);
        Model model = problem.Build();

        static double[] Draw(Random random) => [10 * random.NextDouble(), 3 * random.NextDouble(), 0.5 + random.NextDouble() / 2];
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        Policy policy = Trainer.TrainOnDraws(model, Draw, new TrainingOptions { Samples = 600 }, cancellation: cancellation).Policy;

        var plan = new double[model.PlanLength];
        Answer answer = new LearnedSolver(policy).Solve([6, 2, 1], plan);

        // Five engines give 4 for 3.5, and the other 2 cost 1.2 from the second source; four engines would cost 5.152 in all.
        Assert.Equal(4.7, answer.Cost, 1e-6);
        var random = new Random(7);
        (LearnedSolver learned, ExactSolver exact) = (new(policy), new(model));
        Assert.All(
            Enumerable.Range(0, 50).Select(_ => Draw(random)),
            drawn => Assert.Equal(exact.Solve(drawn, plan).Cost, learned.Solve(drawn, plan).Cost, 1e-3));
    }
}
