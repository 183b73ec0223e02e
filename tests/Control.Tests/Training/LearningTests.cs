using Control.Runtime.Policies;
using Control.Runtime.Simd;
using Control.Training;
using Control.Training.Labelling;
using Control.Training.Learning;
using Control.Training.Sampling;
using CsCheck;

namespace Control.Tests.Training;

public sealed class LearningTests
{
    [Fact]
    public void Products_are_right_with_512_bits() => CheckProducts<Lanes512<float>>();

    [Fact]
    public void Products_are_right_with_256_bits() => CheckProducts<Lanes256<float>>();

    [Fact]
    public void Products_are_right_with_128_bits() => CheckProducts<Lanes128<float>>();

    [Fact]
    public void Gradients_match_finite_differences()
    {
        var random = new Random(1);
        Example[] batch =
        [
            .. Enumerable.Range(0, 50)
                .Select(_ => new Example(Normals(random, 5), [new(random.Next(3), 0.7f, true), new(3 + random.Next(35), 0.3f, false)])),
        ];
        var classifier = new Classifier([5, 32, 7, 38], batch.Length, random, new Crew(2));
        classifier.Learn(batch, rate: 0.01, weightDecay: 0);
        Layer[] layers = classifier.Snapshot();

        classifier.Learn(batch, rate: 0, weightDecay: 0);

        double Loss() => batch.Average(example =>
        {
            double[] scores = Forward(layers, example.Features);
            return example.Labels.Sum(label => label.Weight * (Math.Log(scores.Sum(Math.Exp)) - scores[label.Strategy]));
        });
        Assert.Equal(Loss(), classifier.Mark(batch).Loss, 1e-5);
        for (int trial = 0; trial < 90; trial++)
        {
            Layer layer = layers[trial % 3];
            int input = trial < 12 ? layer.Inputs : random.Next(layer.Inputs), output = random.Next(layer.Outputs);
            ref float weight = ref input == layer.Inputs ? ref layer.Bias[output] : ref layer.Weights[input * layer.Outputs + output];
            (float before, double loss) = (weight, Loss());
            weight += 1e-6f;
            double slope = (Loss() - loss) / (weight - before);
            weight = before;
            Assert.Equal(slope, classifier.Layers[trial % 3].Gradient(input, output), 1e-5);
        }
    }

    [Fact]
    public void Folding_the_running_sums_into_the_first_layer_keeps_the_scores()
    {
        double[][] points = [.. Tank.Trained.Set.Samples.Select(sample => sample.Parameters)];
        var features = new Features(Tank.Model, new NetworkOptions(), points);
        Layer[] layers = new Classifier([features.Count, 9, 4], 1, new Random(1), new Crew(1)).Snapshot();

        var scorer = new NetworkScorer(features.Fold(layers));

        Assert.Equal(Tank.Model.ParameterCount + 7 + 7, features.Count);
        Assert.All(
            points.Take(50),
            point => Assert.Equal(
                Forward(layers, features.Of(point)),
                scorer.Scores(point, 4).Select(score => (double)score),
                (a, b) => Math.Abs(a - b) < 1e-5));
    }

    [Fact]
    public void An_ignored_or_constant_signal_does_not_reach_the_scores()
    {
        double[][] points = [.. Tank.Trained.Set.Samples.Select(sample => (double[])[1.1, .. sample.Parameters[1..]])];
        var features = new Features(Tank.Model, new NetworkOptions { Ignore = ["demand"] }, points);
        var scorer = new NetworkScorer(features.Fold(new Classifier([features.Count, 9, 4], 1, new Random(1), new Crew(1)).Snapshot()));

        Assert.Equal(scorer.Scores(points[0], 4), scorer.Scores([1e6, 1e6, .. points[0][2..]], 4));
    }

    [Fact]
    public void The_split_holds_out_a_fifth_of_the_trajectories_whole()
    {
        Sample[] samples = [.. Enumerable.Range(0, 700).Select(i => new Sample([], i % 100, 0, true, null))];

        bool[] heldOut = TrainingSet.Split(samples, 0.2, seed: 1);

        Assert.Equal(140, heldOut.Count(each => each));
        Assert.All(Enumerable.Range(100, 600), i => Assert.Equal(heldOut[i - 100], heldOut[i]));
        Assert.Equal([false], TrainingSet.Split(samples[..1], 0.9, seed: 1));
    }

