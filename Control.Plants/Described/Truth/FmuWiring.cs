using Control.Plants.Fmi;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A signal of the plant file and its variable in the FMU, with their units if values are converted between them.</summary>
internal sealed record Wire(string Name, FmuVariable Variable, Unit? Ours = null, Unit? Theirs = null)
{
    public double ToFmu(double value) => Ours is null ? value : Ours.ConvertTo(Theirs!, value);

    public double FromFmu(double value) => Ours is null ? value : Theirs!.ConvertTo(Ours, value);
}

/// <summary>Joins the plant file's signals to an FMU's variables, by their names or by <c>truth.signals</c>.</summary>
internal sealed class FmuWiring
{
    private readonly Settings truth;
    private readonly Settings signals;
    private readonly FmuArchive archive;

    /// <param name="truth">The truth section.</param>
    /// <param name="archive">The FMU.</param>
    /// <param name="described">The plant file.</param>
    /// <param name="sensors">The names of what is measured. Each must come from the FMU, or the loop would close on the model.</param>
    /// <param name="held">The variables that the scenario gives a value, and that no signal of the same name may drive.</param>
    public FmuWiring(Settings truth, FmuArchive archive, Description described, IEnumerable<string> sensors, Func<FmuVariable, bool> held)
    {
        this.truth = truth;
        this.archive = archive;
        signals = truth.Table("signals");
        foreach (Named<Expr> signal in described.Signals)
        {
            bool isState = described.States.Any(state => state.Name == signal.Name);
            bool isResult = isState || described.Outputs.Any(output => output.Name == signal.Name);
            if (VariableOf(signal.Name) is not { } variable)
            {
                continue;
            }

            if (isResult && !variable.IsInput)
            {
                Gives.Add(Connect(signal, variable));
            }
            else if (variable.CanBeSetBetweenSteps && (signals.Has(signal.Name) || !held(variable)))
            {
                Takes.Add(Connect(signal, variable));
            }
            else if (signals.Has(signal.Name))
            {
                throw signals.Error(signal.Name, $"names '{variable.Name}', which is neither an input nor a tunable parameter of the FMU.");
            }
        }

        Gives.AddRange(signals.Keys.Except(described.Signals.Select(signal => signal.Name)).Select(name => Recorded(name, described)));
        if (Takes.GroupBy(wire => wire.Variable).FirstOrDefault(group => group.Count() > 1) is { } twice)
        {
            throw truth.Error("signals", $"drives '{twice.Key.Name}' by both {string.Join(" and ", twice.Select(wire => wire.Name))}.");
        }

        string[] idle = [.. Names(variable => variable.IsInput && !held(variable)).Except(Takes.Select(wire => wire.Variable.Name))];
        CheckSensors(described, sensors);
        CheckInputs(described, idle);
        if (idle.Length > 0)
        {
            Notes.Add($"Nothing drives these inputs of {archive.Path}, so they keep their start values: {Listed(idle)}.");
        }
    }

    public List<Wire> Takes { get; } = [];

    public List<Wire> Gives { get; } = [];

    public List<string> Notes { get; } = [];

    private static string Listed(string[] names) => string.Join(", ", names.Take(20)) + (names.Length > 20 ? " and more" : "");

    private string[] Names(Func<FmuVariable, bool> wanted) =>
        [.. archive.Description.Variables.Values.Where(wanted).Select(each => each.Name)];

    /// <summary>Null if the FMU has no number of the signal's name, or the scenario leaves it unconnected with an empty one.</summary>
    private FmuVariable? VariableOf(string signal)
    {
        string name = signals.Text(signal, signal);
        FmuVariable? found = archive.Description.Variables.GetValueOrDefault(name);
        if (found is { Type: not "String" } || name.Length == 0 || !signals.Has(signal))
        {
            return found?.Type == "String" ? null : found;
        }

        throw signals.Error(signal, found is null
            ? $"names '{name}', which is not a variable of {archive.Path}. {Spelling.Suggest(name, Names(_ => true))}"
            : $"names '{name}', which is a String.");
    }

    private Wire Recorded(string name, Description described)
    {
        Vocabulary.CheckName(signals, name);
        IEnumerable<string> known = described.Signals.Select(signal => signal.Name);
        return VariableOf(name) is { IsInput: false } variable && described.Names.Find(name) is null
            ? new Wire(name, variable)
            : throw signals.Error(name, $"is not a signal of the plant. {Spelling.Suggest(name, known)}");
    }

    private Wire Connect(Named<Expr> signal, FmuVariable variable)
    {
        string ours = signal.Table.Text("unit", "");
        string theirs = variable.Unit ?? "";
        static string Spelt(string unit) => unit == "K" ? "kelvin" : unit;
        if (ours.Length == 0 || theirs.Length == 0 || Unit.Same(Spelt(ours), Spelt(theirs)))
        {
            return new Wire(signal.Name, variable);
        }

        string difference = $"'{signal.Name}' is in {ours}, and the FMU's '{variable.Name}' in {theirs}";
        if (Unit.Find(Spelt(ours)) is { } from && Unit.Find(Spelt(theirs)) is { } to && from.ConvertsTo(to))
        {
            Notes.Add($"{difference}, so it is converted.");
            return new Wire(signal.Name, variable, from, to);
        }

        Notes.Add($"{difference}. It is passed as it is.");
        return new Wire(signal.Name, variable);
    }

    private bool IsSettled(string name) => signals.Has(name) || Gives.Concat(Takes).Any(wire => wire.Name == name);

    private void CheckSensors(Description described, IEnumerable<string> sensors)
    {
        foreach (Named<Expr> sensor in described.StatesAndOutputs.Where(signal => sensors.Contains(signal.Name) && !IsSettled(signal.Name)))
        {
            if (sensor.Value.Symbols().Any(symbol => described.States.Any(state => state.Name == symbol.Name) && !IsSettled(symbol.Name)))
            {
                throw Missing(sensor.Name, "variable", Names(variable => variable.Causality == "output"), "let it follow the model");
            }
        }

        if (!Gives.Any(wire => described.StatesAndOutputs.Any(signal => signal.Name == wire.Name)))
        {
            throw truth.Error("fmu", "gives no state and no output of the plant. Name one with truth.signals.");
        }
    }

    /// <summary>An FMU may have no inputs, and a mode often acts only through another input. Any other loose end is a mistake.</summary>
    private void CheckInputs(Description described, string[] idle)
    {
        string[] offered = Names(variable => variable.IsInput);
        foreach (Named<Variable> input in described.Inputs.Where(input => !IsSettled(input.Name)))
        {
            bool isMode = input.Table.Text("type", "") == "on-off";
            if (offered.Length > 0 && !(isMode && idle.Length == 0))
            {
                throw Missing(input.Name, "input", offered, "leave it unconnected");
            }

            Notes.Add($"{archive.Path} has no input '{input.Name}', so that does not act on it.");
        }
    }

    private InputException Missing(string name, string noun, string[] offered, string otherwise) => truth.Error(
        "fmu",
        $"has no {noun} '{name}'{(offered.Length > 0 ? $"; it has {Listed(offered)}" : "")}. "
        + $"Set truth.signals.{name} to the FMU's name for it, or to \"\" to {otherwise}.");
}
