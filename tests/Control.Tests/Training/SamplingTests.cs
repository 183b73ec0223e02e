using System.Numerics.Tensors;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Sampling;
using CsCheck;
using MathNet.Numerics.Distributions;

namespace Control.Tests.Training;

public sealed class SamplingTests
{
    private const int Count = 10_000;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(60)]
    public void Points_are_uniform_in_the_hypersphere(int dimension)
    {
        const double Radius = 0.5;
        Random random = Draws.Stream(1, Purpose.Exploration, dimension);
        double[][] points = [.. Enumerable.Range(0, Count).Select(_ => new double[dimension])];
        Array.ForEach(points, point => random.NextInHypersphere(Radius, point));

        // The volume within r grows as r^d, and the projection on any direction has (1 + x/R)/2 ~ Beta((d+1)/2, (d+1)/2).
        double shape = (dimension + 1) / 2.0;
        AssertUniform(points.Select(point => Math.Pow(TensorPrimitives.Norm<double>(point) / Radius, dimension)));
        AssertUniform(points.Select(point => Beta.CDF(shape, shape, (1 + point[^1] / Radius) / 2)));
        AssertUniform(points.Select(point => Beta.CDF(shape, shape, (1 + point.Sum() / Math.Sqrt(dimension) / Radius) / 2)));
    }

    [Fact]
    public void Neighbouring_shards_have_unrelated_streams()
    {
        double[] firsts = [.. Enumerable.Range(0, Count + 1).Select(shard => Draws.Stream(1, Purpose.Exploration, 0, shard).NextDouble())];

        AssertUniform(firsts.Zip(firsts.Skip(1), (first, second) => (second - first + 1) % 1));
    }

    [Theory]
    [InlineData(true, 0.1 * 2)]
    [InlineData(false, 0.1)]
    public void A_radius_is_absolute_or_a_share_of_the_signal(bool relative, double reach)
    {
        var options = new SamplingOptions { Radius = 0.1, Relative = relative, Radii = new Dictionary<string, double> { ["demand"] = 0 } };
        double[] centre = new double[Tank.Model.ParameterCount];
        (centre[0], centre[1]) = (2, 0.7);
        var random = new Random(1);

        double[][] samples = [.. Enumerable.Range(0, 500).Select(_ => Neighbourhood.Draw(Tank.Model, options, centre, random))];

        Assert.InRange(samples.Max(sample => Math.Abs(sample[0] - 2)), 0.98 * reach, reach);
        Assert.All(samples, sample => Assert.Equal(centre[1..], sample[1..]));
    }

    [Fact]
    public void Zeros_stay_zero_on_request()
    {
        double[] centre = new double[Tank.Model.ParameterCount];
        centre[2] = 1;

        double[] sample = Neighbourhood.Draw(Tank.Model, new SamplingOptions { KeepZeros = true }, centre, new Random(1));

        Assert.NotEqual(1, sample[2]);
        Assert.Single(sample, value => value != 0);
    }

    [Fact]
    public void Samples_obey_the_ranges_and_the_switch_rules()
    {
        Gen.Select(Gen.Int[0, 4], Gen.Int[1, 12], Gen.Int[1, 14], Gen.Int[1, 5], Gen.Bool, Gen.Int).Sample(
            (limit, window, minOn, minOff, delayed, seed) =>
            {
                var builder = new ModelBuilder("switch", 3);
                builder.StageCost(builder.Mode("on", limit, window, minOn, minOff, delayed) + builder.Preview("price", min: -1, max: 2));
                Model model = builder.Build();
                var random = new Random(seed);
                double[] drawn = new double[model.ParameterCount];
                SwitchHistories.Draw(model, random, drawn);
                double[] wild = Neighbourhood.Draw(model, new SamplingOptions { Radius = 8, Relative = false }, drawn, random);

                Assert.All(wild.AsSpan(model.Parameter("price").Offset, 3).ToArray(), price => Assert.InRange(price, -1, 2));
                AssertLegal(model.Formulation.SwitchRules[0], drawn);
                AssertLegal(model.Formulation.SwitchRules[0], wild);
            },
            seed: "0000000000001",
            iter: 300,
            threads: 1);
    }

    [Fact]
    public void Episodes_start_with_every_count_of_past_switches()
    {
        Signal history = Tank.Model.Parameter("on_switches");
        var sampler = new TrajectorySampler(new LearnedSolver(Tank.Model), Tank.Episode, new SamplingOptions { Steps = 1 });

        IEnumerable<double> counts =
            sampler.Draw(new Random(1)).Take(200).Select(sample => sample.Parameters.Skip(history.Offset).Take(history.Length).Sum());

        Assert.Equal([0, 1, 2, 3], counts.Distinct().Order());
    }

    [Fact]
    public void Recorded_points_make_up_their_share_of_the_trajectories()
    {
        double[] recorded = new double[Tank.Model.ParameterCount];
        recorded[0] = 1.2345;
        var options = new SamplingOptions { Steps = 1, Radius = 0, Recorded = [recorded], RecordedShare = 0.25 };

        int found = new TrajectorySampler(new LearnedSolver(Tank.Model), Tank.Episode, options).Draw(new Random(1))
            .Take(400)
            .Count(sample => sample.Parameters[0] == 1.2345);

        Assert.InRange(found, 70, 130);
    }

    [Fact]
    public void Episodes_without_a_step_are_an_error_and_not_a_hang() => Assert.Contains(
        "end before their first step",
        Assert.Throws<InputException>(() => Trainer.Train(
            Tank.Model,
            _ => new ModelPlant(Tank.Model, [1], steps: 0, (_, _) => { }),
            cancellation: TestContext.Current.CancellationToken)).Message);

    /// <summary>Kolmogorov-Smirnov, at a significance of 0.001.</summary>
    private static void AssertUniform(IEnumerable<double> values) =>
        Assert.InRange(values.Order().Select((value, rank) => Math.Abs(value - (rank + 0.5) / Count)).Max(), 0, 1.95 / Math.Sqrt(Count));

    private static void AssertLegal(SwitchRule rule, double[] parameters)
    {
        Switching switching = rule.Switching;
        double[] history = parameters[rule.History..(rule.History + switching.HistoryLength)];
        Assert.All(history.Append(parameters[rule.Current]), value => Assert.True(value is 0 or 1));
        Assert.All(
            Enumerable.Range(0, history.Length),
            start => Assert.True(history.Skip(start).Take(switching.Window).Sum() <= switching.MaxSwitches));
        int[] times = [.. Enumerable.Range(0, history.Length).Where(step => history[step] == 1)];
        for (int i = 1; i < times.Length; i++)
        {
            bool wasOn = (parameters[rule.Current] + times.Length - i) % 2 == 1;
            Assert.True(times[i] - times[i - 1] >= (wasOn ? switching.MinOn : switching.MinOff));
        }
    }
}
