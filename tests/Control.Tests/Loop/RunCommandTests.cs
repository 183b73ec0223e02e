using System.Text.Json;
using Control.Tests.Cli;

namespace Control.Tests.Loop;

public sealed class RunCommandTests : IDisposable
{
    private static readonly string[] Small = ["fuel-cell", "--set=plant.horizon=15", "--solver=search"];

    private readonly ScratchFolder folder = new();

    private JsonElement Summary => JsonDocument.Parse(File.ReadAllText(folder.Path("summary.json"))).RootElement;

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Every_step_replays_with_mpc_solve()
    {
        Run([.. Small, "--set=run.steps=80", "--set=noise.process.energy=0.2", "--budget=60"]);
        Mpc replay = Mpc.Run(["solve", .. Small, "--cases", folder.Path("cases.jsonl"), "--relax", "--guess", "--budget=60"]);
        JsonElement[] answers =
            [.. replay.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonDocument.Parse(line).RootElement)];
        Assert.Equal(Column("status"), answers.Select(answer => answer.GetProperty("status").GetString()));
        Assert.Equal(Column("plan_cost"), answers.Select(answer => answer.GetProperty("cost").GetRawText().Replace("null", "")));
    }

    [Theory]
    [InlineData("noise.process.energy=0.05")]
    [InlineData("noise.sensor.energy=0.05")]
    [InlineData("noise.forecast.load=0.05")]
    [InlineData("noise.plant.quadratic_cost=1")]
    public void Each_kind_of_noise_changes_the_run_repeatably(string noise)
    {
        double Cost(params string[] more)
        {
            Run([.. Small, "--set=run.steps=100", .. more]);
            return Summary.GetProperty("total_cost").GetDouble();
        }

        Assert.NotEqual(Cost(), Cost($"--set={noise}"));
        Assert.Equal(Cost($"--set={noise}"), Cost($"--set={noise}"));
    }

    [Theory]
    [InlineData("udds")]
    [InlineData("wltc")]
    [InlineData("hwfet")]
    public void A_public_drive_cycle_runs_whole_without_a_violation(string cycle)
    {
        string load = Shared.Path($"data/loads/{cycle}.csv");
        Run("fuel-cell", "--solver=search", "--load", load);
        Assert.Equal(
            (File.ReadLines(load).Count() - 1, 0), (Summary.GetProperty("steps").GetInt32(), Summary.GetProperty("violations").GetInt32()));
    }

    [Fact]
    public void A_load_beyond_the_plant_is_relaxed_at_every_step_that_breaks_a_limit()
    {
        Run(
        [
            .. Small,
            "--load",
            folder.Write(
                "peak.csv",
                "load_kw\n" + string.Concat(Enumerable.Range(0, 60).Select(step => step is >= 20 and < 30 ? "2.5\n" : "0.3\n"))),
        ]);
        string[] statuses = [.. Column("status").Zip(Column("violation")).Where(step => step.Second != "0").Select(step => step.First)];
        Assert.Equal(["relaxed"], statuses.Distinct());
        Assert.NotEqual("relaxed", Column("status")[^1]);
    }

    private string[] Column(string name)
    {
        string[][] rows = [.. File.ReadLines(folder.Path("trace.csv")).Select(line => line.Split(','))];
        return [.. rows.Skip(1).Select(row => row[Array.IndexOf(rows[0], name)])];
    }

    private void Run(params string[] args)
    {
        Mpc run = Mpc.Run(["run", .. args, "--out", folder.Root]);
        Assert.True(run.ExitCode == 0, run.Error);
    }
}
