using System.Runtime;
using Control.Plants;
using Control.Runtime.Solving;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>Steps that take longer than a 1 ms budget, by the thread's own CPU time and by the wall clock.</summary>
internal sealed class OverrunStudy : Study
{
    public override string Name => "overruns";

    public override string? Obstacle => OperatingSystem.IsLinux() ? null : "a thread's CPU time is read on Linux only";

    public override void Run(TextWriter markdown, bool quick)
    {
        // Making the episodes allocates, and a collection in the background would run into the steps.
        GCLatencyMode usual = GCSettings.LatencyMode;
        GCSettings.LatencyMode = GCLatencyMode.Batch;

        // The clock's first call allocates, which would be counted as the controller's.
        _ = ThreadTime.Microseconds;
        markdown.Head(
            "Plant",
            "Steps",
            "Over 1 ms of CPU time",
            "Longest CPU time",
            "Of those, over again when repeated",
            "Over 1 ms of wall time",
            "Bytes allocated");
        foreach (string name in new[] { "fuel-cell", "motion" })
        {
            (PlantDefinition plant, LearnedSolver solver) = Drive.Learned(Options.Load(name));
            new Drive(solver, plant.CreatePlant(), Budget.OfWork(1)).Step();
            int steps = 0;
            int overCpu = 0;
            int overAgain = 0;
            int overWall = 0;
            double longest = 0;
            long bytes = 0;
            for (int episode = 0, wanted = quick ? 500 : 100_000; steps < wanted; episode++)
            {
                var drive = new Drive(solver, plant.CreateEpisode(-1 - episode), Budget.OfTime(TimeSpan.FromMilliseconds(1)));
                GC.Collect(0);
                for (; steps < wanted && drive.Read(); steps++, drive.Apply())
                {
                    long allocated = GC.GetAllocatedBytesForCurrentThread();
                    double before = ThreadTime.Microseconds;
                    double wall = drive.Step(), cpu = ThreadTime.Microseconds - before;
                    bytes += GC.GetAllocatedBytesForCurrentThread() - allocated;
                    overCpu = overCpu + (cpu > 1000 ? 1 : 0);
                    overWall = overWall + (wall > 1000 ? 1 : 0);
                    longest = Math.Max(longest, cpu);
                    overAgain += cpu > 1000 && Repeat(drive) > 1000 ? 1 : 0;
                }
            }

            markdown.Row(name, $"{steps:N0}", overCpu, Time(longest), overAgain, overWall, bytes);
        }

        GCSettings.LatencyMode = usual;
    }

    /// <summary>The CPU time of the last step's solve, run once more.</summary>
    private static double Repeat(Drive drive)
    {
        double before = ThreadTime.Microseconds;
        drive.Controller.Job.Run();
        return ThreadTime.Microseconds - before;
    }
}
