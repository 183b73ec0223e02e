namespace Control.Simulation.Reports;

/// <summary>A path of any length, in a fixed number of points. When they run out, it keeps only points that are further apart.</summary>
internal sealed class Route
{
    private const int Capacity = 2000;

    private readonly List<(double X, double Y)> points = new(Capacity);
    private double spacing = 1e-3;

    public IReadOnlyList<(double X, double Y)> Points => points;

    /// <summary>The first points at which the plant was outside a limit.</summary>
    public List<(double X, double Y)> Violations { get; } = new(Capacity / 10);

    public void Add(double x, double y, bool isViolation)
    {
        if (!double.IsFinite(x + y))
        {
            return;
        }

        if (isViolation && Violations.Count < Violations.Capacity)
        {
            Violations.Add((x, y));
        }

        while (points.Count == Capacity)
        {
            Thin();
        }

        if (points.Count == 0 || IsApart(points[^1], (x, y)))
        {
            points.Add((x, y));
        }
    }

    private bool IsApart((double X, double Y) one, (double X, double Y) other) => double.Hypot(one.X - other.X, one.Y - other.Y) > spacing;

    private void Thin()
    {
        spacing *= 2;
        int kept = 1;
        for (int i = 1; i < points.Count; i++)
        {
            if (IsApart(points[kept - 1], points[i]))
            {
                points[kept++] = points[i];
            }
        }

        points.RemoveRange(kept, points.Count - kept);
    }
}
