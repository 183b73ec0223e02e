using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>Normal noise for a simulated plant. The same seed gives the same noise, whatever the inputs.</summary>
public sealed class Noise
{
    private readonly List<string> notes = [];

    /// <summary>Makes noise for the signals that a controller takes.</summary>
    /// <param name="controller">Gives the sensors, previews and parameters.</param>
    /// <param name="deviations">The standard deviation of some of them, by name.</param>
    /// <param name="seed">Seeds the draws.</param>
    /// <exception cref="InputException">A name is unknown or a mode's, or a deviation is negative.</exception>
    public Noise(Controller controller, IReadOnlyDictionary<string, double> deviations, int seed = 1)
        : this(controller.Model, controller.Sensors, seed)
    {
        var given = new SettingTable();
        foreach ((string name, double deviation) in deviations)
        {
            given[name] = new Setting(deviation, new Origin("Noise"));
        }

        var table = new Settings("", new Setting(given, new Origin("Noise")));
        Sensor = ReadDeviations(table, "Sensor noise", [.. Sensors], notes);
        Forecast = ReadDeviations(table, "Forecast error", Supplied, notes);
        table.RefuseUnknown();
    }

    private Noise(Model model, IReadOnlyList<Signal> sensors, int seed)
    {
        Model = model;
        Sensors = sensors;
        Seed = seed;
    }

    /// <summary>One sentence for each kind of noise, for a report.</summary>
    public IReadOnlyList<string> Notes => notes;

    internal Model Model { get; }

    internal IReadOnlyList<Signal> Sensors { get; }

    internal int Seed { get; }

    /// <summary>The standard deviation of each element of the simulated state; empty for none.</summary>
    internal double[] Process { get; private set; } = [];

    /// <summary>The same for each sensor.</summary>
    internal double[] Sensor { get; private set; } = [];

    /// <summary>The same for each preview or parameter value.</summary>
    internal double[] Forecast { get; private set; } = [];

    private Signal[] Supplied => [.. Model.Parameters.Where(signal => signal.Role is SignalRole.Preview or SignalRole.Parameter)];

    /// <summary>The plant as its noisy sensors and forecasts show it. A recorded run keeps the true values too.</summary>
    public IPlant AddTo(IPlant plant)
    {
        ArgumentNullException.ThrowIfNull(plant);
        return Process.Length + Sensor.Length + Forecast.Length == 0 ? plant : new NoisyPlant(plant, this);
    }

    /// <summary>Reads a scenario's noise section, which also says how the plant that is simulated departs from the model.</summary>
    internal static (Noise Noise, PlantDefinition Truth) Read(Scenario scenario, PlantDefinition plant)
    {
        Settings section = scenario.Section("noise");
        var noise = new Noise(plant.Model, plant.Sensors, section.Integer("seed", 1));
        PlantDefinition truth = ReadTruth(scenario, plant, noise.notes);
        Model simulated = (section.Table("process").Keys.Count == 0 ? plant.Model : (truth.CreateSensedPlant() as IDisturbable)?.Model)
            ?? throw section.Error("process", "cannot be set for this plant, which has no state to disturb.");
        noise.Process = ReadDeviations(section.Table("process"), "Process noise", [.. Measurements(simulated)], noise.notes);
        noise.Sensor = ReadDeviations(section.Table("sensor"), "Sensor noise", [.. plant.Sensors], noise.notes);
        noise.Forecast = ReadDeviations(section.Table("forecast"), "Forecast error", noise.Supplied, noise.notes);
        section.RefuseUnknown("plant");
        return (noise, truth);
    }

    private static IEnumerable<Signal> Measurements(Model model) => model.Parameters.Where(signal => signal.Role == SignalRole.Measurement);

    private static PlantDefinition ReadTruth(Scenario scenario, PlantDefinition plant, List<string> notes)
    {
        Settings noise = scenario.Section("noise"), changes = noise.Table("plant");
        if (changes.Keys.Count == 0)
        {
            return plant;
        }

        PlantDefinition truth = Changed(scenario, changes);
        static IEnumerable<(string, int)> Layout(Model model) =>
            model.Parameters.Where(signal => signal.Role is not (SignalRole.Previous or SignalRole.History))
                .Concat(model.Inputs)
                .Select(signal => (signal.Name, signal.Length));
        notes.Add($"The simulated plant differs from the controller's model in: {string.Join(", ", changes.Keys)}.");
        return Layout(truth.Model).SequenceEqual(Layout(plant.Model))
            ? truth
            : throw noise.Error("plant", "may change the plant's constants, but not its signals or its horizon.");
    }

    /// <summary>The plant was read without a fault, so one that appears now is in the changes, and is reported under their key.</summary>
    private static PlantDefinition Changed(Scenario scenario, Settings changes)
    {
        Settings described = scenario.Section("plant");
        if (changes.Keys.FirstOrDefault(key => !described.Has(key) && described.Table("constants").Has(key)) is { } constant)
        {
            throw changes.Error(constant, $"is not a setting. Did you mean noise.plant.constants.{constant}?");
        }

        try
        {
            return PlantDefinition.From(scenario.WithTable("plant", changes));
        }
        catch (InputException error)
        {
            int at = error.Message.IndexOf(": plant.", StringComparison.Ordinal);
            bool isChanged = at >= 0 && changes.Source.Flattened("plant")
                .Any(change => error.Message.AsSpan(at + 2).StartsWith(change.Key, StringComparison.Ordinal));
            throw new InputException(
                isChanged ? error.Message.Insert(at + 2, "noise.") : $"{error.Message} That is with the changes of noise.plant.", error);
        }
    }

    private static double[] ReadDeviations(Settings table, string called, Signal[] signals, List<string> notes)
    {
        List<double> deviations = [];
        foreach (Signal signal in signals)
        {
            // A mode has no noise, and is left unasked so that its key is refused.
            double[] given = signal.IsInteger ? [0] : table.Numbers(signal.Name, [0], min: 0);
            deviations.AddRange(given.Length == 1 ? Enumerable.Repeat(given[0], signal.Length)
                : given.Length == signal.Length ? given
                : throw table.Error(signal.Name, $"must be one number, or one for each of its {signal.Length} elements."));
            if (given.Max() > 0)
            {
                notes.Add($"{called} on {signal.Name}: standard deviation {(given.Length > 1 ? "up to " : "")}{given.Max()}.");
            }
        }

        return deviations.Any(deviation => deviation > 0) ? [.. deviations] : [];
    }
}
