using System.Text.Json;
using Control.Tests.Cli;

namespace Control.Tests.Timing;

public sealed class StressCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("fuel-cell", 300)]
    [InlineData("motion", 50)]
    public void A_fifth_of_the_steps_missed_causes_no_violation_under_the_shifted_plan(string plant, int steps)
    {
        JsonElement[] runs = Runs(Stress(plant, $"--set=run.steps={steps}", "--set=stress.longest_burst=0"), "random", "shifted-plan");
        Assert.Equal(2, runs.Length);
        Assert.All(runs, run => Assert.InRange(run.GetProperty("deadline_misses").GetInt32(), steps / 10, steps / 3));
        Assert.All(
            runs, run => Assert.Equal((0, 0), (run.GetProperty("violations").GetInt32(), run.GetProperty("recovery_steps").GetInt32())));
        Assert.Contains("not proof", File.ReadAllText(folder.Path("report.html")));
    }

    [Fact]
    public void Holding_survives_a_shorter_burst_than_the_shifted_plan()
    {
        JsonElement json = Stress("fuel-cell", "--set=plant.horizon=20", "--set=run.steps=200", "--burst=40");
        int Survived(string fallback) => json.GetProperty("longest_burst_survived").EnumerateArray()
            .First(each => each.GetProperty("fallback").GetString() == fallback).GetProperty("steps").GetInt32();
        Assert.InRange(Survived("shifted-plan"), 14, 20);
        Assert.InRange(Survived("hold"), 0, 11);
        Assert.All(Runs(json, "bursts", "hold"), run => Assert.True(run.GetProperty("peak_violation").GetDouble() > 0));
    }

    [Fact]
    public void A_recorded_trace_gives_every_policy_its_misses()
    {
        string trace = folder.Write("log.csv", "response_us\n1\n9\n9\n1\n1\n");
        JsonElement json = Stress("fuel-cell", "--set=plant.horizon=10", "--set=run.steps=20", "--trace", trace, "--deadline", "5us");
        Assert.Equal(Enumerable.Repeat(8, 6), Runs(json, "trace", null).Select(run => run.GetProperty("deadline_misses").GetInt32()));
    }

    private static JsonElement[] Runs(JsonElement json, string pattern, string fallback) =>
        [.. json.GetProperty("runs")
            .EnumerateArray()
            .Where(run => run.GetProperty("pattern").GetString() == pattern
                && (fallback ?? run.GetProperty("fallback").GetString()) == run.GetProperty("fallback").GetString())];

    private JsonElement Stress(params string[] args)
    {
        Mpc run = Mpc.Run(["stress", .. args, "--solver", "search", "--json", "--out", folder.Root]);
        Assert.True(run.ExitCode == 0, run.Error);
        return JsonDocument.Parse(run.Output).RootElement;
    }
}
