using System.Diagnostics;
using Simulations;

namespace Control.Benchmarks.Training;

/// <summary>
/// <c>mpc train</c> on the paper's 100,000 samples, in a process of its own and from an empty cache. The targets are 30 minutes and 4 GB.
/// </summary>
internal sealed class PaperScaleStudy : Study
{
    public override string Name => "paper-scale";

    public override void Run(TextWriter markdown, bool quick)
    {
        int samples = quick ? 1_000 : 100_000;
        DirectoryInfo cache = Directory.CreateTempSubdirectory("mpc-study-");
        try
        {
            string[] command =
                [.. ThisProgram.Command, "train", "fuel-cell", "--set=plant.horizon=60", $"--set=training.samples={samples}"];
            var clock = Stopwatch.StartNew();
            using Process training = Process.Start(
                new ProcessStartInfo(command[0], command[1..])
                {
                    RedirectStandardOutput = true,
                    Environment = { ["MPC_CACHE"] = cache.FullName },
                });
            long peak = PeakBytes(training);
            string summary = training.ExitCode == 0
                ? training.StandardOutput.ReadToEnd()
                : throw new InvalidOperationException($"mpc train ended with {training.ExitCode}.");
            markdown.WriteLine(
                $"Training on {samples:N0} fuel-cell samples at T = 60 took {clock.Elapsed.TotalSeconds:F0} s on "
                + $"{Environment.ProcessorCount} cores, with a peak of {peak / 1e6:N0} MB of memory.");
            markdown.WriteLine($"\n```text\n{summary}```");
        }
        finally
        {
            cache.Delete(recursive: true);
        }
    }

    /// <summary>Waits for a process. The system keeps its high-water mark, but only while it runs.</summary>
    private static long PeakBytes(Process process)
    {
        long peak = 0;
        while (!process.WaitForExit(50))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException) when (process.HasExited)
            {
                break;
            }
        }

        return peak;
    }
}
