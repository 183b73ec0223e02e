using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;
using Control.Runtime.Verification;

namespace Control.Tests.Solving;

/// <summary>Plants whose states all depend on each other, which are simulated side by side.</summary>
public class SampledPlantTests
{
    [Fact]
    public void The_verifier_s_cost_is_that_of_a_plain_simulation() => Seeds.ForEach(20, seed =>
    {
        var plant = new Plant(seed);
        var random = new Random(seed);
        double[] plan = [.. Enumerable.Range(0, plant.Model.PlanLength).Select(_ => random.Between(-0.1, 0.1))];

        Seeds.AssertClose(plant.Cost(plan), new Verifier(plant.Model).Check(plant.Parameters, plan).Cost, 1e-12);
    });

    [Fact]
    public void The_dense_kernel_watching_some_rows_agrees_with_the_sparse_one() => Seeds.ForEach(20, seed =>
    {
        var plant = new Plant(seed);
        Structure structure = Structure.Of(plant.Model);
        Condensed condensed = Condensed.Of(structure);
        Assert.NotNull(condensed);
        (double Cost, double Bound) dense = Solve(plant, structure, condensed), sparse = Solve(plant, structure, null);

        Seeds.AssertClose(sparse.Cost, dense.Cost, 1e-8);
        Seeds.AssertClose(dense.Cost, dense.Bound, 1e-7);
    });

    private static unsafe (double Cost, double Bound) Solve(Plant plant, Structure structure, Condensed condensed)
    {
        var meter = new WorkMeter(TimeProvider.System);
        var space = new Workspace(structure, condensed, new BestPlan(plant.Model, meter, 1e-4), meter);
        meter.Start(default);
        space.Best.Clear(plant.Parameters);
        Assert.True(space.Load(plant.Parameters));
        Assert.Equal(QpOutcome.Optimal, space.Try([], PlanSource.Exact));
        return (space.Best.Cost, space.ProveBound(space.Kernel.Lower, space.Kernel.Upper));
    }

    private sealed class Plant
    {
        private const int Horizon = 40;

        /// <summary>For each state, its gains from the states, from the input and from the preview.</summary>
        private readonly double[][] gains;

        public Plant(int seed)
        {
            var random = new Random(seed);
            int count = 4 + seed % 7;
            gains = [.. Enumerable.Range(0, count).Select(row => Enumerable.Range(0, count + 2)
                .Select(column => column == row ? 0.7 : random.Between(-0.25, 0.25) / (column < count ? count : 1)).ToArray())];
            var builder = new ModelBuilder("sampled", Horizon);
            Variable[] states = builder.States("x", count, -4, 4);
            Variable push = builder.Preview("push", -1, 1), input = builder.Input("u", -0.1, 0.1);
            Variable[] sources = [.. states, input, push];
            foreach ((Variable state, double[] row) in states.Zip(gains))
            {
                builder.Next(state, Expr.Sum(sources.Zip(row, (source, gain) => gain * source)));
                builder.StageCost(Expr.Square(state));
            }

            builder.StageCost(0.01 * Expr.Square(input));
            Model = builder.Build();
            Parameters =
                [.. states.Select(_ => random.Between(-3, 3)), .. Enumerable.Range(0, Horizon).Select(step => Math.Pow(-0.8, step))];
        }

        public Model Model { get; }

        public double[] Parameters { get; }

        public double Cost(double[] plan)
        {
            double[] state = Parameters[..gains.Length];
            double cost = 0;
            for (int step = 0; step < Horizon; step++)
            {
                cost += state.Sum(value => value * value) + 0.01 * plan[step] * plan[step];
                double[] sources = [.. state, plan[step], Parameters[gains.Length + step]];
                state = [.. gains.Select(row => row.Zip(sources, (gain, source) => gain * source).Sum())];
            }

            return cost;
        }
    }
}
