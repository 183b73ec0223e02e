using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Labelling;
using Control.Training.Piloting;
using Control.Training.Sampling;

namespace Control.Tests.Training;

public sealed class PilotTests
{
    /// <summary>Two unstable states with a weak input each. Only starts within about 0.2 of zero have a plan: 4% of the box.</summary>
    private static readonly Model Unstable = BuildUnstable();

    [Fact]
    public void Starts_are_pulled_in_where_most_have_no_plan()
    {
        ShardPlan plan = Pilot.Settle(new ShardPlan(Unstable, Anywhere, new TrainingOptions { Samples = 120 }), new Crew(2));

        (List<Sample> samples, ExplorationReport report) = Exploration.Run(plan, new Crew(2));

        Assert.True(plan.Options.Sampling.Pull > 0);
        Assert.InRange(report.Labelled, 108, 120);
        Assert.Contains(samples, sample => Math.Abs(sample.Parameters[0]) > 0.1);
        Assert.Null(report.Warning);
    }

    [Fact]
    public void What_is_given_stays_and_losses_name_their_setting()
    {
        var options = new TrainingOptions { Samples = 60, Sampling = new() { Radius = 1, Relative = false, Pull = 3, CentreShare = 0 } };

        ShardPlan plan = Pilot.Settle(new ShardPlan(Unstable, Anywhere, options), new Crew(2));
        ExplorationReport report = Exploration.Run(plan, new Crew(2)).Report;

        Assert.Equal((60, 1, 3), (plan.Options.Samples, plan.Options.Sampling.Radius, plan.Options.Sampling.Pull));
        Assert.Equal(report.Drawn - report.Labelled, report.Infeasible);
        Assert.Matches(@"^\d+ of 60 samples were lost\. \d+ have no plan: lower training\.sampling\.radius", report.Warning);
    }

    [Fact]
    public void A_teacher_that_runs_out_is_named()
    {
        ExplorationReport report =
            Exploration.Run(Tank.Plan(Tank.Options with { Samples = 30, TeacherBudget = Budget.OfWork(1) }), new Crew(1)).Report;

        Assert.Contains("ran out of budget: raise training.teacher_budget", report.Warning);
    }

    [Fact]
    public void Training_is_short_where_search_never_asks_a_network()
    {
        var builder = new ModelBuilder("relay", 6);
        Variable state = builder.State("x");
        builder.Next(state, 0.9 * state + builder.Mode("on") - 0.4);
        builder.StageCost(Expr.Square(state));
        Model model = builder.Build();
        IPlant Episode(int seed) => new ModelPlant(model, [new Random(seed).NextDouble()], 30, (_, _) => { });

        ShardPlan plan = Pilot.Settle(new ShardPlan(model, Episode, new TrainingOptions()), new Crew(2));

        Assert.Equal(480, plan.Options.Samples);
        Assert.Matches("kept short.* 480 samples will take about", Allowances.Forecast(plan));
    }

    [Fact]
    public void The_findings_do_not_depend_on_the_workers_and_are_kept()
    {
        using var scratch = new ScratchFolder();
        ShardPlan plan = Tank.Plan(Tank.Options with { DataFolder = scratch.Root });
        var stages = new List<TrainingProgress>();

        PilotFindings alone = Pilot.Settle(plan, new Crew(1)).Pilot;

        Assert.Equal(alone, Pilot.Settle(Tank.Plan(), new Crew(3)).Pilot);
        Assert.Equal(alone, Pilot.Settle(plan, new Crew(1, new Listener(stages.Add))).Pilot);
        Assert.Empty(stages);
    }

    [Fact]
    public void A_preview_keeps_its_shape_and_rests_at_its_limits()
    {
        var builder = new ModelBuilder("sun", 48);
        builder.StageCost(builder.Mode("on") + builder.Preview("sun", min: 0, max: 5));
        Model model = builder.Build();
        int first = model.Parameter("sun").Offset;
        double[] centre = new double[model.ParameterCount];
        centre.AsSpan(first + 12, 24).Fill(3);
        var random = new Random(1);

        for (int draw = 0; draw < 50; draw++)
        {
            double[] sun = Neighbourhood.Draw(model, new SamplingOptions(), centre, random)[first..(first + 48)];

            // The curve has two bends within the day, and white noise would have 22.
            Assert.All([.. sun[..12], .. sun[36..]], value => Assert.Equal(0, value));
            Assert.InRange(Enumerable.Range(13, 22).Count(step => Math.Abs(sun[step - 1] - 2 * sun[step] + sun[step + 1]) > 1e-12), 0, 2);
            Assert.InRange(Math.Sqrt(sun[12..36].Sum(value => (value - 3) * (value - 3))), 1e-6, 0.05 * 3 * Math.Sqrt(24));
        }
    }

    private static ModelPlant Anywhere(int seed)
    {
        Random random = Draws.Stream(seed, Purpose.Exploration);
        return new ModelPlant(Unstable, [2 * random.NextDouble() - 1, 2 * random.NextDouble() - 1], 30, (_, _) => { });
    }

    private static Model BuildUnstable()
    {
        var builder = new ModelBuilder("unstable", 10);
        Variable on = builder.Mode("on");
        foreach (string name in (string[])["x", "y"])
        {
            Variable state = builder.State(name, min: -1, max: 1);
            Variable push = builder.Input($"push_{name}", min: -0.1, max: 0.1);
            builder.Next(state, 1.5 * state + push);
            builder.When(on.IsOff, push <= 0);
            builder.StageCost(Expr.Square(state) + Expr.Square(push) + 0.001 * on);
        }

        return builder.Build();
    }
}
