using System.Diagnostics;
using System.Net;
using Control.Tests.Cli;
using Simulations;

namespace Control.Tests.Links;

public sealed class SwapTests
{
    /// <summary>More than the reserve lasts for without being renewed.</summary>
    private const int Swaps = 25;

    /// <summary>The collector belongs to the whole process, so serve gets one of its own.</summary>
    [Fact]
    public async Task However_many_policies_are_swapped_in_garbage_is_collected_between_steps_only()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no SIGTERM");
        using var folder = new ScratchFolder();
        string live = folder.Path("live.policy");
        Assert.Equal(0,
            Mpc.Run(["train", .. Wire.FuelCell, "--set=training.samples=200", "--set=training.network.epochs=2", "--out", live]).ExitCode);
        string[] command =
            [.. ThisProgram.Command, "serve", .. Wire.FuelCell, "--policy", live, "--udp=0", "--period=249ms", "--out", folder.Root];
        using Process serve =
            Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardError = true, RedirectStandardOutput = true });
        try
        {
            using var rig = new Wire(IPEndPoint.Parse(serve.StandardOutput.ReadLine()["listening ".Length..]));
            for (int swap = 1, seq = 0; swap <= Swaps; swap++)
            {
                File.SetLastWriteTimeUtc(live, DateTime.UnixEpoch.AddDays(swap));
                Task<string> told = Task.Run(() => NextSwap(serve.StandardError), TestContext.Current.CancellationToken);
                for (int left = 6000; left > 0 && !told.IsCompleted; left--)
                {
                    rig.Ask(seq++);
                    await Task.Delay(10, TestContext.Current.CancellationToken);
                }

                Assert.StartsWith("Swapped in", told.IsCompleted ? await told : "");
            }

            Process.Start("sh", ["-c", $"kill -TERM {serve.Id}"]).WaitForExit();
            serve.WaitForExit();
        }
        finally
        {
            serve.Kill();
        }

        var link = Background.ReadSummary(folder.Root).GetProperty("link");
        Assert.Equal((Swaps, 0), (link.GetProperty("policy_swaps").GetDouble(), link.GetProperty("untimely_collections").GetDouble()));
    }

    private static string NextSwap(TextReader log)
    {
        string line;
        do
        {
            line = log.ReadLine();
        }
        while (line is not null && !line.Contains("policy", StringComparison.Ordinal));
        return line;
    }
}
