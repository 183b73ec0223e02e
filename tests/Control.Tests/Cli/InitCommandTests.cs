using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Control.Tests.Cli;

public sealed partial class InitCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData]
    [InlineData("--from", "fuel-cell")]
    [InlineData("--from", "portfolio")]
    [InlineData("--example", "home")]
    [InlineData("--example", "microgrid")]
    [InlineData("--example", "two-tanks")]
    [InlineData("--example", "bumper")]
    public void What_it_writes_runs_without_a_violation(params string[] options)
    {
        Assert.Equal(0, Mpc.Run(["init", folder.Path("new plant"), .. options]).ExitCode);

        Assert.Equal(0, Violations(folder.Path("new plant/scenario.toml")));
    }

    [Fact]
    public void The_settings_that_it_shows_in_comments_work_too()
    {
        Mpc.Run("init", folder.Root);
        string text = CommentedSetting()
            .Replace(File.ReadAllText(folder.Path("scenario.toml")), "")
            .Replace("(heat - loss", "(heat + draught - loss", StringComparison.Ordinal);
        folder.Write("weather.csv", "time_h,outside,setpoint\n0,5,20\n12,8,21\n");

        Assert.Equal(0, Violations(folder.Write("scenario.toml", text)));
        Assert.Contains(
            "draught", File.ReadLines(folder.Path("out/trace.csv")).First(line => line.Contains("room", StringComparison.Ordinal)));
    }

    [Fact]
    public void Each_example_is_under_80_lines() =>
        Assert.All(
            Control.Plants.Scenario.ExampleNames, name => Assert.InRange(File.ReadAllLines(Plants.PlantFiles.Example(name)).Length, 1, 79));

    [Fact]
    public void It_never_overwrites_a_scenario()
    {
        folder.Write("scenario.toml", "mine");

        Assert.Equal(2, Mpc.Run("init", folder.Root).ExitCode);
        Assert.Equal("mine", File.ReadAllText(folder.Path("scenario.toml")));
    }

    [Fact]
    public void A_plant_with_no_discrete_input_needs_no_training()
    {
        string file = folder.Write(
            "s.toml",
            "[plant]\nkind = 'linear'\nperiod = 1\nhorizon = 3\nstates.x = { next = 'x + u', start = 1, weight = 1 }\ninputs.u.weight = 1");

        var run = Mpc.Run("run", file, "--out", folder.Path("out"));

        Assert.Equal((0, ""), (run.ExitCode, run.Error));
        Assert.Contains("exact", run.Output);
    }

    [GeneratedRegex(@"^# (?=[\w.]+ = |\[)", RegexOptions.Multiline)]
    private static partial Regex CommentedSetting();

    private int Violations(string scenario)
    {
        var run = Mpc.Run("run", scenario, "--solver", "search", "--set", "run.steps=40", "--budget", "2000", "--out", folder.Path("out"));
        Assert.True(run.ExitCode == 0, run.Error);
        return (int)JsonNode.Parse(File.ReadAllText(folder.Path("out/summary.json")))["violations"];
    }
}
