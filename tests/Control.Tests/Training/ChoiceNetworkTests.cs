using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Search;
using Control.Tests.Solving;
using Control.Training;
using Control.Training.Labelling;
using Control.Training.Sampling;

namespace Control.Tests.Training;

public sealed class ChoiceNetworkTests : IDisposable
{
    private static readonly Lazy<TrainingResult> Trained = new(() => Trainer.Train(
        Tank.Model,
        Tank.Episode,
        Tank.Options with { Samples = 900, Network = new() { Kind = NetworkKind.Choices, Width = 32, Epochs = 15 } }));

    private readonly ScratchFolder scratch = new();

    private static Policy Policy => Trained.Value.Policy;

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_likeliest_switches_are_legal_and_the_best_legal_ones() => Seeds.ForEach(200, seed =>
    {
        const int Steps = 8;
        var random = new Random(seed);
        int window = random.Next(2, 12);
        var builder = new ModelBuilder("switch", Steps);
        builder.StageCost(builder.Mode("on", random.Next(5), window, random.Next(1, 4), random.Next(1, 4)));
        Model model = builder.Build();
        SwitchRule rule = model.Formulation.SwitchRules[0];
        double[] parameters = new double[model.ParameterCount];
        SwitchHistories.Draw(model, random, parameters);
        var clock = new SwitchClock(rule);
        clock.Load(parameters);
        int[] chain = [.. Enumerable.Range(0, Steps)];
        float[] gains = [.. chain.Select(_ => (float)random.Next(-9, 10))];
        float Gain(int[] values) => chain.Sum(step => values[step] * gains[step]);

        int[] found = new LikeliestSwitches(rule).Find(gains, clock).ToArray();

        Assert.True(clock.Follow(chain, found) >= 0);
        float best = Enumerable.Range(0, 1 << Steps).Select(bits => Array.ConvertAll(chain, step => (bits >> step) & 1))
            .Where(values => clock.Follow(chain, values) >= 0).Max(Gain);
        Assert.True(window < Steps || Gain(found) == best, $"{Gain(found)} is not {best}");
    });

    [Fact]
    public void Most_fresh_samples_get_their_optimum_from_the_network_alone_and_nothing_is_allocated()
    {
        var solver = new LearnedSolver(Policy);
        List<Sample> fresh = Tank.Label(Tank.Options with { Seed = 99 });
        double[] plan = new double[Tank.Model.PlanLength];
        int right = 0;

        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (Sample sample in fresh)
        {
            Answer answer = solver.Solve(sample.Parameters, plan);
            right += answer.Source == PlanSource.Learned && answer.Cost <= 1.001 * sample.Cost + 1e-9 ? 1 : 0;
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(NetworkKind.Choices, Trained.Value.Report.Kind);
        Assert.InRange(right, fresh.Count / 2, fresh.Count);
    }

    [Fact]
    public void Scores_that_are_not_numbers_still_leave_the_optimum()
    {
        Network network = Policy.Choices.Network;
        Layer last = network.Layers[^1];
        Network broken = network with { Layers = [.. network.Layers[..^1], last with { Bias = [.. last.Bias.Select(_ => float.NaN)] }] };
        var solver =
            new LearnedSolver(Policy.With(Policy.Choices with { Network = broken }, null, []), new LearnedOptions { Prove = true });

        Assert.All(Trained.Value.Set.Samples.Take(30), sample =>
            Seeds.AssertClose(sample.Cost, solver.Solve(sample.Parameters, new double[Tank.Model.PlanLength]).Cost, 2e-4));
    }

    [Fact]
    public void It_goes_through_a_policy_file_and_through_ONNX_unchanged()
    {
        Policy.Save(scratch.Path("tank.policy"));
        Policy loaded = Policy.Load(scratch.Path("tank.policy"), Tank.Model);
        OnnxExchange.Export(loaded, scratch.Path("choices.onnx"));

        Policy imported = OnnxExchange.Import(loaded, scratch.Path("choices.onnx"));
        using var onnx = new OnnxScorer(loaded, scratch.Path("choices.onnx"));

        double[] parameters = Trained.Value.Set.Samples[0].Parameters;
        int count = Policy.Choices.ScoreCount;
        float[] scores = new NetworkScorer(Policy.Choices.Network).Scores(parameters, count);
        Assert.Equal(PolicyFile.Checksum(Policy), PolicyFile.Checksum(loaded));
        Assert.Equal(scores, new NetworkScorer(imported.Choices.Network).Scores(parameters, count), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(scores, onnx.Scores(parameters, count), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.NotNull(new Ranking(loaded, onnx).Choices);
    }

    [Fact]
    public void A_classifier_can_be_imported_in_its_place_but_it_fits_no_other_policy()
    {
        Policy classifier = Policy.With(null, null, []);
        OnnxExchange.Export(classifier, scratch.Path("strategies.onnx"));
        OnnxExchange.Export(Policy, scratch.Path("choices.onnx"));

        Assert.True(OnnxExchange.Import(Policy, scratch.Path("strategies.onnx")) is { Choices: null, Standings: null });
        Assert.Contains(
            "choices of another policy",
            Assert.Throws<InputException>(() => OnnxExchange.Import(classifier, scratch.Path("choices.onnx"))).Message);
    }
}
