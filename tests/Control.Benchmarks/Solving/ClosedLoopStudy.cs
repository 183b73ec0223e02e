using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using MathNet.Numerics.Statistics;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>
/// Each built-in scenario's run: its cost against the exact controller's, and its steps against cold starts from random states.
/// </summary>
internal sealed class ClosedLoopStudy : Study
{
    public override string Name => "closed-loop";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.Head(
            "Run", "Steps", "Violations", "Cost", "Exact controller's", "Difference", "Mean step", "Median step", "Median cold start",
            "Ratio");
        foreach (string name in Scenario.BuiltInNames)
        {
            (PlantDefinition plant, LearnedSolver solver) = Drive.Learned(Options.Load(name));
            Budget budget = Scenario.Load(name).Section("controller").Budget("budget");
            Result ours = Simulate(solver, plant, budget), exact = Simulate(new ExactSolver(plant.Model), plant, default);
            Drive[] starts =
            [
                .. Enumerable.Range(1, quick ? 2 : 100)
                    .Select(seed => new Drive(solver, plant.CreateEpisode(-seed), budget))
                    .Where(start => start.Read()),
            ];
            double cold = starts.Select(start => start.StepOnCpu()).Median();
            markdown.Row(
                name,
                $"{ours.Times.Count:N0}",
                ours.Violations,
                $"{ours.Cost:G7}",
                $"{exact.Cost:G7}",
                $"{(ours.Cost - exact.Cost) / Math.Abs(exact.Cost):+0.000%;-0.000%;0%}",
                Time(ours.Times.Mean()), Time(ours.Times.Median()), Time(cold), Ratio(cold / ours.Times.Median()));
        }
    }

    private static Result Simulate(ISolver solver, PlantDefinition plant, Budget budget)
    {
        var drive = new Drive(solver, plant.CreatePlant(), budget);
        var result = new Result([], 0, 0);
        while (drive.Read())
        {
            result.Times.Add(drive.StepOnCpu());
            StepOutcome outcome = drive.Apply();
            result = result with { Cost = result.Cost + outcome.Cost, Violations = result.Violations + (outcome.Violation > 0 ? 1 : 0) };
        }

        return result;
    }

    private sealed record Result(List<double> Times, double Cost, int Violations);
}
