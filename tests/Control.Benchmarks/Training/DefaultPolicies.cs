using Control.Plants;
using Control.Runtime.Policies;
using Control.Training.Labelling;

namespace Control.Benchmarks.Training;

internal static class DefaultPolicies
{
    /// <summary>The built-in scenarios' policies, from the cache or trained. A quick run has one small one.</summary>
    public static IEnumerable<(Scenario Scenario, ShardPlan Plan, Policy Policy)> All(bool quick) =>
        from scenario in quick
            ? [Scenario.Load("fuel-cell", "training.samples=2400")]
            : Scenario.BuiltInNames.Select(name => Scenario.Load(name))
        let plan = ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario))
        select (scenario, plan, PolicyCache.Default.Get(plan, Console.Error));
}
