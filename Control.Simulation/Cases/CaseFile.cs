using System.Text.Json;
using Control.Plants;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>One problem to solve.</summary>
/// <param name="Id">Its id as JSON text, to be given back as it came.</param>
/// <param name="Parameters">The model's parameter vector.</param>
/// <param name="Guess">A plan to start from; may be empty.</param>
internal sealed record Case(string Id, double[] Parameters, double[] Guess);

/// <summary>Reads cases, one JSON object a line. Only <c>id</c> and <c>parameters</c> are looked at, and <c>guess</c> on request.</summary>
internal static class CaseFile
{
    private const long MostBytes = 1L << 30;

    public static List<Case> Read(string path, Model model, bool guesses = false)
    {
        var cases = new List<Case>();
        using StreamReader reader = TextFile.Open(path, MostBytes);
        for (int line = 1; reader.ReadLine() is { } text; line++)
        {
            try
            {
                if (!string.IsNullOrWhiteSpace(text))
                {
                    using JsonDocument document = JsonDocument.Parse(text, new JsonDocumentOptions { AllowDuplicateProperties = false });
                    cases.Add(Read(document.RootElement, model, guesses));
                }
            }
            catch (JsonException error)
            {
                throw new InputException(
                    $"{path}:{line}: not valid JSON: {error.Message.Split(" LineNumber")[0]} Each line must hold one whole case.", error);
            }
            catch (InputException error)
            {
                throw new InputException($"{path}:{line}: {error.Message}", error);
            }
        }

        return cases.Count > 0 ? cases : throw new InputException($"{path}: the file has no cases.");
    }

    private static Case Read(JsonElement line, Model model, bool guesses)
    {
        if (line.ValueKind != JsonValueKind.Object
            || !line.TryGetProperty("id", out JsonElement id) || id.ValueKind is not (JsonValueKind.String or JsonValueKind.Number)
            || !line.TryGetProperty("parameters", out JsonElement given) || given.ValueKind != JsonValueKind.Object)
        {
            throw new InputException("a case is an object with an \"id\" (text or a number) and an object of \"parameters\".");
        }

        bool hasGuess = line.TryGetProperty("guess", out JsonElement guess) && guesses && guess.ValueKind == JsonValueKind.Object;
        return new Case(id.GetRawText(), Vector(given, model.Parameters), hasGuess ? Vector(guess, model.Plan) : []);
    }

    private static string Called(Signal signal) => $"{(signal.Role == SignalRole.Decision ? "guess" : "parameter")} '{signal.Name}'";

    private static double[] Vector(JsonElement given, IReadOnlyList<Signal> signals)
    {
        string[] names = [.. signals.Select(signal => signal.Name)];
        if (given.EnumerateObject().Select(property => property.Name).Except(names).FirstOrDefault() is { } unknown)
        {
            throw new InputException($"the model has no signal '{unknown}'. {Spelling.Suggest(unknown, names)}");
        }

        var parameters = new List<double>();
        foreach (Signal signal in signals)
        {
            if (given.TryGetProperty(signal.Name, out JsonElement value))
            {
                Flatten(value, signal, 0, parameters);
            }
            else
            {
                parameters.Add(signal.Default ?? throw new InputException($"{Called(signal)} is missing."));
            }
        }

        return [.. parameters];
    }

    private static void Flatten(JsonElement value, Signal signal, int depth, List<double> parameters)
    {
        if (depth == signal.Shape.Count)
        {
            parameters.Add(Number(value, signal));
            return;
        }

        if (value.ValueKind != JsonValueKind.Array || value.GetArrayLength() != signal.Shape[depth])
        {
            string found = value.ValueKind == JsonValueKind.Array ? $"a list of {value.GetArrayLength()}" : "no list";
            throw new InputException(
                $"{Called(signal)} must have {string.Join(" × ", signal.Shape)} values, but has {found}. "
                + "Do the scenario's settings, such as plant.horizon, match the cases?");
        }

        foreach (JsonElement item in value.EnumerateArray())
        {
            Flatten(item, signal, depth + 1, parameters);
        }
    }

    /// <summary>
    /// A state may start outside its limits, and a preview's range only guides sampling. The other ranges are promises that the model
    /// relies on.
    /// </summary>
    private static double Number(JsonElement value, Signal signal)
    {
        double number = value.ValueKind switch
        {
            JsonValueKind.Number when value.TryGetDouble(out double parsed) => parsed,
            JsonValueKind.True or JsonValueKind.False when signal.IsInteger => value.GetBoolean() ? 1 : 0,
            _ => double.NaN,
        };
        bool isBound = signal.IsInteger || signal.Role == SignalRole.Parameter;
        string? needed =
            !double.IsFinite(number) ? "finite numbers"
            : signal.IsInteger && !double.IsInteger(number) ? "whole numbers"
            : isBound && (number < signal.Min || number > signal.Max) ? $"numbers from {signal.Min} to {signal.Max}"
            : null;
        return needed is null
            ? number
            : throw new InputException($"{Called(signal)} takes {needed}, but has {string.Concat(value.GetRawText().Take(40))}.");
    }
}
