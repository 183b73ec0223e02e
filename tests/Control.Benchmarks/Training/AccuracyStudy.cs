using Control.Plants;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Evaluation;
using Control.Training.Labelling;

namespace Control.Benchmarks.Training;

/// <summary>
/// Accuracy against budget, with and without the network, on the closed-loop states that each default policy holds out. It counts work,
/// so a busy machine gives the same figures. The policies come from the cache, or are trained first.
/// </summary>
internal sealed class AccuracyStudy : Study
{
    private const string Zoo = "../shared/zoo";
    private const int MostStates = 100;
    private const double Enough = 0.9;

    private static readonly long[] Budgets = [100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000];

    public override string Name => "accuracy";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.WriteLine($"| Within 0.1%, at a budget of | Solver | {string.Join(" | ", Budgets.Select(budget => $"{budget:N0}"))} | 90% from |");
        markdown.WriteLine($"|---|---|{string.Concat(Budgets.Select(_ => "--:|"))}--:|");
        foreach ((string name, Scenario scenario) in quick ? [("fuel-cell", Scenario.Load("fuel-cell", "training.samples=2400"))] : Scenarios())
        {
            ShardPlan plan = ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario));
            Policy policy = PolicyCache.Default.Get(plan, Console.Error);
            KnownProblem[] states = [.. policy.Standings.Problems.Take(MostStates)];
            Func<ISolver>[] solvers = [() => new LearnedSolver(policy), () => new LearnedSolver(plan.Model)];
            var contest = new Contest(name, states, Budgets, solvers, new Crew(Environment.ProcessorCount));
            string Curve(int solver)
            {
                double[] shares = [.. Budgets.Select((_, rung) => contest.Score(solver, rung).Accurate)];
                int first = Array.FindIndex(shares, share => share >= Enough);
                return $"{string.Join(" | ", shares.Select(share => $"{100 * share:F0}%"))} | {(first < 0 ? "" : $"{Budgets[first]:N0}")}";
            }

            markdown.WriteLine($"| {name}, {states.Length} states | learned, {(policy.Choices is null ? "strategies" : "per choice")} | {Curve(0)} |");
            markdown.WriteLine($"| | search | {Curve(1)} |");
        }
    }

    private static IEnumerable<(string Name, Scenario Scenario)> Scenarios()
    {
        IEnumerable<string> folders = Directory.Exists(Zoo) ? Directory.GetDirectories(Zoo).Order(StringComparer.Ordinal) : [];
        return Scenario.BuiltInNames.Select(name => (name, Scenario.Load(name)))
            .Concat(folders.Select(folder => (Path.GetFileName(folder), Scenario.Load(Path.Combine(folder, "scenario.toml")))));
    }
}
