using System.Diagnostics;
using System.Text.Json;
using Control.Plants;
using Control.Runtime.Solving;
using MathNet.Numerics.Statistics;
using Simulations;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>The first step of a new process that has loaded a policy, against later steps on the same input.</summary>
internal sealed class FirstStepStudy : Study
{
    public const string ChildArgument = "first-step-child";

    public override string Name => "first-step";

    /// <summary>Prints the times of the first step and the median later one. The input is the first of a generated episode.</summary>
    public static void MeasureInThisProcess(string scenario, int episode, StudyOptions options)
    {
        (PlantDefinition plant, LearnedSolver solver) = Drive.Learned(options.Load(scenario));
        var drive = new Drive(solver, plant.CreateEpisode(-episode), Budget.OfWork(20_000));
        drive.Read();
        var times = new double[21];
        for (int i = 0; i < times.Length; i++)
        {
            times[i] = drive.Step();
            drive.Controller.Reset();
        }

        Console.WriteLine(JsonSerializer.Serialize(new[] { times[0], times[1..].Median() }));
    }

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.Head("Plant", "First step", "A later one", "Ratio");
        foreach (string name in Scenario.BuiltInNames)
        {
            Drive.Learned(Options.Load(name));
            double[][] runs = [.. Enumerable.Range(1, quick ? 1 : 9)
                .Select(episode => RunChild([name, $"{episode}", .. Options.PolicyWords]))];
            markdown.Row(
                name,
                Time(runs.Select(run => run[0]).Median()),
                Time(runs.Select(run => run[1]).Median()),
                Ratio(runs.Select(run => run[0] / run[1]).Median()));
        }
    }

    private static double[] RunChild(params string[] arguments)
    {
        using Process child = Process.Start(
            new ProcessStartInfo(ThisProgram.Command[0], [typeof(Study).Assembly.Location, ChildArgument, .. arguments])
            {
                RedirectStandardOutput = true,
            });
        return JsonSerializer.Deserialize<double[]>(child.StandardOutput.ReadToEnd());
    }
}
