using System.Text.Json;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>Writes a parameter vector or a plan as a JSON object of its signals, each nested by its shape.</summary>
internal static class SignalJson
{
    public static void WriteSignals(this Utf8JsonWriter json, string name, IReadOnlyList<Signal> signals, ReadOnlySpan<double> vector)
    {
        json.WriteStartObject(name);
        foreach (Signal signal in signals)
        {
            json.WritePropertyName(signal.Name);
            WriteNested(json, vector.Slice(signal.Offset, signal.Length), signal.Shape, 0);
        }

        json.WriteEndObject();
    }

    /// <summary>Writes a number, or null for one that JSON cannot hold.</summary>
    public static void WriteFinite(this Utf8JsonWriter json, string name, double value)
    {
        json.WritePropertyName(name);
        WriteNested(json, [value], [], 0);
    }

    private static void WriteNested(Utf8JsonWriter json, ReadOnlySpan<double> values, IReadOnlyList<int> shape, int depth)
    {
        if (depth < shape.Count)
        {
            json.WriteStartArray();
            for (int start = 0, size = values.Length / shape[depth]; start < values.Length; start += size)
            {
                WriteNested(json, values.Slice(start, size), shape, depth + 1);
            }

            json.WriteEndArray();
        }
        else if (double.IsFinite(values[0]))
        {
            json.WriteNumberValue(values[0] == 0 ? 0 : values[0]); // Never −0.
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
