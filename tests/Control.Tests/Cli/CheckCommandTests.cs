using System.Text.RegularExpressions;

namespace Control.Tests.Cli;

public sealed class CheckCommandTests : IDisposable
{
    private const string Tank = """
        [plant]
        kind = "linear"
        period = "1s"
        horizon = 6

        [plant.states.level]
        next = "level + flow - 0.5"
        min = 0
        max = 4

        [plant.inputs.flow]
        min = 0
        max = 2

        [run]
        steps = 8

        """;

    private const string Pump = "[plant.inputs.pump]\ntype = \"on-off\"\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_plant_without_choices_is_one_convex_problem_whose_samples_are_all_proven()
    {
        string output = Check(Cost("flow^2 + (level - 2)^2"));

        Assert.Matches("size +6 steps, 6 continuous decisions, ", output);
        Assert.Matches("cost +curved\r?\nclass +no choices", output);
        Assert.Matches("kernel +dense", output);
        Assert.Matches("scaling +nothing doubtful", output);
        Assert.Matches("exact +with a budget of 20000: 8 optimal", output);
        Assert.DoesNotContain("presolve", output);
    }

    [Fact]
    public void A_big_m_row_with_one_mode_is_read_back_and_raises_no_doubt()
    {
        string output = Check(Pump + Require("flow <= 100000 * pump") + Cost("flow + pump"));

        Assert.Matches("cost +linear\r?\n", output);
        Assert.Matches("class +on/off units that act through a storage", output);
        Assert.Matches("kernel +sparse", output);
        Assert.Matches("presolve +6 big-M rows read back", output);
        Assert.Contains("hull rows", output);
        Assert.Matches("scaling +nothing doubtful", output);
    }

    [Theory]
    [InlineData("[plant.inputs.spare]\ntype = \"on-off\"\n", "flow <= 1000 * (pump + spare)", "flow + pump", "The big-M in 'flow <=")]
    [InlineData("[plant.inputs.trim]\n", "flow >= 0.1", "flow + trim^2", "Nothing tells the size of 'trim'")]
    [InlineData("", "flow >= 0.1", "flow^2 + 1e-12 * pump", "times that of 'pump'")]
    [InlineData("", "flow + 1e-14 * level <= 1.5", "flow^2", "differ in size")]
    public void Doubtful_scaling_is_named(string inputs, string limit, string cost, string expected) =>
        Assert.Contains(expected, Check(Pump + inputs + Require(limit) + Cost(cost)));

    [Fact]
    public void The_advised_budget_gives_every_sample_a_good_plan_where_a_tiny_one_does_not()
    {
        string[] cell = ["check", "fuel-cell", "--set", "plant.horizon=20", "--budget"];
        string starved = Mpc.Run([.. cell, "1"]).Output;
        string advised = Regex.Match(starved, @"budget +(\d+) would do").Groups[1].Value;
        string fed = Mpc.Run([.. cell, advised]).Output;

        Assert.Contains("search stands in for learned", starved);
        Assert.Matches(@"search +with a budget of 1: .*no-plan \(budget\)", starved);
        Assert.DoesNotContain("no-plan", fed);
        Assert.InRange(double.Parse(Regex.Match(fed, @"at most (\S+)% above").Groups[1].Value, null), 0, 0.1);
    }

    [Fact]
    public void A_plant_that_never_has_a_plan_gets_no_budget()
    {
        string output = Check(Require("flow >= 1.9") + Cost("flow^2"));

        Assert.Contains("8 infeasible", output);
        Assert.Matches("budget +unknown", output);
    }

    [Fact]
    public void A_wrong_setting_is_bad_input()
    {
        var run = Mpc.Run("check", "fuel-cell", "--set", "plant.horzon=3");

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains("Did you mean 'horizon'?", run.Error);
    }

    private static string Cost(string stage) => $"[plant.cost]\nstage = \"{stage}\"\n";

    private static string Require(string limit) => $"[[plant.constraints]]\nrequire = \"{limit}\"\n";

    private string Check(string rest)
    {
        var run = Mpc.Run("check", folder.Write("tank.toml", Tank + rest));
        Assert.True(run.ExitCode == 0, run.Error);
        return run.Output;
    }
}
