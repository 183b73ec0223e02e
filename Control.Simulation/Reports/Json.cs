using System.Text.Json;
using System.Text.Json.Nodes;

namespace Control.Simulation.Reports;

/// <summary>Builds the JSON of summaries.</summary>
internal static class Json
{
    private static readonly JsonSerializerOptions Indented =
        new() { WriteIndented = true, NewLine = "\n", Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private static readonly JsonSerializerOptions Unindented = new(Indented) { WriteIndented = false };

    /// <summary>The number, or null for one that JSON cannot hold.</summary>
    public static JsonNode? Finite(double value) => double.IsFinite(value) ? value : null;

    public static JsonObject Object(IEnumerable<(string Key, JsonNode? Value)> entries) =>
        new(entries.Select(entry => KeyValuePair.Create(entry.Key, entry.Value)));

    public static JsonArray Array(IEnumerable<JsonNode?> items) => new([.. items]);

    public static string Compact(JsonNode json) => json.ToJsonString(Unindented);

    public static string Text(JsonNode json) => json.ToJsonString(Indented) + "\n";
}
