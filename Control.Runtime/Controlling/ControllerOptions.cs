using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>Settings of a <see cref="Controller"/>.</summary>
public sealed record ControllerOptions
{
    /// <summary>What each step's solve may take; by default unlimited. A count of work makes a run repeatable.</summary>
    public Budget Budget { get; init; }

    /// <summary>
    /// For how many steps in a row without a measurement the last plan is followed, before the safe law: at least 0, by default 10.
    /// </summary>
    public int CoastSteps { get; init; } = 10;
}
