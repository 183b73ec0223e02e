using System.Diagnostics;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Benchmarks.Loop;

/// <summary>The memory of a recorded run of ten million steps, and the time to analyse its trace.</summary>
internal sealed class LongRunStudy : Study
{
    public override string Name => "long-run";

    public override void Run(TextWriter markdown, bool quick)
    {
        int steps = quick ? 20_000 : 10_000_000;
        DirectoryInfo folder = Directory.CreateTempSubdirectory("mpc-study-");
        try
        {
            PlantDefinition plant = PlantDefinition.From(Scenario.Load("fuel-cell", "plant.horizon=3", $"run.steps={steps}"));
            var probe = new MemoryProbe(plant.CreatePlant(), steps / 10);
            new RecordedRun(new Controller(new LearnedSolver(plant.Model)), probe, plant.Period) { ReplayMegabytes = 1 }.Execute(
                folder.FullName);
            string trace = Path.Combine(folder.FullName, "trace.csv");
            var clock = Stopwatch.StartNew();
            Simulations.Program.Run(["analyze", trace, "--out", folder.FullName], TextWriter.Null, Console.Error);
            markdown.WriteLine(
                $"A recorded run of the fuel cell at T = 3 had {probe.Resident[1] / 1e6:F0} MB resident after {steps / 10:N0} steps, and "
                + $"{probe.Resident[^1] / 1e6:F0} MB after {steps:N0}.");
            markdown.WriteLine(
                $"`mpc analyze` read its trace of {new FileInfo(trace).Length / 1e6:N0} MB in {clock.Elapsed.TotalSeconds:F1} s.");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private sealed class MemoryProbe(IPlant plant, int every) : IPlant
    {
        private long step;

        public List<long> Resident { get; } = [];

        public bool Read(Span<double> measurements, Span<double> previews)
        {
            if (step++ % every == 0)
            {
                Resident.Add(Environment.WorkingSet);
            }

            return plant.Read(measurements, previews);
        }

        public StepOutcome Apply(ReadOnlySpan<double> inputs) => plant.Apply(inputs);
    }
}
