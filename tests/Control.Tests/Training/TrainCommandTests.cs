using Control.Plants;
using Control.Runtime.Modeling;
using Control.Simulation;
using Control.Training.Labelling;

namespace Control.Tests.Training;

public sealed class TrainCommandTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Shares_counted_from_zero_or_one_give_the_shards_and_the_policy_of_a_local_run(int first)
    {
        SmallFuelCell.Succeed("train", "--data", scratch.Path("local"), "--out", scratch.Path("local.policy"));
        for (int task = first; task < first + 3; task++)
        {
            SmallFuelCell.Succeed("train", "--data", scratch.Path("shared"), "--shard", $"{task}/3");
        }

        string summary = SmallFuelCell.Succeed("train", "--data", scratch.Path("shared"), "--out", scratch.Path("shared.policy")).Output;

        Assert.Contains("10 finished shards reused", summary);
        Assert.Equal(SmallFuelCell.Shards(scratch.Path("local")), SmallFuelCell.Shards(scratch.Path("shared")));
        Assert.Equal(File.ReadAllBytes(scratch.Path("local.policy")), File.ReadAllBytes(scratch.Path("shared.policy")));
    }

    [Theory]
    [InlineData("--shard 4/3", "expected i/n")]
    [InlineData("--shard 0/0", "expected i/n")]
    [InlineData("--shard 1", "expected i/n")]
    [InlineData("--shard 1/2 --out x", "--shard cannot be used with --out")]
    [InlineData("--cluster pbs", "use --shard i/n")]
    [InlineData("--network x.onnx", "--network needs --out")]
    [InlineData("--policy x", "--policy needs")]
    [InlineData("--improve x.policy", "--improve needs --trace")]
    [InlineData("--improve x.policy --trace out", "x.policy: the policy file cannot be read")]
    [InlineData("--improve x.policy --trace out --cluster slurm", "--improve cannot be used with --cluster")]
    [InlineData("--export-data .", "it is a folder")]
    [InlineData("--load missing.csv", "missing.csv")]
    [InlineData("--trace missing.csv", "missing.csv")]
    public void Bad_options_are_refused_before_training(string options, string reason) =>
        Assert.Contains(reason, SmallFuelCell.Refusal("train", options.Split(' ')));

    [Fact]
    public void Samples_lie_on_the_users_load_file()
    {
        string load =
            scratch.Write("my load.csv", "time_s,load_W\n" + string.Concat(Enumerable.Range(0, 60).Select(second => $"{second},437\n")));

        SmallFuelCell.Succeed("train", "--load", load, "--data", scratch.Path("data"), "--set", "training.sampling.centre_share=1");

        Model model = PlantDefinition.From(SmallFuelCell.Load()).Model;
        Sample[] samples =
        [
            .. Directory.GetFiles(scratch.Path("data"), "*.shard", SearchOption.AllDirectories)
                .SelectMany(path => ShardStore.Read(path, model).Shard.Samples),
        ];
        Assert.InRange(
            samples.Average(sample => Math.Abs(sample.Parameters[model.Parameter("load").Offset] - 0.437) < 1e-9 ? 1 : 0), 0.25, 0.75);
    }

    [Fact]
    public void A_runs_trace_gives_back_the_parameters_of_its_steps()
    {
        SmallFuelCell.Succeed("run", "--solver", "search", "--out", scratch.Path("run"));
        IReadOnlyList<double[]> Recorded(string path)
        {
            Scenario scenario = SmallFuelCell.Load($"training.traces=['{scratch.Path(path)}']");
            return ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario)).Options.Sampling.Recorded;
        }

        IReadOnlyList<double[]> whole = Recorded("run"), rebuilt = Recorded("run/trace.csv");

        // The previews of the last steps reach past the end of the trace.
        Assert.Equal((40, 40), (whole.Count, rebuilt.Count));
        Assert.Equal(whole.Take(35), rebuilt.Take(35));
    }

    [Fact]
    public void A_trace_without_a_signal_is_refused_with_what_it_needs() =>
        Assert.Contains(
            "no column 'on'. A trace of 'fuel-cell' needs energy, on, load",
            SmallFuelCell.Refusal("train", "--trace", scratch.Write("log.csv", "energy,load\n7,0.5\n7,0.6\n")));
}
