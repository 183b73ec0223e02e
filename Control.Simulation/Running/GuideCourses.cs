using Control.Simulation.Diagnosis;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Follows the limits and references that move.</summary>
internal sealed class GuideCourses
{
    private readonly (Guide Guide, Func<double> Value, Series Series)[] moving;

    public GuideCourses(Guide[] guides, FactorValues values, int capacity)
    {
        All = guides;
        moving =
            [.. guides.Where(guide => guide.Constant is null).Select(guide => (guide, values.Compile(guide.Value), new Series(capacity)))];
    }

    public Guide[] All { get; }

    public void Add(long step)
    {
        foreach ((_, Func<double> value, Series series) in moving)
        {
            series.Add(step, value());
        }
    }

    /// <summary>Null for a guide that stands still.</summary>
    public Series? Of(Guide guide) => Array.Find(moving, course => course.Guide == guide).Series;
}
