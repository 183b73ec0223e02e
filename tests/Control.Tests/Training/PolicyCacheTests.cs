using Control.Plants;
using Control.Runtime;
using Control.Runtime.Policies;
using Control.Simulation;
using Control.Training;
using Microsoft.Extensions.Time.Testing;
using Simulations;

namespace Control.Tests.Training;

public sealed class PolicyCacheTests : IDisposable
{
    private readonly ScratchFolder scratch = new();
    private readonly StringWriter progress = new();

    private PolicyCache Cache => new(scratch.Path("cache"));

    public void Dispose()
    {
        scratch.Dispose();
        progress.Dispose();
    }

    [Fact]
    public void A_second_use_does_not_train()
    {
        Policy first = Cache.Get(Tank.Plan(), TextWriter.Null);

        Policy second = Cache.Get(Tank.Plan(Tank.Options with { Workers = 1 }), progress);

        Assert.Equal(PolicyFile.Checksum(first), PolicyFile.Checksum(second));
        Assert.Equal($"Using the cached policy {Cache.PathOf(Tank.Plan())}", progress.ToString().Trim());
    }

    [Fact]
    public void A_damaged_entry_is_trained_again_with_a_message()
    {
        Policy first = Cache.Get(Tank.Plan(), TextWriter.Null);
        File.AppendAllText(Cache.PathOf(Tank.Plan()), "x");

        Cache.Get(Tank.Plan(), progress);

        Assert.Matches("is damaged: .* Training again", progress.ToString());
        Assert.Equal(PolicyFile.Checksum(first), PolicyFile.Checksum(Policy.Load(Cache.PathOf(Tank.Plan()), Tank.Model)));
    }

    [Fact]
    public void A_cache_that_cannot_be_written_does_not_stop_the_run()
    {
        scratch.Write("cache", "a file where the folder should be");

        Assert.True(Cache.Get(Tank.Plan(), progress).StrategyCount > 1);
        Assert.Contains("will not be cached; set MPC_CACHE", progress.ToString());
    }

    [Theory]
    [InlineData("plant.on_cost=0.1", false)]
    [InlineData("plant.vehicle.mass=1600", false)]
    [InlineData("training.seed=2", false)]
    [InlineData("training.samples=99", false)]
    [InlineData("training.teacher_budget=77", false)]
    [InlineData("training.sampling.radii.load=0.01", false)]
    [InlineData("training.pruning.method=exact", false)]
    [InlineData("training.network.width=7", false)]
    [InlineData("training.network.ignore=[\"load\"]", false)]
    [InlineData("training.workers=7", true)]
    [InlineData("training.slurm.tasks=7", true)]
    [InlineData("run.seed=5", true)]
    [InlineData("controller.candidates=3", true)]
    public void The_key_covers_what_shapes_the_policy_and_nothing_else(string setting, bool isSame)
    {
        string PathWith(params string[] settings)
        {
            Scenario scenario = Scenario.Load("fuel-cell", ["plant.horizon=5", .. settings]);
            return Cache.PathOf(ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario)));
        }

        Assert.Equal(isSame, PathWith() == PathWith(setting));
    }

    [Fact]
    public void A_damaged_file_that_the_user_names_is_refused()
    {
        Scenario scenario = Scenario.Load("fuel-cell", "plant.horizon=5");

        Assert.Throws<InputException>(
            () => PolicyCache.Get(scenario, PlantDefinition.From(scenario), scratch.Write("mine.policy", "MPCPOLCY"), progress));
        Assert.Empty(progress.ToString());
    }

    [Theory]
    [InlineData(
        false,
        "  Work                  40%  10.0 s, 15 s left\n  Work                  80%  20.0 s, 5 s left\n"
        + "  Work                 100%  25.0 s\n")]
    [InlineData(true, "\r  Work                 [########################] 100%  25.0 s          \n")]
    public void Progress_is_a_redrawn_bar_on_a_terminal_and_a_few_lines_elsewhere(bool isTerminal, string ending)
    {
        var clock = new FakeTimeProvider();
        using var bars = new ProgressBars(progress, isTerminal, clock);
        for (int second = 0; second <= 25; second++, clock.Advance(TimeSpan.FromSeconds(1)))
        {
            bars.Report(new TrainingProgress("Work", second / 25.0));
        }

        string text = progress.ToString().Replace("\r\n", "\n", StringComparison.Ordinal);
        Assert.EndsWith(ending, text);
        Assert.Equal(isTerminal ? (25, 1) : (0, 3), (text.Count('\r'), text.Count('\n')));
    }
}
