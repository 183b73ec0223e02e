using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Tests.Training;

/// <summary>A small plant to train on: a pump fills a tank against a known demand. The stored fixtures are tied to this model.</summary>
internal static class Tank
{
    private static readonly Lazy<TrainingResult> SharedResult =
        new(() => Trainer.Train(
            Model, Episode, Options with { Samples = 1_200, Network = new() { Kind = NetworkKind.Strategies, Width = 32, Epochs = 30 } }));

    public static Model Model { get; } = Build();

    public static TrainingOptions Options { get; } = new()
    {
        Samples = 200,
        Workers = 2,
        Sampling = new() { Steps = 6, Stride = 2, ShardSize = 30 },
        Network = new() { Width = 16, Epochs = 4 },
    };

    public static TrainingResult Trained => SharedResult.Value;

    public static Model Build(int horizon = 8, double startCost = 0.3, string name = "tank")
    {
        var model = new ModelBuilder(name, horizon);
        Variable level = model.State("level", min: 0, max: 3, soft: true);
        Variable flow = model.Input("flow", min: 0, max: 1.5);
        Variable on = model.Mode("on", maxSwitches: 3, minOn: 2);
        Variable demand = model.Preview("demand", min: 0);
        model.Next(level, level + flow - demand);
        model.When(on.IsOff, flow <= 0);
        model.StageCost(0.5 * Expr.Square(flow) + 0.1 * flow + startCost * on);
        return model.Build();
    }

    public static IPlant Episode(int seed)
    {
        var random = new Random(seed);
        double mean = 0.1 + 0.6 * random.NextDouble(), phase = 7 * random.NextDouble();
        return new ModelPlant(Model, [3 * random.NextDouble()], steps: 50, (step, demand) =>
        {
            for (int t = 0; t < demand.Length; t++)
            {
                demand[t] = mean * (1 + Math.Sin(phase + 0.6 * (step + t)));
            }
        });
    }

    public static ShardPlan Plan(TrainingOptions options = null) => new(Model, Episode, options ?? Options);

    public static List<Sample> Label(TrainingOptions options = null) => Exploration.Run(Plan(options), new Crew(2)).Samples;

    public static float[] Scores(this IStrategyScorer scorer, double[] parameters, int count)
    {
        float[] scores = new float[count];
        scorer.Score(parameters, scores);
        return scores;
    }
}

/// <summary>Unlike <see cref="Progress{T}"/>, it calls back at once.</summary>
internal sealed class Listener(Action<TrainingProgress> listen) : IProgress<TrainingProgress>
{
    public void Report(TrainingProgress value) => listen(value);
}
