namespace Control.Runtime.Modeling;

/// <summary>The declarations of one builder, checked as they are made.</summary>
internal sealed class DeclarationList(string modelName)
{
    private readonly List<Declaration> items = [];
    private readonly HashSet<string> names = [];
    private readonly Dictionary<string, Symbol> products = [];

    public IReadOnlyList<Declaration> Items => items;

    public bool Has(string name) => names.Contains(name);

    /// <summary>The one symbol for a product of previews and parameters, whatever their order.</summary>
    public Symbol Product(Symbol first, Symbol second)
    {
        const int MostFactors = 8;
        Symbol[] factors = [.. first.Factors.Concat(second.Factors)
            .OrderBy(factor => factor.Declaration.Kind).ThenBy(factor => factor.Name, StringComparer.Ordinal)];
        string name = string.Join('*', factors.Select(factor => factor.Name));
        if (factors.Length > MostFactors || factors.Any(factor => factor.Declaration.Owner != this))
        {
            throw Refuse($"a product may have at most {MostFactors} previews and parameters, all of this model, but there is {name}.");
        }

        (double min, double max) = Interval.Everything;
        var product = new Declaration(this, name, DeclarationKind.Parameter, [], min, max) { Factors = factors };
        products.TryAdd(name, new Symbol(product, 0));
        return products[name];
    }

    public InputException Refuse(string reason) => new($"Model '{modelName}': {reason}");

    public Declaration Add(Declaration declaration)
    {
        string name = declaration.Name;
        Reserve(name);
        if (declaration.Shape.Any(size => size < 1)
            || declaration.Shape.Aggregate(1.0, (product, size) => product * size) > ModelLimits.Parameters)
        {
            throw Refuse($"'{name}' must have between 1 and {ModelLimits.Parameters} elements.");
        }

        if (!(declaration.Min <= declaration.Max) || double.IsPositiveInfinity(declaration.Min)
            || double.IsNegativeInfinity(declaration.Max))
        {
            throw Refuse($"'{name}' has no value between its min {declaration.Min} and its max {declaration.Max}.");
        }

        items.Add(declaration);
        return declaration;
    }

    public Declaration AddFiniteSet(string name, IEnumerable<double> values, bool isHelper = false)
    {
        double[] sorted = [.. values.Distinct().Order()];
        return sorted.Length == 0 || !sorted.All(double.IsFinite)
            ? throw Refuse($"'{name}' needs at least one value, and all of them finite.")
            : Add(
                new Declaration(this, name, DeclarationKind.Decision, [], sorted[0], sorted[^1]) { Values = sorted, IsHelper = isHelper });
    }

    public void Reserve(string name)
    {
        if (string.IsNullOrWhiteSpace(name))
        {
            throw Refuse("a signal has no name.");
        }

        if (!names.Add(name))
        {
            throw Refuse($"the name '{name}' is used twice.");
        }
    }

    /// <summary>Refuses an expression with a foreign symbol or a coefficient that is not finite.</summary>
    public Expr Checked(Expr expression, string use)
    {
        ArgumentNullException.ThrowIfNull(expression);
        if (expression.Symbols().FirstOrDefault(symbol => symbol.Declaration.Owner != this) is { } foreign)
        {
            throw Refuse($"{use} uses '{foreign.Name}', which belongs to another model.");
        }

        return expression.Monomials().All(term => double.IsFinite(term.Coefficient))
            && expression.Curves.All(curve => double.IsFinite(curve.Weight))
            ? expression
            : throw Refuse($"{use} has a coefficient that is not finite: {expression}.");
    }

    public Expr CheckedLinear(Expr expression, string use) =>
        Checked(expression, use).Curves.Length == 0 ? expression : throw Refuse($"{use} must be linear, but is {expression}.");

    public Constraint[] Checked(IEnumerable<Constraint> constraints)
    {
        Constraint[] all = [.. constraints];
        foreach (Constraint constraint in all)
        {
            CheckedLinear(constraint.Excess, "a constraint");
        }

        return all;
    }

    public Constraint[][] Checked(IEnumerable<IEnumerable<Constraint>> alternatives)
    {
        Constraint[][] all = [.. alternatives.Select(Checked)];
        return all.Length == 0 ? throw Refuse("an either/or constraint has no alternative.") : all;
    }

    public Condition Checked(Condition condition)
    {
        Checked(condition.Variable, "a condition");
        return condition;
    }
}
