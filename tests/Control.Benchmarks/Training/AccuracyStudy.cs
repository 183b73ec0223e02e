using Control.Plants;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Evaluation;
using Control.Training.Labelling;
using Control.Training.Piloting;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Training;

/// <summary>
/// Accuracy against budget, with and without the network, on the closed-loop states of each default policy's verdict. It counts work, so
/// a busy machine gives the same figures.
/// </summary>
internal sealed class AccuracyStudy : Study
{
    private const string Zoo = "../shared/zoo";
    private const int MostStates = 200;
    private const double Enough = 0.9;

    private static readonly long[] Budgets =
        [30, 50, 70, 100, 150, 200, 300, 500, 700, 1_000, 1_500, 2_000, 3_000, 5_000, 7_000, 10_000, 20_000];
    private static readonly long[] Shown = [100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000];

    public override string Name => "accuracy";

    public override void Run(TextWriter markdown, bool quick)
    {
        var crew = new Crew(Environment.ProcessorCount);
        var untrained = new List<string>();
        markdown.Head(["Plant, solver", .. Shown.Select(budget => $"{budget:N0}"), "90% from", "Sooner by"]);
        foreach ((string name, Scenario scenario) in quick ? [("fuel-cell", Options.Load("fuel-cell"))] : Scenarios())
        {
            Console.Error.WriteLine($"accuracy: {name}");
            ShardPlan plan = ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario));
            if (plan.Options.GivenSamples is null && Allowances.IsShort(Pilot.Settle(plan, crew)))
            {
                untrained.Add(name);
                continue;
            }

            Policy policy = Options.Policies is { } folder
                ? Policy.Load($"{folder}/{name}.policy", plan.Model)
                : PolicyCache.Default.Get(plan, Console.Error);
            Compare(markdown, name, policy, ControllerSettings.Read(scenario).Learned, crew);
        }

        if (untrained.Count > 0)
        {
            markdown.WriteLine($"\nExact solving is so quick that training is kept short on: {string.Join(", ", untrained)}.");
        }
    }

    private static void Compare(TextWriter markdown, string name, Policy policy, LearnedOptions options, Crew crew)
    {
        KnownProblem[] states = [.. policy.Standings.Problems.Take(MostStates)];
        Func<ISolver>[] solvers = [() => new LearnedSolver(policy, options), () => new LearnedSolver(policy.Model)];
        var contest = new Contest(name, states, Budgets, solvers, crew);
        double Accurate(int solver, long budget) => contest.Score(solver, Array.IndexOf(Budgets, budget)).Accurate;
        long First(int solver) => Array.Find(Budgets, budget => Accurate(solver, budget) >= Enough);
        string[] Curve(int solver) =>
            [.. Shown.Select(budget => $"{100 * Accurate(solver, budget):F0}%"), First(solver) > 0 ? $"{First(solver):N0}" : "never"];

        string sooner =
            First(0) == 0 ? "" : First(1) == 0 ? $"over {Ratio((double)Budgets[^1] / First(0))}" : Ratio((double)First(1) / First(0));
        markdown.Row([$"{name} ({states.Length} states), `learned`", .. Curve(0), sooner]);
        markdown.Row([$"{name}, `search`", .. Curve(1), ""]);
    }

    private static IEnumerable<(string Name, Scenario Scenario)> Scenarios()
    {
        IEnumerable<string> folders = Directory.Exists(Zoo) ? Directory.GetDirectories(Zoo).Order(StringComparer.Ordinal) : [];
        return Scenario.BuiltInNames.Select(name => (name, Scenario.Load(name)))
            .Concat(folders.Select(folder => (Path.GetFileName(folder), Scenario.Load(Path.Combine(folder, "scenario.toml")))));
    }
}
