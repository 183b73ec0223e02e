namespace Control.Simulation.Diagnosis;

/// <summary>The steps at which the plant was outside one limit.</summary>
internal sealed class BrokenLimit(string name, long firstStep)
{
    public string Name => name;

    public long FirstStep { get; } = firstStep;

    public long Steps { get; private set; }

    public long WorstStep { get; private set; } = firstStep;

    /// <summary>The most by which it was outside, in the limit's own units.</summary>
    public double Worst { get; private set; }

    /// <summary>Returns whether this step is the worst so far.</summary>
    public bool Add(long step, double excess)
    {
        Steps++;
        if (excess <= Worst || !double.IsFinite(Worst))
        {
            return false;
        }

        Worst = excess;
        WorstStep = step;
        return true;
    }
}