    [Fact]
    public void Fitting_noise_stops_early_and_keeps_the_best_weights()
    {
        var random = new Random(1);
        Example[] Noise(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => new Example(Normals(random, 8), [new(random.Next(20), 1, true)]))];
        Example[] heldOut = Noise(100);
        var trial =
            new Trial(new NetworkOptions { Width = 32, Epochs = 500, Patience = 5 }, Noise(200), heldOut, 8, 20, random, new Crew(1));

        NetworkReport report = NetworkFit.Race([trial], 500, new Crew(1)).Report;

        Assert.InRange(report.Epochs, report.BestEpoch + 5, 100);
        Assert.Equal(trial.Marks.ReciprocalRank, heldOut.Average(example =>
        {
            double[] scores = Forward(trial.Layers, example.Features);
            return 1.0 / scores.Count(score => score >= scores[example.Labels[0].Strategy]);
        }), 1e-9);
    }

    [Fact]
    public void The_search_drops_poor_trials_early()
    {
        var random = new Random(1);
        Example[] Quadrants(int count) =>
            [.. Enumerable.Range(0, count)
                .Select(_ => Normals(random, 2))
                .Select(point => new Example(point, [new((point[0] > 0 ? 2 : 0) + (point[1] > 0 ? 1 : 0), 1, true)]))];
        (Example[] examples, Example[] heldOut) = (Quadrants(400), Quadrants(200));
        Trial[] trials = [.. new[] { 1e-9, 1e-9, 0.02, 1e-9 }.Select(rate =>
            new Trial(
                new NetworkOptions { Width = 16, Epochs = 16, Patience = 16, LearningRate = rate },
                examples,
                heldOut,
                2,
                4,
                random,
                new Crew(1)))];

        Trial winner = NetworkFit.Race(trials, 16, new Crew(1));

        Assert.Same(trials[2], winner);
        Assert.InRange(winner.Marks.TopOne, 0.95, 1);
        Assert.Equal([4, 4, 8, 16], trials.Select(trial => trial.Epochs).Order());
    }

    private static float[] Normals(Random random, int count) => [.. Enumerable.Range(0, count).Select(_ => (float)random.NextNormal())];

    private static double[] Forward(Layer[] layers, float[] features) => layers.Index().Aggregate(
        features.Select(feature => (double)feature).ToArray(),
        (values, each) => [.. each.Item.Bias.Select((bias, j) =>
            Math.Max(
                each.Index == layers.Length - 1 ? double.MinValue : 0,
                bias + values.Select((value, i) => value * each.Item.Weights[i * each.Item.Outputs + j]).Sum()))]);

    private static unsafe void CheckProducts<TLanes>()
        where TLanes : struct, ILanes<TLanes, float> => Gen.Select(
            Gen.Int[1, 14], Gen.Int[1, 400], Gen.Int[1, 70], Gen.Bool, Gen.Int).Sample(
        (rows, depth, columns, transposed, seed) =>
        {
            var random = new Random(seed);
            Matrix Filled(int height, int width)
            {
                var matrix = new Matrix(height, width);
                Enumerable.Range(0, height).ToList().ForEach(row => Normals(random, width).CopyTo(matrix.Row(row)));
                return matrix;
            }

            Matrix a = transposed ? Filled(depth, rows) : Filled(rows, depth);
            Matrix b = Filled(depth, columns);
            Matrix c = Filled(rows + 1, columns);
            float[] beyond = c.Row(rows).ToArray();

            Gemm.Multiply<TLanes>(
                transposed ? new(a[0], 1, a.Stride) : new(a[0], a.Stride, 1), b[0], b.Stride, c[0], c.Stride, rows, depth, b.Width);

            Assert.Equal(beyond, c.Row(rows).ToArray());
            for (int cell = 0; cell < rows * columns; cell++)
            {
                (int i, int j) = Math.DivRem(cell, columns);
                Assert.Equal(Enumerable.Range(0, depth).Sum(k => (double)(transposed ? a[k][i] : a[i][k]) * b[k][j]), c[i][j], 1e-3);
            }
        },
        seed: "0000000000001",
        iter: 30,
        threads: 1);
}
