using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>Reads a scenario's truth section.</summary>
internal sealed class TruthSettings
{
    private readonly Description described;
    private readonly Dictionary<string, double> constants = [];
    private readonly List<string> states;
    private readonly List<string> takes = [];

    private TruthSettings(Description described, List<string> states)
    {
        this.described = described;
        this.states = states;
    }

    /// <summary>What starts the truth of a run; null if the model is the truth.</summary>
    public static Func<ITruth>? Read(Settings truth, Description described)
    {
        if (truth.Keys.Count == 0)
        {
            return null;
        }

        truth.RefuseUnknown("derivative", "next", "value", "start", "constants", "fmu");
        Settings derivative = truth.Table("derivative"), next = truth.Table("next"), value = truth.Table("value");
        CheckNames(described, derivative, next, value);

        // The plant's other continuous states are integrated along with the true ones, which they may depend on.
        Named<Variable>[] joined = [.. described.States.Where(state => derivative.Keys.Count > 0
            && !derivative.Keys.Concat(next.Keys).Contains(state.Name) && IsPlainDerivative(described.Builder, state.Value.Symbol))];
        var reader = new TruthSettings(described, [.. derivative.Keys, .. joined.Select(state => state.Name), .. next.Keys]);
        reader.ReadConstants(truth.Table("constants"));
        Evaluator[] Formulas(Settings table) => [.. table.Keys.Select(key => reader.Formula(table, key))];
        var formulas = new TruthFormulas(
            [.. Formulas(derivative), .. joined.Select(state => reader.Linear(described.Builder.Laws[state.Value.Symbol].Value))],
            Formulas(next),
            Formulas(value),
            [.. reader.states.Select(name => reader.StartOf(truth.Table("start"), name))],
            [.. reader.states, .. value.Keys],
            reader.takes);
        return () => new FormulaTruth(formulas, described.Builder.Period);
    }

    private static bool IsPlainDerivative(ModelBuilder builder, Symbol state) =>
        builder.Laws.GetValueOrDefault(state) is { IsDerivative: true } law
        && law.Value.Symbols().All(symbol => symbol.Moment == Moment.Now)
        && !builder.Regions.Exists(region => region.Laws.ContainsKey(state));

    private static void CheckNames(Description described, Settings derivative, Settings next, Settings value)
    {
        foreach ((Settings table, string name) in new[] { derivative, next }.SelectMany(table => table.Keys.Select(name => (table, name))))
        {
            Vocabulary.CheckName(table, name);
            if (described.Names.Find(name) is not null && !described.States.Any(state => state.Name == name))
            {
                throw table.Error(name, "is not a state of the plant, and its name is taken.");
            }
        }

        if (next.Keys.Intersect(derivative.Keys).FirstOrDefault() is { } twice)
        {
            throw next.Error(twice, "has a derivative too. Give one of them.");
        }

        string[] outputs = [.. described.Outputs.Select(output => output.Name)];
        if (value.Keys.Except(outputs).FirstOrDefault() is { } unknown)
        {
            throw value.Error(unknown, $"is not an output of the plant. {Spelling.Suggest(unknown, outputs)}");
        }

        // A misspelt state would otherwise pass as one of the truth's own, and leave the plant as it is.
        string[] states = [.. described.States.Select(state => state.Name)];
        Settings first = derivative.Keys.Count > 0 ? derivative : next;
        if (value.Keys.Count == 0 && !derivative.Keys.Concat(next.Keys).Intersect(states).Any())
        {
            string name = first.Keys.Count > 0 ? first.Keys[0] : "";
            throw first.Error(
                name, $"is no state of the plant, and the truth must give a state or an output. {Spelling.Suggest(name, states)}");
        }
    }

    private void ReadConstants(Settings table)
    {
        foreach (string name in table.Keys)
        {
            Vocabulary.CheckName(table, name);
            constants[name] = states.Contains(name) || described.Names.Find(name) is not null
                ? throw table.Error(name, "has a name that is already taken. To change a constant of the plant, use noise.plant.constants.")
                : Constant(table, name, 0);
        }
    }

    private double Constant(Settings table, string key, double fallback)
    {
        Evaluator Known(string name) =>
            ConstantOf(name) is { } value ? _ => value : throw new InputException($"'{name}' is not a constant.");
        double number = table.IsText(key)
            ? table.Blaming(key, new TruthFormula(table.Text(key), Known).ReadExpression)([])
            : table.Number(key, fallback);
        return double.IsFinite(number) ? number : throw table.Error(key, "is not a finite number.");
    }

    private double? ConstantOf(string name) => constants.TryGetValue(name, out double own) ? own
        : described.Names.Find(name) is { } known ? known.Constant
        : name == "pi" ? Math.PI
        : null;

    private double StartOf(Settings start, string name) =>
        Constant(start, name, described.States.FirstOrDefault(state => state.Name == name) is { } state ? described.StartOf(state) : 0);

    private Evaluator Formula(Settings table, string key)
    {
        if (table.IsText(key))
        {
            return table.Blaming(key, new TruthFormula(table.Text(key), Meaning).ReadExpression);
        }

        double number = table.Number(key);
        return _ => number;
    }

    /// <summary>The signals are the truth's states, the time, and then what it takes.</summary>
    private Evaluator Meaning(string name)
    {
        static Evaluator At(int index) => signals => signals[index];
        if (states.Contains(name))
        {
            return At(states.IndexOf(name));
        }

        if (ConstantOf(name) is { } constant)
        {
            return _ => constant;
        }

        switch (described.Names.Find(name))
        {
            case null when name == "time":
                return At(states.Count);
            case null:
                throw new InputException(
                    $"'{name}' is not declared. {Spelling.Suggest(name, [.. described.Names.All, .. states, .. constants.Keys])}");
            case Output output when output.Symbols().All(symbol => symbol.Moment == Moment.Now):
                return Linear(output);
            default:
                takes.AddRange(takes.Contains(name) ? [] : [name]);
                return At(states.Count + 1 + takes.IndexOf(name));
        }
    }

    private Evaluator Linear(Expr formula) => TruthFormula.SumOf([.. formula.Linear.Select(term =>
        (term.Data?.Factors ?? []).Append(term.Unknown).OfType<Symbol>().Select(factor => Meaning(factor.Name))
            .Aggregate((Evaluator)(_ => term.Coefficient), TruthFormula.ProductOf))]);
}
