using System.Diagnostics;
using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training.Labelling;

namespace Control.Benchmarks.Training;

/// <summary>The size of each default policy, and the time to load it for a newly built model. The targets are 20 MB and a second.</summary>
internal sealed class PolicyFileStudy : Study
{
    public override string Name => "policy-files";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.WriteLine(
            "| Policy | Strategies | Size | Reading and checking | With its factors and a warm solver |\n|---|--:|--:|--:|--:|");
        foreach ((Scenario scenario, ShardPlan plan, _) in DefaultPolicies.All(quick))
        {
            string path = PolicyCache.Default.PathOf(plan);
            Model model = PlantDefinition.From(scenario).Model;
            var clock = Stopwatch.StartNew();
            Policy policy = Policy.Load(path, model);
            long read = clock.ElapsedMilliseconds;
            GC.KeepAlive(new LearnedSolver(policy));
            markdown.WriteLine(
                $"| {scenario.Name} | {policy.StrategyCount:N0} | {new FileInfo(path).Length / 1e6:F1} MB | {read} ms | "
                + $"{clock.ElapsedMilliseconds} ms |");
        }
    }
}
