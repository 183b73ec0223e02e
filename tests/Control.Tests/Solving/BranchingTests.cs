using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Tests.Solving;

public class BranchingTests
{
    [Fact]
    public void Dwell_times_decide_just_the_steps_on_which_all_legal_patterns_agree() => Seeds.ForEach(300, seed =>
    {
        const int Steps = 9;
        var random = new Random(seed);
        var builder = new ModelBuilder("dwell", Steps);
        Variable level = builder.State("level"), on = builder.Mode("on", minOn: random.Next(2, 6), minOff: random.Next(1, 5));
        builder.Next(level, level + on);
        builder.StageCost(Expr.Square(level));
        Model model = builder.Build();
        var meter = new WorkMeter(TimeProvider.System);
        var space = new Workspace(Structure.Of(model), null, new BestPlan(model, meter, gap: 0), meter);
        (int[] chain, SwitchRule rule) = space.Structure.Chains[0];
        var parameters = new double[model.ParameterCount];
        parameters[rule.Current] = random.Next(2);
        parameters[rule.History + random.Next(rule.Switching.HistoryLength)] = random.Next(2);
        Assert.True(space.Load(parameters));

        var domains = new Domains(space, Steps);
        domains.Reset(space.Instance.First, space.Instance.Last);
        foreach (int choice in chain.Where(_ => random.Next(4) == 0))
        {
            domains.Low[choice] = domains.High[choice] = random.Next(2);
        }

        int[][] legal = [.. Enumerable.Range(0, 1 << Steps).Select(bits => chain.Select(choice => (bits >> choice) & 1).ToArray())
            .Where(values => chain.All(at => values[at] >= domains.Low[at] && values[at] <= domains.High[at]))
            .Where(values => space.Logic.Allows(values))];
        domains.Impose();
        Assert.Equal(legal.Length > 0, domains.Propagate());
        if (legal.Length > 0)
        {
            Assert.Equal(chain.Select(at => legal.Min(values => values[at])), domains.Low);
            Assert.Equal(chain.Select(at => legal.Max(values => values[at])), domains.High);
        }
    });

    [Fact]
    public void Regions_that_share_a_side_lose_no_plan() => Seeds.ForEach(60, seed =>
    {
        var random = new Random(seed);
        Model model = Wall(horizon: 5, first: random.Next(-2, 2), isMirrored: seed % 2 == 0);
        double[] parameters = [random.Between(-0.3, 0.1), random.Between(-1, 3)];
        double optimum = BruteForce.Optimum(model, parameters);
        Answer answer = new ExactSolver(model).Solve(parameters, new double[model.PlanLength]);
        Assert.Equal(double.IsFinite(optimum) ? PlanStatus.Optimal : PlanStatus.Infeasible, answer.Status);
        Assert.True(!answer.HasPlan || Math.Abs(answer.Cost - optimum) <= 1e-4 * optimum);
    });

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    public void Friction_is_followed_through_its_regions_however_they_are_numbered(int first) => Seeds.ForEach(8, seed =>
    {
        var random = new Random(seed);
        Model model = Slider(first);
        double[] parameters = [random.Between(-1, 0), random.Between(-0.5, 1)], plan = new double[model.PlanLength];
        Answer optimum = new ExactSolver(model).Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(50_000) });
        Answer early = new LearnedSolver(model).Solve(parameters, plan, new SolveRequest { Budget = Budget.OfWork(1_500) });
        Assert.InRange(early.Cost, optimum.Bound, 1.01 * optimum.Cost);
    });

    /// <summary>A cart against a damped wall: clear of it, pushed by it, or leaving it faster than it follows.</summary>
    private static Model Wall(int horizon, int first, bool isMirrored)
    {
        var builder = new ModelBuilder("wall", horizon);
        Variable position = builder.State("position", -1, 0.3), speed = builder.State("speed", -3, 3);
        Variable drive = builder.Input("drive", -2, 2), push = builder.Input("push", 0, 60);
        Variable region = builder.Input("region", first, first + 2, whole: true);
        Condition Is(int number) => region.Is(first + (isMirrored ? 2 - number : number));
        Expr force = 80 * position + 4 * speed;
        builder.When(Is(0), position <= 0, push <= 0);
        builder.When(Is(1), position >= 0, push.EqualTo(force));
        builder.When(Is(2), position >= 0, force <= 0, push <= 0);
        builder.Next(position, position + 0.1 * speed);
        builder.Next(speed, speed + 0.1 * (drive - push));
        builder.StageCost(Expr.Square(position.Next + 0.1) + Expr.Square(speed.Next) + 0.1 * Expr.Square(drive));
        return builder.Build();
    }

    /// <summary>A mass that slides backward, sticks, or slides forward.</summary>
    private static Model Slider(int first)
    {
        var builder = new ModelBuilder("slider", 24);
        Variable position = builder.State("position", -3, 3), speed = builder.State("speed", -4, 4);
        Variable drive = builder.Input("drive", -3, 3), friction = builder.Input("friction", -1, 1);
        Variable region = builder.Input("region", first, first + 2, whole: true);
        builder.When(region.Is(first), speed <= -0.04, friction.EqualTo(-0.8));
        builder.When(region.Is(first + 1), speed >= -0.04, speed <= 0.04, friction.EqualTo(20 * speed));
        builder.When(region.Is(first + 2), speed >= 0.04, friction.EqualTo(0.8));
        builder.Next(position, position + 0.05 * speed);
        builder.Next(speed, speed + 0.05 * (drive - friction));
        builder.StageCost(8 * Expr.Square(position - 0.5) + 0.3 * Expr.Square(speed) + 0.05 * Expr.Square(drive));
        return builder.Build();
    }
}
