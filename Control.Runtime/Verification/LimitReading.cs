namespace Control.Runtime.Verification;

/// <summary>How one limit stood at one step of a plan.</summary>
/// <param name="Name">The constraint's name, or else its text. The two sides of a range may share a name.</param>
/// <param name="Step">The step whose inputs settle it. A limit on the states of step 1 belongs to step 0.</param>
/// <param name="Excess">How far the plan is outside it, in the model's units; below zero inside it.</param>
/// <param name="IsBroken">Whether the excess is beyond the limit's tolerance.</param>
public readonly record struct LimitReading(string Name, int Step, double Excess, bool IsBroken)
{
    /// <summary>Whether a plan may break it when none can meet it.</summary>
    public bool IsSoft { get; init; }

    /// <summary>Whether it is an equality, and so always tight.</summary>
    public bool IsEquality { get; init; }

    /// <summary>The value of the side that uses only constants, previews and parameters; NaN if neither does.</summary>
    public double Bound { get; init; } = double.NaN;

    /// <summary>Whether <see cref="Bound"/> is the most that is allowed, and not the least.</summary>
    public bool IsUpper { get; init; }

    /// <summary>The state, input, variable or output that <see cref="Bound"/> limits, if it is just one.</summary>
    public string? Signal { get; init; }
}
