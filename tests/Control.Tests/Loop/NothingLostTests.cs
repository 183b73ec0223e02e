using System.Diagnostics;
using System.Text.Json;
using Control.Plants;
using Control.Simulation;
using Control.Tests.Cli;
using Control.Tests.Links;
using Simulations;

namespace Control.Tests.Loop;

/// <summary>What is left of a run that ends badly.</summary>
public sealed class NothingLostTests : IDisposable
{
    private static readonly string[] Small = ["fuel-cell", "--set=plant.horizon=5"];

    private readonly ScratchFolder folder = new();

    private string[] Files => [.. Directory.GetFiles(folder.Root).Select(Path.GetFileName).Order(StringComparer.Ordinal)];

    private int Steps => Background.ReadSummary(folder.Root).GetProperty("steps").GetInt32();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("TERM")]
    [InlineData("HUP")]
    [InlineData("QUIT")]
    public void A_signal_leaves_a_safe_input_and_complete_files(string signal)
    {
        using Process mpc = StartInRealTime("1s");

        Process.Start("sh", ["-c", $"kill -{signal} {mpc.Id}"]).WaitForExit();
        mpc.WaitForExit();

        Dictionary<string, string>[] trace = Background.ReadTrace(folder.Root);
        Assert.Equal((0, "safe-law", "stopped", Steps), (mpc.ExitCode, trace[^1]["source"], trace[^1]["fault"], trace.Length));
        Assert.Equal(["cases.jsonl", "report.html", "summary.json", "trace.csv"], Files);
    }

    [Fact]
    public void The_trace_of_a_killed_run_can_be_analysed_and_outlives_the_next_run()
    {
        string partial = folder.Path("trace.partial.csv");
        using Process mpc = StartInRealTime("50ms");
        Assert.True(SpinWait.SpinUntil(() => File.ReadLines(partial).Count() > 5, Background.Patience));

        mpc.Kill();
        mpc.WaitForExit();
        Assert.Equal(["cases.partial.jsonl", "trace.partial.csv"], Files);
        Assert.Equal(0, Mpc.Run(["run", .. Small, "--solver=search", "--set=run.steps=2", "--out", folder.Root]).ExitCode);

        Mpc analysis = Mpc.Run("analyze", partial, "--json", "--out", folder.Path("analysis"));
        Assert.Equal(File.ReadLines(partial).Count() - 1, JsonElement.Parse(analysis.Output).GetProperty("steps").GetInt32());
    }

    [Theory]
    [InlineData("trace.csv", "trace-2.csv")]
    [InlineData("report.html", "report-2.html")]
    [InlineData("summary.json", "summary-2.json")]
    public void A_file_whose_name_is_held_is_kept_under_another(string held, string kept)
    {
        RecordedRun run = new Experiment(Scenario.Load("fuel-cell", "plant.horizon=5", "controller.solver=search", "run.steps=7")).Record();
        run.Ready = () => Directory.CreateDirectory(folder.Path(held));

        RunSummary summary = run.Execute(folder.Root, TestContext.Current.CancellationToken);

        Assert.EndsWith($"The new file is {folder.Path(kept)}.", Assert.Single(summary.FileFaults));
        Assert.Equal(new[] { "cases.jsonl", "report.html", "summary.json", "trace.csv" }.Select(name => name == held ? kept : name), Files);
        Assert.Equal(8, File.ReadLines(folder.Path(Files[^1])).Count());
    }

    [Fact]
    public void On_a_full_disk_a_run_keeps_its_summary_and_as_much_trace_as_fits()
    {
        (int exitCode, string text) = OnSmallDisk(200, ["run", .. Small, "--solver=search", "--set=run.steps=3000", "--out", "disk"]);

        Dictionary<string, string>[] trace = Background.ReadTrace(folder.Root);
        Assert.Equal((2, 3000), (exitCode, Steps));
        Assert.Contains($"trace.csv has only its first {trace.Length} steps: No space left on device.", text);
        Assert.Equal(($"{trace.Length - 1}", "1"), (trace[^1]["step"], trace[^1]["trace_version"]));
        Assert.InRange(new FileInfo(folder.Path("trace.csv")).Length, 160 << 10, 200 << 10);
    }

    [Fact]
    public void On_a_full_disk_training_goes_on_without_the_cache()
    {
        string[] training = ["--set=training.samples=400", "--set=training.epsilon=0", "--set=training.network.epochs=2"];

        (int exitCode, string text) = OnSmallDisk(8, ["run", .. Small, .. training, "--set=run.steps=9", "--out", folder.Root]);

        Assert.True(exitCode == 0, text);
        Assert.Contains("Shards will not be kept", text);
        Assert.Contains("The policy will not be cached", text);
        Assert.Equal(9, Steps);
    }

    private Process StartInRealTime(string period)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals");

        // A shell ignores SIGQUIT for a job in the background, and nohup SIGHUP, and a child would inherit that.
        string[] command =
            [.. ThisProgram.Command, "run", .. Small, "--solver=search", "--realtime", "--period", period, "--out", folder.Root];
        var start = OperatingSystem.IsLinux()
            ? new ProcessStartInfo("env", ["--default-signal", .. command])
            : new ProcessStartInfo(command[0], command[1..]);
        start.RedirectStandardError = start.RedirectStandardOutput = true;
        Process mpc = Process.Start(start);
        while (mpc.StandardError.ReadLine() is { } line && !line.StartsWith("Running", StringComparison.Ordinal))
        {
        }

        return mpc;
    }

    /// <summary>Runs mpc with its cache on a small disk, "disk", that only it sees. What it leaves there is copied to the folder.</summary>
    private (int ExitCode, string Text) OnSmallDisk(int kilobytes, string[] arguments)
    {
        const int NoDisk = 99;
        Assert.SkipUnless(File.Exists("/usr/bin/unshare"), "needs Linux's unshare");
        Directory.CreateDirectory(folder.Path("disk"));
        string script = $"mount -t tmpfs -o size={kilobytes}k tmpfs disk || exit {NoDisk}; echo mounted; "
            + "MPC_CACHE=disk \"$@\" 2>&1; code=$?; cp -R disk/. .; exit $code";
        string[] words = ["-rm", "sh", "-c", script, "sh", .. ThisProgram.Command, .. arguments];
        using Process shell = Process.Start(new ProcessStartInfo("unshare", words)
        {
            WorkingDirectory = folder.Root,
            RedirectStandardOutput = true,
        });
        string text = shell.StandardOutput.ReadToEnd();
        shell.WaitForExit();
        Assert.SkipUnless(text.StartsWith("mounted", StringComparison.Ordinal), "cannot mount a small disk");
        return (shell.ExitCode, text);
    }
}
