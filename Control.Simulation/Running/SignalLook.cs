using System.Text.Json.Nodes;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What it takes to draw a column of a trace, without its model.</summary>
/// <param name="Name">As the model has it.</param>
/// <param name="Role">measurement, preview, parameter, input, output or indicator.</param>
internal sealed record SignalLook(string Name, string Role)
{
    public const string Measurement = "measurement";
    public const string Preview = "preview";
    public const string Parameter = "parameter";
    public const string Input = "input";
    public const string Output = "output";
    public const string Indicator = "indicator";

    public string? Unit { get; init; }

    public double Min { get; init; } = double.NegativeInfinity;

    public double Max { get; init; } = double.PositiveInfinity;

    public bool IsMode { get; init; }

    /// <summary>What a controller takes an input to have been before the first step.</summary>
    public double Before { get; init; }

    /// <summary>The column with its true value, where this one is only measured, estimated or forecast.</summary>
    public string? Truth { get; init; }

    /// <summary>Whether it only repeats another column: as its truth, or as the command of a delayed mode.</summary>
    public bool IsRepeat { get; init; }

    /// <summary>The vector that it is an element of, or its own name.</summary>
    public string Family => Name.EndsWith(']') && Name.LastIndexOf('[') is > 0 and int bracket ? Name[..bracket] : Name;

    /// <summary>Whether a value lasts for its step, as an input does.</summary>
    public bool IsHeld { get; init; }

    public static SignalLook[] Of(PlantFacts plant, TraceSignal[] signals)
    {
        HashSet<string> extras = [.. signals.Where(signal => signal.Signal is null).Select(signal => signal.Name)];
        string? TruthOf(TraceSignal signal) =>
            signal.Signal is null ? null : Array.Find([$"true_{signal.Name}", signal.Name + NoisyPlant.TrueSuffix], extras.Contains);
        HashSet<string> truths = [.. extras.Where(IsNoiseless), .. signals.Select(TruthOf).OfType<string>()];
        Dictionary<string, Output> outputs = plant.Model.Outputs.ToDictionary(output => output.Name);
        return Array.ConvertAll(signals, traced =>
        {
            // A helper variable is recorded as an output, and has bounds as an input does.
            Output? output = traced.Signal is null ? outputs.GetValueOrDefault(traced.Name) : null;
            Signal? signal = traced.Signal ?? plant.Model.Variables.FirstOrDefault(helper => helper.Name == output?.Name.Split('[')[0]);
            bool isMode = signal is { IsInteger: true, Min: 0, Max: 1 };
            bool hasLimits = !isMode && signal?.Role is SignalRole.Measurement or SignalRole.Decision;
            bool isCommand = traced.Signal?.Role == SignalRole.Decision && plant.Model.InputSlots[traced.Index].IsDelayed;
            return new SignalLook(traced.Name, output is null ? RoleOf(signal) : Output)
            {
                Unit = plant.Units.GetValueOrDefault(signal?.Name ?? traced.Name),
                Min = hasLimits ? signal!.Min : double.NegativeInfinity,
                Max = hasLimits ? signal!.Max : double.PositiveInfinity,
                IsMode = isMode,
                IsHeld = isMode || signal?.Role is SignalRole.Decision or SignalRole.Preview
                    || output?.Symbols().Any(symbol => symbol.Declaration.Kind == DeclarationKind.Decision) == true,
                Before = signal?.Role == SignalRole.Decision ? InputDomain.Nearest(signal, 0) : 0,
                Truth = TruthOf(traced),
                IsRepeat = isCommand || (signal is null && truths.Contains(traced.Name)),
            };
        });
    }

    /// <summary>Reads what <see cref="ToJson"/> wrote.</summary>
    public static SignalLook Read(JsonNode json) => new(json["name"]!.GetValue<string>(), json["role"]!.GetValue<string>())
    {
        Unit = (string?)json["unit"],
        Min = (double?)json["min"] ?? double.NegativeInfinity,
        Max = (double?)json["max"] ?? double.PositiveInfinity,
        IsMode = (bool?)json["mode"] ?? false,
        IsHeld = (bool?)json["held"] ?? false,
        Before = (double?)json["before"] ?? 0,
        Truth = (string?)json["truth"],
        IsRepeat = (bool?)json["repeat"] ?? false,
    };

    public JsonObject ToJson() => Json.Object(new (string Key, JsonNode? Value)[]
    {
        ("name", Name),
        ("role", Role),
        ("unit", Unit),
        ("min", Json.Finite(Min)),
        ("max", Json.Finite(Max)),
        ("mode", IsMode ? true : null),
        ("held", IsHeld ? true : null),
        ("before", Before == 0 ? null : Json.Finite(Before)),
        ("truth", Truth),
        ("repeat", IsRepeat ? true : null),
    }.Where(entry => entry.Value is not null));

    /// <summary>Whether a column has a sensor's reading without its noise.</summary>
    private static bool IsNoiseless(string name) => name.EndsWith(NoisyPlant.TrueSuffix, StringComparison.Ordinal);

    private static string RoleOf(Signal? signal) => signal?.Role switch
    {
        null => Indicator,
        SignalRole.Measurement => Measurement,
        SignalRole.Preview => Preview,
        SignalRole.Decision => Input,
        _ => Parameter,
    };
}
