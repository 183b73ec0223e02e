using Control.Plants;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Benchmarks.Training;

/// <summary>Drawing and labelling the same samples on one core and on two. The target is 1.8 times faster.</summary>
internal sealed class LabellingStudy : Study
{
    public override string Name => "labelling";

    public override void Run(TextWriter markdown, bool quick)
    {
        int samples = quick ? 960 : 9_600;
        Scenario scenario = Scenario.Load("fuel-cell", $"training.samples={samples}");
        ShardPlan plan = ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario));
        double[] seconds =
            Turns.MedianSeconds(quick ? 1 : 3, () => Exploration.Run(plan, new Crew(1)), () => Exploration.Run(plan, new Crew(2)));
        markdown.WriteLine($"""
            | Labelling {samples:N0} fuel-cell samples, T = {plan.Model.Horizon} | Time | Samples a second | Speed-up |
            |---|--:|--:|--:|
            | 1 core | {seconds[0]:F1} s | {samples / seconds[0]:N0} | |
            | 2 cores | {seconds[1]:F1} s | {samples / seconds[1]:N0} | {seconds[0] / seconds[1]:F2} |
            """);
    }
}
