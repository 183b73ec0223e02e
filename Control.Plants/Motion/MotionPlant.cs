using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.Motion;

/// <summary>Motion among obstacles, from the scenario's start or a random one.</summary>
internal sealed class MotionPlant : PlantDefinition
{
    private const int MostTries = 100_000;

    private readonly MotionModel motion;
    private readonly double[] start;
    private readonly int steps;

    public MotionPlant(Settings plant, Settings run)
    {
        motion = new MotionModel(plant);
        Model = plant.Blaming("", motion.Build);
        start = [.. motion.ReadPoint(run, "position"), .. motion.ReadPoint(run, "velocity")];
        steps = run.Steps("steps", Period, null, MostSteps);
        if (!IsFree(motion.Goal))
        {
            Remarks.Add("The goal is inside an obstacle or outside the field, so it cannot be reached.");
        }

        if (!IsFree(start[..motion.Dimensions]))
        {
            Remarks.Add("The start (run.position) is inside an obstacle or its margin, or outside the field, so a run may find no plan.");
        }
    }

    public override Model Model { get; }

    public override TimeSpan Period => motion.Period;

    internal override Scene Scene => new("position", motion.Goal, motion.Obstacles);

    internal override int Steps => steps;

    public override IPlant CreatePlant() => new MotionSimulation(motion, new ModelPlant(Model, start, steps));

    public override IPlant CreateEpisode(int seed)
    {
        Random random = Draws.Seeded(seed);
        double[] Within(double limit) => [.. motion.Goal.Select(_ => random.Between(-limit, limit))];
        double[] position = Enumerable.Range(0, MostTries).Select(_ => Within(motion.MaxPosition)).FirstOrDefault(IsFree)
            ?? throw new InputException("The obstacles leave no room to start from.");
        double pace = random.Chance(1.0 / 3) ? 0 : random.Chance(0.75) ? random.Between(0.15, 0.65) : 1;
        return new ModelPlant(Model, [.. position, .. Within(pace * motion.MaxVelocity)], Math.Max(Model.Horizon, 60));
    }

    private bool IsFree(double[] point) =>
        point.All(coordinate => Math.Abs(coordinate) <= motion.MaxPosition)
        && motion.Obstacles.All(obstacle => obstacle.Depth(point) <= -motion.Margin);
}
