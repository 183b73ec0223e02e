using System.Text.Json.Nodes;

namespace Control.Tests.Training;

public sealed class EvaluateCommandTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_three_methods_are_set_side_by_side_in_a_table_JSON_and_plots()
    {
        string table =
            SmallFuelCell.Succeed(
                "evaluate", "--samples", "60", "--k", "1-2,100", "--set=training.network.kind=strategies", "--out", scratch.Root).Output;

        JsonNode json = JsonNode.Parse(File.ReadAllText(scratch.Path("evaluation.json")));
        ILookup<string, JsonNode> rows = json["results"].AsArray().ToLookup(row => (string)row["method"]);
        Assert.Equal(Enumerable.Range(1, 100), rows["plain"].Select(row => (int)row["k"]));
        Assert.Equal([1, 2, 100], rows["plain"].Where(row => row["mean_us"] is not null).Select(row => (int)row["k"]));
        Assert.Equal([1, 2, 100], rows["learned"].Select(row => (int)row["k"]));
        Assert.Null(Assert.Single(rows["search"])["k"]);
        Assert.InRange((double)rows["plain"].First()["strict_accuracy"], 0, 0.9);
        Assert.InRange((double)rows["learned"].First()["strict_accuracy"], 0.95, 1);
        Assert.True((int)json["policies"]["plain"]["strategies"] > (int)json["policies"]["learned"]["strategies"]);
        Assert.Matches(@"(?s)plain +100 .*learned +100 .*search +- .*operation count", table);
        Assert.Matches(@"(?s)^learned, k = 2: a plan for .*\n60 samples of fuel-cell.*within 1%.*The paper's measures", table);
        string page = File.ReadAllText(scratch.Path("report.html"));
        Assert.Equal(6, page.Split("<figure").Length - 1);
        Assert.DoesNotContain("NaN", page);
    }

    [Fact]
    public void The_users_own_cases_can_stand_in_for_fresh_samples_and_methods_without_a_network_train_nothing()
    {
        SmallFuelCell.Succeed("run", "--solver", "search", "--out", scratch.Path("run"));

        Cli.Mpc result =
            SmallFuelCell.Succeed("evaluate", "--cases", scratch.Path("run"), "--methods", "search,exact", "--json", "--out", scratch.Root);

        JsonNode json = JsonNode.Parse(result.Output);
        Assert.Equal((40, 40, 1.0), ((int)json["drawn"], (int)json["proven"], (double)json["results"][1]["strict_accuracy"]));
        Assert.DoesNotContain("policy", result.Error);
    }

    [Fact]
    public void SCIP_agrees_with_the_references() => Assert.Matches(
        @"scip +- +100\.0%", SmallFuelCell.Succeed("evaluate", "--samples", "5", "--methods", "scip", "--out", scratch.Root).Output);

    [Theory]
    [InlineData("--k 0", "from 1 to 1000")]
    [InlineData("--k 5-2", "from 1 to 1000")]
    [InlineData("--k 1,,x", "from 1 to 1000")]
    [InlineData("--samples 0", "--samples must be")]
    [InlineData("--methods plain,lerned", "Did you mean 'learned'?")]
    [InlineData("--plain-policy missing.policy", "no such file")]
    [InlineData("--network missing.onnx", "no such network file")]
    [InlineData("--budget fast", "--budget fast")]
    public void Bad_options_are_refused_before_training(string options, string reason) =>
        Assert.Contains(reason, SmallFuelCell.Refusal("evaluate", [.. options.Split(' '), "--out", scratch.Root]));
}
