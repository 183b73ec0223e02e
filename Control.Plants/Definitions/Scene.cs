namespace Control.Plants;

/// <summary>What a report needs to draw a path among obstacles.</summary>
/// <param name="Position">The name of the measurement that holds the position; its limits are the edges of the field.</param>
/// <param name="Goal">Where the plant is heading.</param>
/// <param name="Obstacles">What it must stay out of.</param>
internal sealed record Scene(string Position, double[] Goal, IReadOnlyList<Box> Obstacles);

/// <summary>A box with its faces along the axes.</summary>
internal sealed record Box(double[] Min, double[] Max)
{
    /// <summary>How far a point is inside the nearest face; negative outside.</summary>
    public double Depth(ReadOnlySpan<double> point)
    {
        double depth = double.PositiveInfinity;
        for (int axis = 0; axis < Min.Length; axis++)
        {
            depth = Math.Min(depth, Math.Min(point[axis] - Min[axis], Max[axis] - point[axis]));
        }

        return depth;
    }
}
