using System.Text.Json.Nodes;
using Control.Runtime.Loop;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Simulation;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Tests.Training;

public sealed class ServiceTests : IDisposable
{
    private static readonly TrainingOptions Options = Tank.Options with { Samples = 900, Network = new() { Width = 32, Epochs = 20 } };

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Improving_wins_back_the_accuracy_that_a_shift_of_the_loads_has_cost()
    {
        var plan = new ShardPlan(Tank.Model, Light, Options);
        Policy old = Trainer.Train(Tank.Model, Light, Options, cancellation: TestContext.Current.CancellationToken).Policy;

        Policy improved = Improvement.Run(plan, old, PoorStepsOf(old, Demand(0.9, seed: 1, steps: 400)), default, new Crew(2)).Policy;

        double usual = Accuracy(old, Light), shifted = Accuracy(old, Heavy);
        Assert.InRange(shifted, 0, usual - 0.25);
        Assert.InRange(Accuracy(improved, Heavy), usual - 0.1, 1);
        Assert.InRange(Accuracy(improved, Light), usual - 0.1, 1);
        Assert.NotEmpty(improved.Lessons);
    }

    [Fact]
    public void A_policy_that_is_worse_on_the_old_samples_is_not_given_out()
    {
        ShardPlan feeble = Tank.Plan(Tank.Options with { Samples = 12, Plain = true, Network = new() { Width = 2, Epochs = 1 } });

        var improvement = Improvement.Run(feeble, Tank.Trained.Policy, [Tank.Trained.Set.Samples[0].Parameters], default, new Crew(1));

        Assert.Null(improvement.Policy);
        Assert.True(improvement.Before.New.Accurate < improvement.Before.Old.Accurate);
    }

    [Fact]
    public void A_run_marks_its_poor_steps_and_improving_replaces_the_policy_and_keeps_the_old_one()
    {
        string policy = scratch.Path("cell.policy");
        SmallFuelCell.Succeed("train", "--set=training.samples=4", "--out", policy);
        byte[] old = File.ReadAllBytes(policy);
        SmallFuelCell.Succeed("run", "--policy", policy, "--set=run.steps=150", "--out", scratch.Path("run"));
        int marked = File.ReadLines(scratch.Path("run/cases.jsonl")).Count(line => JsonNode.Parse(line)["poor"] is not null);

        string summary = SmallFuelCell.Succeed("train", "--improve", policy, "--trace", scratch.Path("run")).Output;

        Assert.InRange(marked, 1, 149);
        Assert.Contains($"{marked} of 150 are marked poor", summary);
        Assert.Equal(old, File.ReadAllBytes($"{policy}.previous"));
        Assert.NotEqual(old, File.ReadAllBytes(policy));
    }

    private static IPlant Light(int seed) => Demand(0.2, seed, 50);

    private static IPlant Heavy(int seed) => Demand(0.9, seed, 50);

    private static ModelPlant Demand(double mean, int seed, int steps)
    {
        var random = new Random(seed);
        double phase = 7 * random.NextDouble();
        return new ModelPlant(Tank.Model, [3 * random.NextDouble()], steps, (step, demand) =>
        {
            for (int t = 0; t < demand.Length; t++)
            {
                demand[t] = mean * (1 + 0.8 * Math.Sin(phase + 0.6 * (step + t)));
            }
        });
    }

    private static List<double[]> PoorStepsOf(Policy policy, ModelPlant plant)
    {
        var controller = new Controller(new LearnedSolver(policy, new LearnedOptions { Candidates = 1 }));
        double[] level = new double[1], demand = new double[Tank.Model.PreviewCount], inputs = new double[Tank.Model.InputCount];
        var poor = new List<double[]>();
        while (plant.Read(level, demand))
        {
            if (CaseWriter.IsPoor(controller.Step(level, demand, inputs)))
            {
                poor.Add(controller.Parameters.ToArray());
            }

            plant.Apply(inputs);
        }

        return poor;
    }

    /// <summary>The share of unseen closed-loop states at which the network itself, before any search, gives a plan within 0.1%.</summary>
    private static double Accuracy(Policy policy, Func<int, IPlant> episodes)
    {
        SamplingOptions settled = new() { Steps = 40, Stride = 3, CentreShare = 1, HistoryShare = 0 };
        List<Sample> fresh =
            Exploration.Run(
                new ShardPlan(Tank.Model, episodes, new() { Seed = 99, Samples = 200, Sampling = settled }), new Crew(1)).Samples;
        var solver = new LearnedSolver(policy, new LearnedOptions { Candidates = 1 });
        double[] plan = new double[Tank.Model.PlanLength];
        return fresh.Average(sample =>
            solver.Solve(sample.Parameters, plan) is { Source: PlanSource.Learned } answer && answer.Cost <= 1.001 * sample.Cost + 1e-9
                ? 1
                : 0);
    }
}
