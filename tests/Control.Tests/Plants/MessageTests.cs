using Control.Plants;
using Control.Runtime;
using Control.Runtime.Verification;
using Control.Simulation;

namespace Control.Tests.Plants;

/// <summary>Messages name the real cause, and the verifier the limit.</summary>
public sealed class MessageTests : IDisposable
{
    private const string Plant = """
        constants.UA = 0.1
        states.x = { next = 'x - UA * x + u', start = 0, max = 'top' }
        inputs.u = { min = -4, max = 4, rate = 6 }
        inputs.on = { type = 'on-off', min_on = 2 }
        previews.top.profile = [9, 9, 2]
        previews.price.profile = [0.18, 0.45]
        outputs.y = { value = 'u - top', min = -12 }
        constraints = [
            { name = 'the fuse', require = 'u + x <= 5' },
            { when = 'on', require = '0  <= u <= 1' },
            { either = ['u <= -0.5', 'u >= 0'] },
        ]

        """;

    private readonly PlantFiles files = new();

    public void Dispose() => files.Dispose();

    [Theory]
    [InlineData("plant.inputs.u.max=x", "plant.inputs.u.max may use constants, previews and parameters, but uses 'x'")]
    [InlineData("plant.states.x.min=u", "'u' is in plant.inputs, but cannot be used here")]
    [InlineData("plant.constants.UA=price", "'price' is in plant.previews, but cannot be used here")]
    [InlineData("plant.states.x.start=price", "must be a constant, but is price")]
    [InlineData("plant.cost.stage=-price * abs(u)", "is negative: 'price' is not, but it has a minus sign")]
    [InlineData("plant.states.x.weight=price - 1", "plant.states.x.weight must be at least 0, but can be -0.82")]
    [InlineData("plant.states.x.next=x + step", "'step' can be used only in plant.cost")]
    [InlineData("plant.states.x.next=sqrt(x)", "Only [truth] takes any formula")]
    [InlineData("plant.inputs.u.delay=8s", "plant.inputs.u.delay: Model 'plant': the dead time of 'u' is 8 steps")]
    [InlineData("plant.inputs.u.start_cost=1", "plant.inputs.u.start_cost is not a setting")]
    [InlineData("plant.blocks=[4, 5]", "plant.blocks must add up to between 1 and the horizon of 8")]
    [InlineData("plant.parameters.k={ value = 3, min = 0, max = 1 }", "plant.parameters.k.value is 3, which is not between")]
    [InlineData("plant.parameters.k.value=3", "plant.parameters.k.min must be set")]
    [InlineData("plant.variables.v.safe=0", "plant.variables.v.safe is for commands")]
    [InlineData("plant.regions=[{ where = ['x >= 1', 'x <= 0'], next.x = 0 }]", "where x >= 1 and x <= 0 is empty")]
    [InlineData("plant.regions=[{ where = 'x >= 1', next.xx = 0 }]", "plant.regions.next.xx is not a state. Did you mean 'x'?")]
    [InlineData("plant.regions=[{ where = 'on' }]", "needs the dynamics of a state")]
    [InlineData("truth.derivative.xx=-x", "truth.derivative.xx is no state of the plant")]
    [InlineData("truth.derivative.x=-prise", "truth.derivative.x: 'prise' is not declared. Did you mean 'price'?")]
    [InlineData("truth.derivative.u=0", "truth.derivative.u is not a state")]
    [InlineData("run.start=noon", "run.start must be a time of day")]
    [InlineData("noise.plant.UA=0.2", "noise.plant.UA is not a setting. Did you mean noise.plant.constants.UA?")]
    [InlineData("noise.plant.horizen=3", "noise.plant.horizen is not a setting")]
    [InlineData("link.previews.price=profil", "link.previews.price cannot be 'profil'")]
    [InlineData("link.previews.prise=profile", "link.previews.prise is not a setting. Did you mean 'price'?")]
    public void A_mistake_is_named_by_its_cause(string setting, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => new Experiment(files.Load(Plant, setting))).Message);

    [Fact]
    public void A_profile_that_is_never_negative_may_weigh_a_cost_and_stays_so_in_training()
    {
        PlantDefinition plant = files.Define(Plant, "plant.cost.stage=price * abs(u)", "plant.previews.price.profile=[0.01, 0.45]");

        Assert.Equal(0, plant.Model.Parameter("price").Min);
        Assert.All(
            Enumerable.Range(0, 50),
            seed => Assert.True(Simulation.UnderSafeLaw(plant.Model, plant.CreateEpisode(seed)).First().Previews[8..].Min() >= 0));
    }

    [Fact]
    public void A_folder_given_as_a_dot_has_its_own_name()
    {
        files.Folder.Write("scenario.toml", PlantFiles.Head + Plant);

        Assert.Equal(Path.GetFileName(files.Folder.Root), Scenario.Load(Path.Combine(files.Folder.Root, ".")).Name);
    }

    [Theory]
    [InlineData(new double[] { 0, 0, 0, 0, 0, 0 }, null, 0, 0)]
    [InlineData(new double[] { 0, 3, 0, 0, 0, 0 }, "x <= top", 1, 1)]
    [InlineData(new double[] { -3.5, 0, 0, 0, 0, 0 }, "y >= -12", 0, 0.5)]
    [InlineData(new double[] { 0, 0, -5, 0, 0, 0 }, "u >= -4", 2, 1)]
    [InlineData(new double[] { 0, -3, 4, 0, 0, 0 }, "the rate of u", 2, 1)]
    [InlineData(new double[] { 0, 1.5, 0, 1, 1, 0 }, "when on: u <= 1", 1, 0.5)]
    [InlineData(new double[] { 0, -0.2, 0, 0, 0, 0 }, "either u <= -0.5 or u >= 0", 1, 0.2)]
    [InlineData(new double[] { 0, 0, 0, 0, 1, 0 }, "the dwell times of on", 2, 1)]
    [InlineData(new double[] { 0, 0, 0, 0, 0, 0.25 }, "the values of on", 2, 0.25)]
    public void The_verifier_says_which_limit_was_broken(double[] plan, string? name, int step, double excess)
    {
        PlantDefinition plant = files.Define(Plant, "plant.horizon=3");
        var verifier = new Verifier(plant.Model);

        Verdict verdict = verifier.Check(PlantFiles.FirstParameters(plant), plan);

        LimitReading broken = verifier.FindBroken() ?? default;
        Assert.Equal(
            (name, step, excess, excess), (broken.Name, broken.Step, Math.Round(broken.Excess, 9), Math.Round(verdict.Violation, 9)));
    }

    [Fact]
    public void Each_limit_is_listed_with_its_slack_and_its_bound()
    {
        PlantDefinition plant = files.Define(Plant, "plant.horizon=3");
        var verifier = new Verifier(plant.Model);
        List<LimitReading> readings = [];

        verifier.Check(PlantFiles.FirstParameters(plant), [1, 0, 0, 1, 1, 0]);
        verifier.ListLimits(readings);

        Assert.Equal([9, 2, 2], readings.Where(each => each is { Signal: "x", IsUpper: true }).Select(each => each.Bound));
        Assert.Equal([-4, -4, -4.1], readings.Where(each => each.Name == "the fuse").Select(each => Math.Round(each.Excess, 9)));
        Assert.Equal(
            [0, 1], readings.Where(each => each is { Name: "when on: 0 <= u", Signal: "u", IsUpper: false }).Select(each => each.Step));
    }
}
