using Control.Plants;
using Control.Plants.Motion;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Tests.Scenarios;
using CsCheck;

namespace Control.Tests.Plants;

public sealed class MotionTests
{
    private static readonly string[] OneWall =
        ["plant.obstacles=[[-1, -2, 1, 2]]", "plant.goal=[5, 0]", "run.position=[-5, 0.5]", "plant.horizon=25", "run.steps=60"];

    [Fact]
    public void The_default_start_has_the_published_optimum()
    {
        PlantDefinition plant = Define();

        Answer answer = new ExactSolver(plant.Model).Solve([9, 13, 0, 0], new double[plant.Model.PlanLength]);

        Assert.Equal(PlanStatus.Optimal, answer.Status);
        Assert.Equal(19180.893, answer.Cost, tolerance: 1e-4 * 19180.893);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void It_reaches_the_goal_and_cuts_corners_unless_it_is_safe_between_samples(bool safe)
    {
        PlantDefinition plant = Define([.. OneWall, $"plant.safe_between_samples={(safe ? "true" : "false")}"]);

        SimulatedStep[] run = Simulation.Exactly(plant);

        Assert.All(run, step => Assert.Equal(0, step.Outcome.Violation));
        Assert.Equal([5, 0], run[^1].Measurements[..2], (a, b) => Math.Abs(a - b) < 0.01);
        Assert.Equal(
            safe,
            run.Max(step => SampledDepth(plant.Scene.Obstacles[0], step.Measurements[..2], step.Measurements[2..], step.Inputs)) <= 1e-6);
    }

    [Fact]
    public void In_space_it_flies_over_a_wall_that_it_cannot_go_round()
    {
        PlantDefinition plant = Define([.. OneWall, "plant.dimensions=3", "plant.obstacles=[[-1, -30, -30, 1, 30, 2]]"]);

        SimulatedStep[] run = Simulation.Exactly(plant);

        Assert.All(run, step => Assert.Equal(0, step.Outcome.Violation));
        Assert.InRange(run.Max(step => step.Measurements[2]), 2 - 1e-6, 3);
        Assert.Equal([5, 0, 0], run[^1].Measurements[..3], (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public void A_jump_over_a_thin_wall_is_recorded_although_both_samples_are_clear()
    {
        IPlant plant = Define("plant.obstacles=[[0, -5, 0.2, 5]]", "run.position=[-0.3, 0]", "run.velocity=[8, 0]").CreatePlant();
        plant.Read(new double[4], []);

        Assert.Equal(0, plant.Apply([0, 0]).Violation);
        Assert.Equal(0.1, ((IIndicators)plant).Indicators[1], 12);
    }

    [Fact]
    public void The_depth_of_an_arc_agrees_with_fine_sampling()
    {
        var box = new Box([-0.2, -0.1], [0.1, 0.3]);
        Seeds.Each(300, seed => Gen.Select(Gen.Int[-50, 50].Array[2], Gen.Int[-8, 8].Array[2], Gen.Int[-10, 10].Array[2]).Sample(
            (centimetres, speeds, forces) =>
            {
                double[] position = [.. centimetres.Select(value => value / 100.0)];
                double[] velocity = [.. speeds.Select(value => (double)value)];
                double[] force = [.. forces.Select(value => 10.0 * value)];
                Assert.InRange(
                    new Arc(position, velocity, force, 0.1).Depth(box) - SampledDepth(box, position, velocity, force), -1e-12, 2e-3);
            },
            seed: seed,
            iter: 1,
            threads: 1));
    }

    [Fact]
    public void The_safe_law_brakes_to_a_stop()
    {
        PlantDefinition plant = Define("plant.obstacles=0", "run.velocity=[8, -2.5]", "run.steps=10");

        SimulatedStep[] run = [.. Simulation.UnderSafeLaw(plant.Model, plant.CreatePlant())];

        Assert.Equal([-10, 10], run[0].Inputs);
        Assert.Equal([0, 0], run[8].Measurements[2..], (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void Episodes_start_anywhere_outside_the_obstacles_and_a_third_at_rest()
    {
        PlantDefinition plant = Define("plant.horizon=2");

        double[][] starts =
        [
            .. Enumerable.Range(0, 600)
                .Select(seed => Simulation.UnderSafeLaw(plant.Model, plant.CreateEpisode(seed)).First().Measurements),
        ];

        Assert.All(starts, start => Assert.DoesNotContain(plant.Scene.Obstacles, box => box.Depth(start) > 0));
        Assert.Equal(16, starts.Select(start => (Math.Floor(start[0] / 10), Math.Floor(start[1] / 10))).Distinct().Count());
        Assert.InRange(starts.Count(start => start[2] == 0 && start[3] == 0), 160, 240);
        Assert.InRange(starts.Max(start => Math.Abs(start[2])), 7, 8);
    }

    [Theory]
    [InlineData("plant.obstacles=11", "plant.obstacles must be a whole number from 0 to 10")]
    [InlineData("plant.obstacles=[[1, 0, 0, 1]]", "box 1 is not")]
    [InlineData("plant.obstacles=[[0, 0, 1]]", "rows of 4 numbers")]
    [InlineData("plant.goal=[1, 2, 3]", "plant.goal has 3 numbers, but plant.dimensions is 2")]
    public void A_wrong_shape_is_refused(string setting, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Define(setting)).Message);

    private static PlantDefinition Define(params string[] overrides) => PlantDefinition.From(Scenario.Load("motion", overrides));

    private static double SampledDepth(Box box, double[] position, double[] velocity, double[] force) => Enumerable.Range(0, 1001)
        .Select(index => index * 1e-4)
        .Max(time => box.Depth([.. position.Select((start, axis) => start + time * velocity[axis] + time * time / 2 * force[axis])]));
}
