using System.Text.Json.Nodes;
using Control.Runtime;
using Control.Simulation;
using Control.Tests.Cli;

namespace Control.Tests.Reports;

public sealed class ComparisonTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly string tank;

    public ComparisonTests() => tank = folder.Write("tank.toml", Recorded.Tank);

    private static string FirstRelease => Path.Combine(AppContext.BaseDirectory, "Fixtures", "runs", "version-1");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Another_tuning_is_priced_as_a_plant_with_the_first_ones_cost_would_judge_it()
    {
        Recorded first = Run("first");
        Recorded keen = Run("keen", "--set=plant.constants.aim=20");
        Recorded judged = Run("judged", "--set=plant.constants.aim=20", "--set=noise.plant.constants.aim=0.5");
        File.Delete(tank);

        JsonNode runs = Compare(first.Folder, keen.Folder)["runs"];
        Assert.Equal((double)first.Summary["total_cost"], (double)runs[0]["priced_cost"], 1e-9);
        Assert.Equal((double)judged.Summary["total_cost"], (double)runs[1]["priced_cost"], 1e-9);
        Assert.NotEqual((double)runs[1]["total_cost"], (double)runs[1]["priced_cost"], 1e-3);
        Assert.Equal("""{"plant.constants.aim":"20"}""", runs[1]["settings"].ToJsonString());
    }

    [Fact]
    public void A_noisy_run_is_priced_at_its_true_states()
    {
        Recorded noisy = Run("noisy", "--set=noise.sensor.level=0.3");
        Assert.Equal((double)noisy.Summary["total_cost"], new RunComparison(Run("first").Folder, noisy.Folder).Costs[1], 1e-9);
    }

    [Fact]
    public void Runs_of_different_lengths_are_priced_over_the_time_that_all_cover()
    {
        Recorded brief = Run("brief", "--set=run.steps=15");
        JsonNode comparison = Compare(Run("whole").Folder, brief.Folder);
        Assert.All(
            comparison["runs"].AsArray(), run => Assert.Equal((double)brief.Summary["total_cost"], (double)run["priced_cost"], 1e-9));
        Assert.Contains("differ in length", (string)comparison["notes"][0]);
    }

    [Fact]
    public void A_step_of_half_the_period_counts_half()
    {
        Recorded quick = Run("quick", "--set=plant.period=30s", "--set=run.steps=80");
        Assert.Equal(
            (double)quick.Summary["total_cost"] / 2, (double)Compare(Run("first").Folder, quick.Folder)["runs"][1]["priced_cost"], 1e-9);
    }

    [Fact]
    public void A_cost_of_values_that_no_trace_holds_is_priced_by_its_weights()
    {
        string[] Options(string aversion) => ["portfolio", "--solver=search", "--set=run.steps=3", $"--set=plant.risk_aversion={aversion}"];
        Recorded first = Recorded.Run(folder.Path("first"), Options("100"));
        Recorded bold = Recorded.Run(folder.Path("bold"), Options("10"));
        Recorded judged = Recorded.Run(folder.Path("judged"), [.. Options("10"), "--set=noise.plant.risk_aversion=100"]);
        Assert.Equal((double)judged.Summary["total_cost"], new RunComparison(first.Folder, bold.Folder).Costs[1], 1e-12);
    }

    [Fact]
    public void A_run_of_another_plant_is_not_given_a_price()
    {
        Mpc compare = Mpc.Run("compare", Run("tank").Folder, FirstRelease, "--out", folder.Path("both"));
        Assert.StartsWith("The runs cannot be priced alike.", compare.Output);
        Assert.Contains("version-1 cannot be priced: its trace lacks pump, level", compare.Output);
    }

    [Fact]
    public void A_run_of_the_first_release_is_drawn_and_priced()
    {
        Recorded today = Recorded.Run(folder.Path("today"), "fuel-cell", "--solver=search", "--set=plant.horizon=10", "--set=run.steps=30");
        double stored = (double)new Recorded(FirstRelease, "").Summary["total_cost"];
        Assert.Equal(stored, (double)Compare(today.Folder, FirstRelease)["runs"][1]["priced_cost"], 1e-9);
        Assert.Contains(new Recorded(folder.Path("both"), "").Data("course"), chart => chart["lines"].AsArray().Count == 2);
        Assert.Contains("earlier release", Compare(FirstRelease, today.Folder)["notes"].ToJsonString());
    }

    [Theory]
    [InlineData("summary.json", "{\"version\": 1", "summary.json: this is not the summary of a run")]
    [InlineData("summary.json", "[]", "summary.json: this is not the summary of a run")]
    [InlineData("summary.json", "{\"version\": 1}", "summary.json: this is not the summary of a run")]
    [InlineData("summary.json", "{\"version\": 2}", "newer than this program")]
    [InlineData("trace.csv", "step;time_s;level", "trace.csv:1: this is not the header")]
    [InlineData("trace.csv", "step,time_s,x,status,violation\n", "not of one run")]
    [InlineData("trace.csv", "step,time_s,a,b,c,d,e,f,status,violation\n0,0,1,2", "trace.csv:2: the row is cut short")]
    [InlineData("trace.csv", "step,time_s,a,b,c,d,e,f,status,violation\n0,0,1,x,3,4,5,6,,0", "trace.csv:2: 'x' is not a number")]
    public void A_damaged_run_is_refused_by_name(string file, string text, string message)
    {
        Recorded good = Run("good");
        File.WriteAllText(Path.Combine(Run("bad").Folder, file), text);
        Mpc compare = Mpc.Run("compare", good.Folder, folder.Path("bad"), "--out", folder.Path("both"));
        Assert.Equal(2, compare.ExitCode);
        Assert.Contains(message, compare.Error);
    }

    [Fact]
    public void A_comparison_never_replaces_the_report_of_a_run()
    {
        Recorded run = Run("one");
        string page = run.Page;
        Assert.Equal(2, Mpc.Run("compare", run.Folder, run.Folder, "--out", run.Folder).ExitCode);
        Assert.Equal(page, run.Page);
        Assert.Contains("at least two", Mpc.Run("compare", run.Folder).Error);
    }

    [Fact]
    public void A_sweep_runs_every_combination_as_it_would_run_alone()
    {
        string results = folder.Path("sweep");
        Mpc sweep = Mpc.Run(
            "sweep", tank, "--vary", "plant.horizon=2,6", "--vary", "plant.previews.demand.profile=[1, 0],0.5", "--json", "--out", results);
        JsonArray runs = JsonNode.Parse(sweep.Output)["runs"].AsArray();
        Assert.Equal(
            ["horizon=2 profile=[1, 0]", "horizon=2 profile=0.5", "horizon=6 profile=[1, 0]", "horizon=6 profile=0.5"],
            runs.Select(run => (string)run["name"]));
        Recorded alone = Run("alone", "--set=plant.previews.demand.profile=[1, 0]");
        Assert.Equal(alone.Texts("level"), new Recorded((string)runs[2]["folder"], "").Texts("level"));
        Assert.Contains("horizon=6 profile=0.5", new Recorded(results, "").Page);
    }

    [Theory]
    [InlineData("plant.horizon=4,0", "--vary: plant.horizon")]
    [InlineData("plant.horizen=4,5", "Did you mean 'horizon'?")]
    [InlineData("plant.horizon=4", "from 2 to 1000 variants")]
    [InlineData("plant.horizon=4,4", "the same value twice")]
    [InlineData("plant.horizon=4,,5", "expected key=a,b,c")]
    [InlineData("plant.horizon", "expected key=a,b,c")]
    public void A_bad_variant_is_refused_before_any_is_run(string vary, string message)
    {
        Mpc sweep = Mpc.Run("sweep", tank, "--vary", vary, "--out", folder.Path("sweep"));
        Assert.Equal(2, sweep.ExitCode);
        Assert.Contains(message, sweep.Error);
        Assert.False(Directory.Exists(folder.Path("sweep")));
    }

    [Fact]
    public void A_comma_in_brackets_or_quotes_belongs_to_its_value()
    {
        Assert.Equal(["max(a, b)", "\"x, 'y\"", "{a = [1, 2]}"], Variation.Parse("k = max(a, b), \"x, 'y\",{a = [1, 2]}").Values);
        Assert.Throws<InputException>(() => Variation.Parse("=1,2"));
    }

    private JsonNode Compare(params string[] runs)
    {
        Mpc compare = Mpc.Run(["compare", .. runs, "--json", "--out", folder.Path("both")]);
        Assert.True(compare.ExitCode == 0, compare.Error);
        return JsonNode.Parse(compare.Output);
    }

    private Recorded Run(string name, params string[] options) => Recorded.Run(folder.Path(name), [tank, .. options]);
}
