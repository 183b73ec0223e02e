namespace Control.Training.Evaluation;

/// <summary>What one method made of one sample.</summary>
/// <param name="Cost">The cost of its plan, which may break limits; NaN without one.</param>
/// <param name="Infeasibility">That plan's largest violation, as a share of the largest right-hand side: the paper's p.</param>
/// <param name="VerifiedCost">The cost of its best plan that passed the verifier; NaN without one.</param>
internal readonly record struct Outcome(double Cost, double Infeasibility, double VerifiedCost)
{
    /// <summary>The paper's ε_inf.</summary>
    public const double InfeasibilityTolerance = 1e-4;

    public static Outcome None => new(double.NaN, double.NaN, double.NaN);

    /// <summary>Wall time; NaN if it was not timed.</summary>
    public double Microseconds { get; init; } = double.NaN;

    /// <summary>The solver's own count of work.</summary>
    public double Work { get; init; } = double.NaN;

    /// <summary>Whether the paper would call the plan feasible.</summary>
    public bool IsFeasible => Infeasibility <= InfeasibilityTolerance;

    /// <summary>The paper's choice between two candidates: the cheaper feasible one, or else the less infeasible.</summary>
    public Outcome OrBetter(Outcome other)
    {
        bool isBetter =
            IsFeasible ? other.IsFeasible && other.Cost < Cost : double.IsNaN(Infeasibility) || other.Infeasibility < Infeasibility;
        return (isBetter ? other : this) with { VerifiedCost = double.MinNumber(VerifiedCost, other.VerifiedCost) };
    }
}
