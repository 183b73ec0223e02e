using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Training.Sampling;

namespace Control.Training.Learning;

/// <summary>Fits the network. With several trials it halves them successively: each time the survivors run twice as long.</summary>
internal static class NetworkFit
{
    private const string Stage = "Fitting the network";

    public static (Network Network, NetworkReport Report) Run(Model model, TrainingSet set, NetworkOptions options, int seed, Crew crew)
    {
        int[] Side(bool heldOut) => [.. Enumerable.Range(0, set.Samples.Count).Where(i => set.IsHeldOut[i] == heldOut)];
        int[] learning = Side(heldOut: false);
        var features = new Features(model, options, [.. learning.Select(i => set.Samples[i].Parameters)]);
        Example[] Examples(IEnumerable<int> samples) =>
            [.. samples.Select(i => new Example(features.Of(set.Samples[i].Parameters), set.Labels[i]))];
        Example[] examples = Examples(learning.Where(i => set.Labels[i].Length > 0)), heldOut = Examples(Side(heldOut: true));

        Trial[] trials = [.. Candidates(options, seed).Select((candidate, index) =>
            new Trial(
                candidate, examples, heldOut, features.Count, set.StrategyCount, Draws.Stream(seed, Purpose.Network, index), crew,
                set.Groups))];
        Trial winner = Race(trials, options.Epochs, crew, set.Groups is null ? Stage : "Fitting by choice");
        Network network = features.Fold([.. winner.Layers[..^1], Centred(winner.Layers[^1])]);
        return PolicyFile.Fault(network, model.ParameterCount, set.StrategyCount) is { } fault
            ? throw new InputException($"Training diverged: {fault}. Lower the learning rate, or scale the model's signals.")
            : (network, winner.Report);
    }

    /// <summary>Runs the trials, dropping the worse half at each rung, and returns the last one left.</summary>
    public static Trial Race(Trial[] trials, int epochs, Crew crew, string stage = Stage)
    {
        int rungs = (int)Math.Ceiling(Math.Log2(trials.Length));
        for (int rung = 0; rung <= rungs; rung++)
        {
            int until = Math.Max(1, epochs >> (rungs - rung));
            foreach (Trial trial in trials)
            {
                while (trial.Epochs < until && !trial.IsFinished)
                {
                    crew.Report(stage, (rung + (double)trials.Sum(each => each.Epochs) / (until * trials.Length)) / (rungs + 1));
                    trial.RunEpoch();
                }
            }

            trials = [.. trials.OrderByDescending(trial => trial.Marks.ReciprocalRank).Take((trials.Length + 1) / 2)];
        }

        crew.Report(stage, 1);
        return trials[0];
    }

    /// <summary>
    /// The last layer with scores that sum to zero. A softmax ignores what all scores share, so training lets that part drift into the
    /// hundreds, where it adds to the rounding error of every score.
    /// </summary>
    private static Layer Centred(Layer layer)
    {
        float[] Centre(float[] rows) =>
            [.. from row in rows.Chunk(layer.Outputs) let mean = row.Average() from value in row select value - mean];
        return layer with { Weights = Centre(layer.Weights), Bias = Centre(layer.Bias) };
    }

    /// <summary>The given settings, then random ones around them.</summary>
    private static IEnumerable<NetworkOptions> Candidates(NetworkOptions options, int seed)
    {
        Random random = Draws.Stream(seed, Purpose.Search);
        int HalvedOrDoubled(int value, int most) => Math.Clamp((value << random.Next(3)) / 2, 1, most);
        return Enumerable.Range(0, options.Trials).Select(trial => trial == 0 ? options : options with
        {
            Depth = Math.Clamp(options.Depth + random.Next(-1, 3), 1, 16),
            Width = HalvedOrDoubled(options.Width, 2_048),
            BatchSize = HalvedOrDoubled(options.BatchSize, 8_192),
            LearningRate = Math.Min(1, options.LearningRate * Math.Pow(4, 2 * random.NextDouble() - 1)),
        });
    }
}
