namespace Control.Runtime.Loop;

/// <summary>The system under control, simulated or real. Each step calls <see cref="Read"/> and then <see cref="Apply"/>.</summary>
public interface IPlant
{
    /// <summary>Gives this step's measurements and previews in the model's layout, or returns false when the run is over.</summary>
    bool Read(Span<double> measurements, Span<double> previews);

    /// <summary>Applies the input and advances by one step.</summary>
    StepOutcome Apply(ReadOnlySpan<double> inputs);
}

/// <summary>What one step did to the plant.</summary>
/// <param name="Cost">The step's cost.</param>
/// <param name="Violation">The most by which the plant was outside a limit, in its own units; 0 inside them.</param>
public readonly record struct StepOutcome(double Cost, double Violation)
{
    /// <summary>The name of the limit that the violation is of, where the plant knows it.</summary>
    public string? BrokenLimit { get; init; }

    /// <summary>Whether the cost and the violation are the same.</summary>
    public bool Equals(StepOutcome other) => Cost.Equals(other.Cost) && Violation.Equals(other.Violation);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Cost, Violation);
}
