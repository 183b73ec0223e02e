using Control.Plants.Fmi;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A truth section that names an FMU. Reading it runs none of the FMU's code.</summary>
internal sealed class FmuSettings
{
    private const int MostStepsInPeriod = 1_000_000;
    private const int MostMessages = 20;

    private readonly List<(FmuVariable Variable, object Value)> values = [];
    private readonly HashSet<string> told = [];
    private readonly Description described;

    /// <param name="truth">The section.</param>
    /// <param name="described">The plant file.</param>
    /// <param name="sensors">What the controller measures.</param>
    public FmuSettings(Settings truth, Description described, IEnumerable<Signal> sensors)
    {
        truth.RefuseUnknown("fmu", "signals", "start", "parameters", "step", "log");
        this.described = described;
        Archive = truth.Blaming("fmu", () => new FmuArchive(truth.Path("fmu") ?? ""));
        IsLoggingOn = truth.Flag("log", false);
        Step = truth.Duration("step", described.Period).TotalSeconds;
        if (Period / Step > MostStepsInPeriod)
        {
            throw truth.Error("step", $"must be at least the period divided by {MostStepsInPeriod:N0}.");
        }

        ReadValues(truth.Table("parameters"), "", truth.Table("signals"));
        ReadValues(truth.Table("start"), "", truth.Table("signals"));
        Wiring = new FmuWiring(truth, Archive, described, [.. sensors.Select(sensor => sensor.Name)], IsGivenValue);
        Notes = [.. Wiring.Notes];
        foreach (Named<Variable> state in described.States.Where(state => state.Table.Has("start")))
        {
            if (StartableWire(state.Name) is { } wire)
            {
                values.AddRange(IsGivenValue(wire.Variable) ? [] : [(wire.Variable, wire.ToFmu(described.StartOf(state)))]);
            }
            else if (Wiring.Gives.Any(given => given.Name == state.Name))
            {
                Notes.Add($"The FMU computes where '{state.Name}' starts, so its start in the plant is not used. See truth.start.");
            }
        }
    }

    public FmuArchive Archive { get; }

    public FmuWiring Wiring { get; }

    public List<string> Notes { get; }

    public bool IsLoggingOn { get; }

    /// <summary>The longest communication step, in seconds.</summary>
    public double Step { get; }

    public double Period => described.Period.TotalSeconds;

    /// <summary>The values that the scenario sets before the FMU is initialized.</summary>
    public IReadOnlyList<(FmuVariable Variable, object Value)> Values => values;

    /// <summary>Everything that shapes its trajectories, and not where its file is.</summary>
    public string Tag => string.Join(
        ' ',
        [
            Archive.Version,
            FormattableString.Invariant($"{Step}"),
            .. values.Select(each => FormattableString.Invariant($"{each.Variable.Name}={each.Value}")),
            .. Wiring.Takes.Concat(Wiring.Gives).Select(wire => $"{wire.Name}:{wire.Variable.Name}"),
        ]);

    /// <summary>The scenario's values, with each state that the FMU lets be set starting where a training episode does.</summary>
    public (FmuVariable Variable, object Value)[] ValuesFrom(Func<string, double> start) =>
    [
        .. values,
        .. described.States.Select(state => StartableWire(state.Name)).OfType<Wire>()
            .Select(wire => (wire.Variable, wire.ToFmu(start(wire.Name)))),
    ];

    /// <summary>Unless all are asked for, a message is passed on once however many runs there are, and only the first few.</summary>
    public void Tell(string message, TextWriter log)
    {
        lock (told)
        {
            if (IsLoggingOn || (told.Count <= MostMessages && told.Add(message)))
            {
                string shown = told.Count > MostMessages ? "Further messages are left out. Set truth.log = true to see all." : message;
                log.WriteLine($"{Archive.Path}: {shown}");
            }
        }
    }

    private static object ValueOf(Settings table, string key, FmuVariable variable) => variable.Type switch
    {
        "Real" => table.Number(key),
        "Boolean" => table.Flag(key) ? 1.0 : 0.0,
        "String" => table.Text(key),
        "Enumeration" when table.IsText(key) => (double)variable.Items[table.Choice(key, null, [.. variable.Items.Keys])],
        _ => (double)table.Integer(key),
    };

    private bool IsGivenValue(FmuVariable variable) => values.Exists(each => each.Variable == variable);

    private Wire? StartableWire(string state) =>
        Wiring.Gives.Find(wire => wire.Name == state && wire.Variable is { CanBeSetAtStart: true, Initial: "exact" });

    /// <summary>TOML takes the dots of a name such as tank.area for tables.</summary>
    private void ReadValues(Settings table, string prefix, Settings signals)
    {
        foreach ((string key, Setting setting) in (SettingTable)table.Source.Value)
        {
            string name = prefix + key;
            if (setting.Value is SettingTable)
            {
                ReadValues(table.Table(key), $"{name}.", signals);
                continue;
            }

            OrderedDictionary<string, FmuVariable> variables = Archive.Description.Variables;
            string[] Settable() => [.. variables.Values.Where(each => each.CanBeSetAtStart).Select(each => each.Name)];
            FmuVariable variable = variables.GetValueOrDefault(name) ?? variables.GetValueOrDefault(signals.Text(name, name))
                ?? throw table.Error(key, $"is not a variable of {Archive.Path}. {Spelling.Suggest(name, Settable())}");
            values.Add(variable.CanBeSetAtStart
                ? (variable, ValueOf(table, key, variable))
                : throw table.Error(key, "cannot be set: the FMU computes it, or holds it constant."));
        }
    }
}
