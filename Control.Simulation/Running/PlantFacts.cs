using Control.Plants;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>What a report knows of a plant. Only a scenario's has a definition.</summary>
internal sealed record PlantFacts(Model Model, TimeSpan Period, PlantDefinition? Definition)
{
    public Scene? Scene => Definition?.Scene;

    public IReadOnlyList<string> Notes => Definition?.Notes ?? [];

    public Dictionary<string, string> Units { get; } = Definition?.Units ?? [];

    public Dictionary<string, string[]> Labels { get; } = Definition?.Labels ?? [];
}
