using Control.Plants;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Tests.Cli;

namespace Control.Tests.Training;

public sealed class VerdictTests : IDisposable
{
    /// <summary>Every input is discrete, and the horizon short, so search is done before a network could help.</summary>
    private const string Relay = """
        [plant]
        kind = "linear"
        period = "1s"
        horizon = 6
        states.x = { next = "0.9 * x + on - 0.4", range = [-1, 1] }
        inputs.on = { type = "on-off" }
        cost.stage = "x^2"

        [run]
        steps = 5

        [training]
        samples = 60
        network = { width = 4, epochs = 1 }
        """;

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(0.02, 0.05, true)]
    [InlineData(0.045, 0.05, false)]
    [InlineData(1.15, 1.2, false)]
    [InlineData(1.0, 1.2, true)]
    public void A_lead_must_grow_with_the_loss_to_count(double loss, double otherLoss, bool wins) =>
        Assert.Equal(wins, new Showing(1, 1, loss, 1_000).Beats(new Showing(1, 1, otherLoss, 1_000)));

    [Theory]
    [InlineData(0.1, 900, 0.5, 100, 0.5, "Learned")]
    [InlineData(0.5, 50, 0.5, 100, 0.5, "Learned")]
    [InlineData(0.495, 95, 0.5, 100, 0.5, "Search")]
    [InlineData(0.6, 10, 0.5, 100, 0.5, "Search")]
    [InlineData(0.3, 10, 0.5, 100, 0.1, "Exact")]
    public void Better_plans_win_and_then_less_work(
        double loss, double work, double searchLoss, double searchWork, double exactLoss, string winner) =>
        Assert.Equal(
            winner,
            new Heat(1_000, [new(1, 1, loss, work), new(1, 1, searchLoss, searchWork), new(1, 1, exactLoss, 1_000)]).Winner.ToString());

    [Fact]
    public void Where_learning_buys_nothing_training_says_so_and_a_run_uses_search_unless_told_otherwise()
    {
        string scenario = scratch.Write("relay.toml", Relay);

        Mpc trained = Mpc.Run("train", scenario);
        Mpc open = Mpc.Run("run", scenario, "--out", scratch.Path("open"));
        Mpc told = Mpc.Run("run", scenario, "--solver", "learned", "--out", scratch.Path("told"));

        Assert.Matches(
            @"(?s)verdict +on 24 closed-loop states.*learned .*search .*exact .*Learning buys nothing at this budget, so search",
            trained.Output);
        Assert.Contains("5 steps, search solver", open.Output);
        Assert.Contains("--solver learned overrides it", open.Error);
        Assert.Contains("5 steps, learned solver", told.Output);
    }

    [Theory]
    [InlineData("controller.budget=300", typeof(LearnedSolver))]
    [InlineData("controller.budget=5000", typeof(ExactSolver))]
    [InlineData("controller.budget=2ms", typeof(ExactSolver))]
    [InlineData("controller.solver=learned", typeof(LearnedSolver))]
    public void A_program_gets_the_winner_at_its_own_budget(string setting, Type expected)
    {
        string scenario = scratch.Write("relay.toml", Relay);
        Mpc.Run("train", scenario, "--out", scratch.Path("relay.policy"));
        Policy policy = Policy.Load(scratch.Path("relay.policy"), PlantDefinition.From(Scenario.Load(scenario)).Model);
        Showing good = new(1, 1, 0, 50), poor = new(1, 0.5, 1, 50);
        Standings standings = policy.Standings with { Heats = [new(100, [good, poor, poor]), new(1_000, [poor, poor, good])] };
        policy.With(null, standings, []).Save(scratch.Path("relay.policy"));

        Assert.IsType(expected, ScenarioController.Open(Scenario.Load(scenario, setting), scratch.Path("relay.policy")).Solver);
    }
}
