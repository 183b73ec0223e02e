using System.Globalization;
using System.Text.Json.Nodes;
using Control.Simulation.Diagnosis;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>A term of a run's cost, as its summary stores it.</summary>
/// <param name="Name">Its text.</param>
/// <param name="Shape">See <see cref="CostPart.Shape"/>.</param>
/// <param name="Scale">See <see cref="CostPart.Scale"/>.</param>
/// <param name="Part">Null where it uses values that the trace lacks, such as a matrix of parameters.</param>
internal sealed record StoredCost(string Name, string Shape, double Scale, CostPart? Part);

/// <summary>What was run. A summary stores it, so that runs can be compared without their scenarios, files or programs.</summary>
/// <param name="Period">The plant's.</param>
/// <param name="Start">The clock at step 0, if the run has one.</param>
/// <param name="Settings">The scenario's, by key.</param>
/// <param name="Signals">The columns of the trace that follow its step and time.</param>
/// <param name="Guides">The limits and references to draw.</param>
/// <param name="Cost">The terms of one step's cost.</param>
internal sealed record RunSetup(
    TimeSpan Period,
    DateTime? Start,
    IReadOnlyList<(string Key, string Value)> Settings,
    SignalLook[] Signals,
    Guide[] Guides,
    StoredCost[] Cost)
{
    /// <summary>Beyond this many elements a vector is drawn as lanes, without guides.</summary>
    public const int MostLines = 6;

    public static RunSetup Of(PlantFacts plant, TraceSignal[] signals, ModelNames names, CostPart[] cost)
    {
        SignalLook[] looks = SignalLook.Of(plant, signals);
        HashSet<string> traced = [.. looks.Select(look => look.Name)];
        HashSet<string> lines = [.. looks.GroupBy(look => look.Family)
            .Where(family => family.Count() <= MostLines)
            .SelectMany(family => family, (_, look) => look.Name)];
        bool IsTraced(Formula formula) => formula.Factors.All(factor => factor.Shift is 0 or -1 && traced.Contains(factor.Name));
        return new RunSetup(
            plant.Period,
            plant.Start,
            plant.Settings,
            looks,
            [.. Guide.Of(plant.Model, names, plant.References).Where(guide => lines.Contains(guide.Signal) && IsTraced(guide.Value))],
            [.. cost.Select(part => new StoredCost(part.Name, part.Shape, part.Scale, part.Formulas.All(IsTraced) ? part : null))]);
    }

    /// <summary>Reads what <see cref="ToJson"/> wrote.</summary>
    public static RunSetup Read(JsonNode json)
    {
        static string Text(JsonNode? node, string key) => node![key]!.GetValue<string>();
        static StoredCost Term(JsonNode? term) => new(
            Text(term, "name"),
            Text(term, "shape"),
            (double)term!["scale"]!,
            term["pieces"] is { } pieces ? CostPart.Read(Text(term, "name"), pieces) : null);
        return new RunSetup(
            TimeSpan.FromTicks((long)Math.Round((double)json["period_s"]! * TimeSpan.TicksPerSecond)),
            (string?)json["start"] is { } start ? DateTime.Parse(start, CultureInfo.InvariantCulture) : null,
            [.. json["settings"]!.AsObject().Select(setting => (setting.Key, setting.Value!.GetValue<string>()))],
            [.. json["signals"]!.AsArray().Select(signal => SignalLook.Read(signal!))],
            [.. json["guides"]!.AsArray()
                .Select(guide => new Guide(Text(guide, "signal"), Text(guide, "kind"), Formula.Read(guide!["value"]!)))],
            [.. json["cost"]!.AsArray().Select(Term)]);
    }

    /// <summary>The place among the signals of the one that holds a name's true value, or −1.</summary>
    public int PlaceOfTruth(string name)
    {
        string? truth = Array.Find(Signals, look => look.Name == name)?.Truth ?? name;
        return Array.FindIndex(Signals, look => look.Name == truth);
    }

    /// <summary>The on/off signals, with their places.</summary>
    public (int Place, ModeUse Use)[] CountModes() =>
    [
        .. Signals.Index()
            .Where(signal => signal.Item is { IsMode: true, IsRepeat: false, Role: not (SignalLook.Preview or SignalLook.Parameter) })
            .Select(signal => (signal.Index, new ModeUse(signal.Item.Name, signal.Item.Role == SignalLook.Measurement))),
    ];

    public JsonObject ToJson() => new()
    {
        ["period_s"] = Period.TotalSeconds,
        ["start"] = Start?.ToString("yyyy-MM-ddTHH:mm:ss.FFF", CultureInfo.InvariantCulture),
        ["settings"] = Json.Object(Settings.DistinctBy(setting => setting.Key).Select(setting => (setting.Key, (JsonNode?)setting.Value))),
        ["signals"] = Json.Array(Signals.Select(look => look.ToJson())),
        ["guides"] = Json.Array(Guides.Select(guide => new JsonObject
        {
            ["signal"] = guide.Signal,
            ["kind"] = guide.Kind,
            ["value"] = guide.Value.ToJson(),
        })),
        ["cost"] = Json.Array(Cost.Select(term => new JsonObject
        {
            ["name"] = term.Name,
            ["shape"] = term.Shape,
            ["scale"] = term.Scale,
            ["pieces"] = term.Part?.PiecesToJson(),
        })),
    };
}
