using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Simulation.Diagnosis;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Writes the kept plans of a run into its report, as the compressed JSON that plans.js reads.</summary>
internal sealed class PlanPages(PlanLog log, Func<string, string> label)
{
    private const int MostLimits = 40;

    private readonly PlanReplay replay = new(log.Model, log.Names);
    private readonly OrderedDictionary<string, int> limits = [];

    /// <summary>What gives each signal's planned values; null for a preview.</summary>
    private readonly Expr?[] sources = Array.ConvertAll(log.Signals, look =>
        (Expr?)log.Names.Unknowns.GetValueOrDefault(look.Name) ?? Array.Find(log.Model.Outputs, output => output.Name == look.Name));

    public Html ToHtml()
    {
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, new ZLibCompressionOptions { CompressionLevel = 3 }))
        using (var json = new Utf8JsonWriter(zip))
        {
            Write(json);
        }

        return Html.Data("plans", JsonValue.Create(Convert.ToBase64String(packed.ToArray())));
    }

    private static IEnumerable<(string Label, string Value)> Figures(KeptStep kept)
    {
        StepResult result = kept.Result;
        string why = result.Fault != StepFault.None ? result.Fault.Name()
            : kept.Timing != StepTiming.OnTime ? kept.Timing.Name()
            : result.Reason.Name();
        yield return ("status", why.Length == 0 ? result.Status.Name() : $"{result.Status.Name()} ({why})");
        yield return ("source", result.Source.Name());
        if (!result.IsFallback)
        {
            yield return ("proven gap", double.IsFinite(result.Gap) ? Show.Percent(result.Gap) : "no proof");
            yield return ("plan's cost", Show.Number(result.Cost));
        }

        yield return ("step's cost", Show.Number(kept.Outcome.Cost));
        yield return ("response", kept.Timing == StepTiming.Lost ? "-" : Show.Time(kept.Response));
        if (!(kept.Outcome.Violation <= 0))
        {
            yield return ($"led outside {kept.Outcome.BrokenLimit ?? "a limit"} by", Show.Number(kept.Outcome.Violation));
        }
    }

    /// <summary>To six digits, and without the dust that rounding leaves where a plan means zero.</summary>
    private static void WriteCourse(Utf8JsonWriter json, ReadOnlySpan<double> values)
    {
        double largest = 1e-3;
        foreach (double value in values)
        {
            largest = double.IsFinite(value) ? Math.Max(largest, Math.Abs(value)) : largest;
        }

        Span<byte> digits = stackalloc byte[24];
        json.WriteStartArray();
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                json.WriteNullValue();
            }
            else if (Math.Abs(value) < 1e-10 * largest)
            {
                json.WriteNumberValue(0);
            }
            else
            {
                value.TryFormat(digits, out int length, "G6", CultureInfo.InvariantCulture);
                json.WriteRawValue(digits[..length], skipInputValidation: true);
            }
        }

        json.WriteEndArray();
    }

    private void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteNumber("horizon", log.Model.Horizon);
        json.WritePropertyName("signals");
        Json.Array(log.Signals.Select(look => new JsonObject
        {
            ["column"] = look.Name,
            ["label"] = label(look.Name),
            ["isForecast"] = look.Role == SignalLook.Preview,
        })).WriteTo(json);
        json.WriteStartArray("steps");
        foreach (KeptStep kept in log.Steps)
        {
            WriteStep(json, kept);
            json.Flush();
        }

        json.WriteEndArray();
        json.WritePropertyName("limits");
        Json.Array(limits.Keys.Select(name => (JsonNode?)name)).WriteTo(json);
        json.WriteEndObject();
    }

    private void WriteStep(Utf8JsonWriter json, KeptStep kept)
    {
        bool hasPlan = !kept.Result.IsFallback;
        replay.Load(kept.Parameters, kept.Plan);
        json.WriteStartObject();
        json.WriteNumber("step", kept.Step);
        json.WriteBoolean("hasPlan", hasPlan);
        json.WritePropertyName("figures");
        Json.Array(Figures(kept).Select(figure => new JsonArray(figure.Label, figure.Value))).WriteTo(json);

        double[][] courses = [.. log.Signals.Zip(sources, (look, source) => source is null ? Forecast(kept, look) : replay.Course(source))];
        json.WriteStartArray("planned");
        foreach ((double[] course, Expr? source) in courses.Zip(sources))
        {
            if (hasPlan || source is null)
            {
                WriteCourse(json, course);
            }
            else
            {
                json.WriteNullValue();
            }
        }

        json.WriteEndArray();
        json.WriteStartArray("happened");
        foreach ((int signal, double[] course) in courses.Index())
        {
            WriteCourse(json, kept.Happened.AsSpan(signal * (log.Model.Horizon + 1), course.Length));
        }

        json.WriteEndArray();
        Contact[] contacts = hasPlan ? [.. replay.Contacts()] : [];
        WriteContacts(json, "tight", contacts.Where(contact => !contact.IsBroken));
        WriteContacts(json, "broken", contacts.Where(contact => contact.IsBroken));
        json.WriteEndObject();
    }

    private double[] Forecast(KeptStep kept, SignalLook look)
    {
        Signal preview = log.Model.Parameter(look.Name);
        return kept.Parameters[preview.Offset..(preview.Offset + preview.Length)];
    }

    /// <summary>Each limit as its number, followed by the steps ahead at which it is met.</summary>
    private void WriteContacts(Utf8JsonWriter json, string key, IEnumerable<Contact> contacts)
    {
        json.WriteStartArray(key);
        foreach (IGrouping<string, int> limit in contacts.GroupBy(contact => contact.Limit, contact => contact.Ahead).Take(MostLimits))
        {
            limits.TryAdd(limit.Key, limits.Count);
            json.WriteStartArray();
            json.WriteNumberValue(limits[limit.Key]);
            foreach (int ahead in limit.Distinct().Order())
            {
                json.WriteNumberValue(ahead);
            }

            json.WriteEndArray();
        }

        json.WriteEndArray();
    }
}
