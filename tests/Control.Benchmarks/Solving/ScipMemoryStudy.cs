using Control.Plants;
using Control.Runtime.Modeling;
using Control.Training.Scip;

namespace Control.Benchmarks.Solving;

/// <summary>The process's resident memory over 10,000 solves by one SCIP instance.</summary>
internal sealed class ScipMemoryStudy : Study
{
    public override string Name => "scip-memory";

    public override void Run(TextWriter markdown, bool quick)
    {
        Model model = PlantDefinition.From(Scenario.Load("fuel-cell", "plant.horizon=3")).Model;
        using var scip = new ScipSolver(model);
        var random = new Random(1);
        int solves = quick ? 100 : 10_000, planned = 0;
        double MegabytesAfter(int count)
        {
            for (int i = 0; i < count; i++)
            {
                planned += scip.Solve([5.2 + 2 * random.NextDouble(), random.Next(2), random.NextDouble(), random.NextDouble(), random.NextDouble(), 0, 0, 0], new double[model.PlanLength]).HasPlan ? 1 : 0;
            }

            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            return Environment.WorkingSet / 1e6;
        }

        double early = MegabytesAfter(solves / 10);
        double late = MegabytesAfter(solves - solves / 10);
        markdown.WriteLine($"Resident memory was {early:F0} MB after {solves / 10:N0} solves of the fuel cell at T = 3, and {late:F0} MB after {solves:N0}, of which {planned:N0} had a plan.");
    }
}
