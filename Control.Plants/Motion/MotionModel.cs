using Control.Runtime.Modeling;
using static Control.Runtime.Modeling.Expr;

namespace Control.Plants.Motion;

/// <summary>A double integrator, in the plane or in space, that heads for a goal among boxes.</summary>
internal sealed class MotionModel
{
    private const int MostObstacles = 1_000;

    private readonly int horizon;
    private readonly double maxForce;
    private readonly double forceCost;

    public MotionModel(Settings plant)
    {
        horizon = plant.Integer("horizon", min: 1, max: ModelLimits.Horizon);
        Period = plant.Duration("period");
        Dimensions = plant.Integer("dimensions", min: 2, max: 3);
        MaxPosition = plant.Positive("max_position");
        MaxVelocity = plant.Positive("max_velocity");
        maxForce = plant.Positive("max_force");
        (forceCost, SafeBetweenSamples) = (plant.Number("force_cost", min: 0), plant.Flag("safe_between_samples"));
        Goal = ReadPoint(plant, "goal");
        Box[] boxes = ReadBoxes(plant, "boxes");
        Obstacles =
            plant.IsList("obstacles") ? ReadBoxes(plant, "obstacles") : boxes[..plant.Integer("obstacles", boxes.Length, 0, boxes.Length)];
    }

    public TimeSpan Period { get; }

    public int Dimensions { get; }

    public double MaxPosition { get; }

    public double MaxVelocity { get; }

    public bool SafeBetweenSamples { get; }

    public double[] Goal { get; }

    public Box[] Obstacles { get; }

    /// <summary>How far from each box the samples stay. Under a constant force u the path leaves its chord by at most τ²|u|/8.</summary>
    public double Margin => SafeBetweenSamples ? Period.TotalSeconds * Period.TotalSeconds * maxForce / 8 : 0;

    public Model Build()
    {
        double tau = Period.TotalSeconds;
        var model = new ModelBuilder("motion", horizon) { SafeLaw = Brake };
        Variable[] position = model.States("position", Dimensions, -MaxPosition, MaxPosition);
        Variable[] velocity = model.States("velocity", Dimensions, -MaxVelocity, MaxVelocity);
        Variable[] force = model.Inputs("force", Dimensions, -maxForce, maxForce);

        for (int axis = 0; axis < Dimensions; axis++)
        {
            model.Next(position[axis], position[axis] + tau * velocity[axis] + tau * tau / 2 * force[axis]);
            model.Next(velocity[axis], velocity[axis] + tau * force[axis]);
            model.StageCost(Square(position[axis] - Goal[axis]) + forceCost * Square(force[axis]));
            model.TerminalCost(Square(position[axis] - Goal[axis]));
        }

        foreach (Box box in Obstacles)
        {
            model.EitherAll(box.Min.SelectMany((_, axis) => new[]
            {
                Ends(position[axis]).Select(end => end <= box.Min[axis] - Margin),
                Ends(position[axis]).Select(end => end >= box.Max[axis] + Margin),
            }));
        }

        return model.Build();

        Expr[] Ends(Variable coordinate) => SafeBetweenSamples ? [coordinate, coordinate.Next] : [coordinate];
    }

    /// <summary>In space, a point with two numbers is at height zero.</summary>
    public double[] ReadPoint(Settings table, string key) => table.Numbers(key) is var point && point.Length >= 2
        && point.Length <= Dimensions
        ? [.. point, .. new double[Dimensions - point.Length]]
        : throw table.Error(key, $"has {point.Length} numbers, but plant.dimensions is {Dimensions}.");

    /// <summary>In space, a box with four numbers has no top or bottom.</summary>
    private Box[] ReadBoxes(Settings plant, string key)
    {
        Box[] boxes =
        [
            .. plant.Rows(key, 2 * Dimensions, 4)
                .Select(corners => new Box(corners[..(corners.Length / 2)], corners[(corners.Length / 2)..])),
        ];
        int flat = Array.FindIndex(boxes, box => box.Min.Zip(box.Max).Any(side => side.First >= side.Second));
        return flat >= 0 ? throw plant.Error(key, $"needs each box as its lowest corner and then its highest, but box {flat + 1} is not.")
            : boxes.Length > MostObstacles ? throw plant.Error(key, $"has more than the limit of {MostObstacles} boxes.")
            : boxes;
    }

    private void Brake(ReadOnlySpan<double> parameters, Span<double> force)
    {
        for (int axis = 0; axis < Dimensions; axis++)
        {
            force[axis] = Math.Clamp(-parameters[Dimensions + axis] / Period.TotalSeconds, -maxForce, maxForce);
        }
    }
}
