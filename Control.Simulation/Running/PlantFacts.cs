using Control.Plants;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>What a report knows of a plant. Only a scenario's has a definition.</summary>
internal sealed record PlantFacts(Model Model, TimeSpan Period, PlantDefinition? Definition)
{
    public Scene? Scene => Definition?.Scene;

    public IReadOnlyList<string> Notes => Definition?.Notes ?? [];

    public Dictionary<string, string> Units { get; } = Definition?.Units ?? [];

    /// <summary>The clock at step 0, if the run has one.</summary>
    public DateTime? Start => Definition?.Start;

    public IReadOnlyDictionary<string, Expr> References => Definition?.References ?? new Dictionary<string, Expr>();

    /// <summary>The scenario's, by key.</summary>
    public IReadOnlyList<(string Key, string Value)> Settings { get; init; } = [];

    /// <summary>What to call each element of a vector that has names for them, such as a portfolio's stocks.</summary>
    public string Label(string column)
    {
        string[] parts = column.Split('[', ']');
        return parts is [string vector, string index, ""] && int.TryParse(index, out int element)
            ? Definition?.Labels.GetValueOrDefault(vector)?.ElementAtOrDefault(element) ?? column
            : column;
    }
}
