namespace Control.Plants.Fmi;

/// <summary>A scalar variable of an FMU, with the standard's words for its attributes.</summary>
/// <param name="Name">As in the model description.</param>
/// <param name="Reference">Its number among the variables of its type.</param>
/// <param name="Type">Real, Integer, Boolean, String or Enumeration.</param>
/// <param name="Causality">Such as input, output or parameter.</param>
/// <param name="Variability">Such as constant, fixed or tunable.</param>
/// <param name="Initial">exact, approx or calculated; empty for an input and for time.</param>
/// <param name="Unit">Null if it has none.</param>
/// <param name="Items">An enumeration's values by name.</param>
internal sealed record FmuVariable(
    string Name,
    uint Reference,
    string Type,
    string Causality,
    string Variability,
    string Initial,
    string? Unit,
    IReadOnlyDictionary<string, int> Items)
{
    public bool IsInput => Causality == "input";

    public bool CanBeSetAtStart => IsInput || (Variability != "constant" && Initial is "exact" or "approx");

    public bool CanBeSetBetweenSteps => IsInput || (Causality == "parameter" && Variability == "tunable");
}
