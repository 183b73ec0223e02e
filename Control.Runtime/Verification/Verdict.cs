namespace Control.Runtime.Verification;

/// <summary>
/// What replaying a plan against its model showed. Violations are in the model's own units, and infinite for a value that is not finite.
/// </summary>
/// <param name="Cost">The plan's cost.</param>
/// <param name="HardViolation">The most by which it breaks a hard limit.</param>
/// <param name="SoftViolation">The most by which it breaks a soft limit.</param>
public readonly record struct Verdict(double Cost, double HardViolation, double SoftViolation)
{
    /// <summary>
    /// How far a verified plan may be outside a limit. A signal whose whole range is below 1 gets this share of its range, and one that
    /// exceeds 10,000 gets 1e-10 of its size.
    /// </summary>
    public const double Tolerance = 1e-6;

    /// <summary>The larger of the two violations.</summary>
    public double Violation => Math.Max(HardViolation, SoftViolation);

    /// <summary>Whether every limit holds.</summary>
    public bool IsFeasible => MeetsHardLimits && SoftViolation <= Tolerance && !BreaksFineSoftLimit;

    /// <summary>Whether every hard limit holds.</summary>
    public bool MeetsHardLimits => HardViolation <= Tolerance && !BreaksFineHardLimit;

    /// <summary>Whether a limit is broken by its own tolerance, which on a small signal is finer than <see cref="Tolerance"/>.</summary>
    internal bool BreaksFineHardLimit { get; init; }

    internal bool BreaksFineSoftLimit { get; init; }
}
