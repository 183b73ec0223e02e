using System.Text.RegularExpressions;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>The names that a plant's formulas may use, and the reading of settings that hold formulas.</summary>
/// <param name="plant">Has the groups of names, for saying why one of them cannot be used yet.</param>
internal sealed partial class Vocabulary(Settings plant)
{
    private static readonly string[] Groups =
        ["constants", "previews", "parameters", "states", "disturbances", "inputs", "variables", "outputs"];

    private readonly Dictionary<string, Expr> names = [];
    private int? step;

    /// <summary>Whether a formula has used the number of the step.</summary>
    public bool UsesStep { get; private set; }

    public IEnumerable<string> All => names.Keys;

    public static void CheckName(Settings group, string name)
    {
        if (!Identifier().IsMatch(name) || name == "not")
        {
            throw group.Error(name, "needs a name of up to 64 letters, digits and underscores that does not start with a digit.");
        }
    }

    /// <summary>Gives a meaning to a key of a table such as plant.states.</summary>
    public T Define<T>(Settings group, string name, Func<T> create)
        where T : Expr
    {
        CheckName(group, name);
        T meaning = names.ContainsKey(name) ? throw group.Error(name, "has a name that is already taken.") : create();
        names[name] = meaning;
        return meaning;
    }

    public Expr? Find(string name) => names.GetValueOrDefault(name);

    /// <summary>Reads formulas in which <c>step</c> is a number, unless the plant has its own meaning for that name.</summary>
    public T AtStep<T>(int number, Func<T> read)
    {
        step = number;
        try
        {
            return read();
        }
        finally
        {
            step = null;
        }
    }

    /// <summary>A setting that is a number or a formula.</summary>
    public Expr Formula(Settings table, string key) =>
        table.IsText(key) ? table.Blaming(key, new FormulaParser(table.Text(key), Meaning).ReadExpression) : table.Number(key);

    public Expr LinearFormula(Settings table, string key) =>
        Formula(table, key) is var formula && formula.Curves.Length == 0
            ? formula
            : throw table.Error(key, $"must be linear, but is {formula}.");

    /// <summary>
    /// A setting that is a number or a formula of constants. Only its fallback may be infinite, or a limit that means "none".
    /// </summary>
    public double Constant(Settings table, string key, double fallback, double min = double.MinValue)
    {
        if (!table.IsText(key))
        {
            return table.Number(key, fallback, Math.Min(min, fallback), Math.Max(double.MaxValue, fallback));
        }

        Expr formula = Formula(table, key);
        return formula.Constant is { } value && value >= min && double.IsFinite(value)
            ? value
            : throw table.Error(key, $"must be a constant{(min == 0 ? " of at least 0" : "")}, but is {formula}.");
    }

    /// <summary>A setting that is a number, or a formula of constants, previews and parameters.</summary>
    public Expr Data(Settings table, string key, double fallback, double min = double.MinValue)
    {
        if (!table.IsText(key) || LinearFormula(table, key) is not { Constant: null } formula)
        {
            return Constant(table, key, fallback, min);
        }

        if (formula.Symbols().FirstOrDefault(symbol => !symbol.Declaration.IsData) is { } unknown)
        {
            throw table.Error(key, $"may use constants, previews and parameters, but uses '{unknown.Name}'. "
                + "Write it in [[plant.constraints]] or [plant.cost].");
        }

        double least = Interval.Of(formula, Interval.Expected).Min;
        return least >= min
            ? formula
            : throw table.Error(key, FormattableString.Invariant($"must be at least {min}, but can be {least:G6}."));
    }

    public Constraint[] Constraints(Settings table, string key, string text) =>
        table.Blaming(key, new FormulaParser(text, Meaning).ReadConstraints);

    public Constraint[] Sides(Settings table, string key, string text) => table.Blaming(key, new FormulaParser(text, Meaning).ReadSides);

    public Condition Condition(Settings table, string key) => table.Blaming(key, new FormulaParser(table.Text(key), Meaning).ReadCondition);

    [GeneratedRegex(@"^[\p{L}_][\p{L}0-9_]{0,63}\z")]
    private static partial Regex Identifier();

    private Expr Meaning(string name)
    {
        if (names.TryGetValue(name, out Expr? meaning))
        {
            return meaning;
        }

        if (name == "pi")
        {
            return Math.PI;
        }

        if (Groups.FirstOrDefault(group => plant.Table(group).Keys.Contains(name)) is { } later)
        {
            throw new InputException($"'{name}' is in plant.{later}, but cannot be used here. " + later switch
            {
                "constants" or "outputs" => $"Among the {later}, a formula may use only those above it; limits may use no output.",
                "previews" or "parameters" => "This setting takes constants only.",
                _ => "Write what depends on it in [[plant.constraints]].",
            });
        }

        UsesStep |= name == "step";
        return name != "step" ? throw new InputException($"'{name}' is not declared. {Spelling.Suggest(name, names.Keys)}")
            : step ?? throw new InputException("'step' can be used only in plant.cost and in weights.");
    }
}
