using Control.Plants;
using Control.Runtime.Policies;
using Control.Training;
using Control.Training.Evaluation;
using Control.Training.Exchange;
using Control.Training.Labelling;

namespace Control.Benchmarks.Training;

/// <summary>
/// Each default network alone, one problem at a time on one thread, against ONNX Runtime with bound buffers. The target is twice as fast.
/// </summary>
internal sealed class NetworkStudy : Study
{
    private const int Problems = 500;

    public override string Name => "network";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.WriteLine("| Network | Layers | Ours | ONNX Runtime | Ratio | Largest difference in a score |\n|---|---|--:|--:|--:|--:|");
        foreach ((Scenario scenario, ShardPlan plan, Policy policy) in DefaultPolicies.All(quick))
        {
            double[][] points = TestSet.Draw(plan, Problems, new Crew(plan.Options.Workers));
            IStrategyScorer ours = policy.CreateScorer();
            using var onnx = new OnnxScorer(policy, OnnxWriter.Encode(policy), cuda: false);
            float[] scores = new float[policy.StrategyCount], others = new float[policy.StrategyCount];
            double difference = points.Max(point =>
            {
                ours.Score(point, scores);
                onnx.Score(point, others);
                return scores.Zip(others).Max(pair => Math.Abs(pair.First - pair.Second));
            });

            Action Pass(IStrategyScorer scorer) => () => Array.ForEach(points, point => scorer.Score(point, scores));
            double[] microseconds =
                [.. Turns.MedianSeconds(quick ? 21 : 101, Pass(ours), Pass(onnx)).Select(seconds => 1e6 * seconds / Problems)];
            string layers = string.Join('-', policy.Network.Layers.Select(layer => layer.Outputs).Prepend(policy.Model.ParameterCount));
            markdown.WriteLine(
                $"| {scenario.Name} | {layers} | {microseconds[0]:F1} µs | {microseconds[1]:F1} µs | "
                + $"{microseconds[1] / microseconds[0]:F1} | {difference:0.0e0} |");
        }
    }
}
