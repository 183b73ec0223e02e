namespace Control.Runtime.Modeling;

/// <summary>Writes expressions into a formulation at one stage, reading their symbols at one step.</summary>
internal sealed class StageWriter(Formulation formulation, int stage, SymbolIndex index, int step)
{
    private readonly Dictionary<(int Parameter, int Variable), int> products = [];

    /// <summary>Whether terms on one variable are added up, as those of u − previous(u) are within a block.</summary>
    public bool Merges { get; init; }

    public Term[] Terms(Monomial[] monomials)
    {
        Term[] terms = [.. monomials.Select(term => Term(term, Index(term.Unknown), term.Unknown?.Name ?? "1"))];
        return !Merges ? terms : [.. terms.GroupBy(term => (term.Parameter, term.Variable))
            .Select(same => same.First() with { Coefficient = same.Sum(term => term.Coefficient) })
            .Where(term => term.Coefficient != 0)];
    }

    public void Require(Constraint constraint, bool soft)
    {
        Limit limit = Limit(constraint, soft);
        if (!(Merges && limit is { IsEquality: false, Terms: [] or [{ Coefficient: < 0, Parameter: < 0, Variable: < 0 }] }))
        {
            formulation.Limits.Add(limit);
        }
    }

    public void When(Condition condition, Constraint[] constraints) =>
        formulation.Conditionals.Add(new Conditional(Index(condition.Variable.Symbol), condition.Value, Limits(constraints), stage));

    public void Either(Constraint[][] alternatives, int series) =>
        formulation.Disjunctions.Add(new Disjunction([.. alternatives.Select(Limits)], series, stage));

    public void AtMostNonZero(int count, Variable[] variables) =>
        formulation.CardinalityRules.Add(new CardinalityRule([.. variables.Select(variable => Index(variable.Symbol))], count, stage));

    public void Cost(Expr cost)
    {
        if (cost.Linear.Length > 0)
        {
            formulation.Costs.Add(new CostTerm(CostKind.Linear, 1, -1, Terms(cost.Linear), [], stage));
        }

        formulation.Costs.AddRange(cost.Curves.Select(Cost).Where(term => !Merges || term.Left.Length > 0));
    }

    /// <summary>A cost term has one parameter, so any other weight w moves inside: w·max(x, 0) = max(w·x, 0), and w·x² = (w·x)·x.</summary>
    private CostTerm Cost(Curve curve)
    {
        Symbol[] factors = curve.Data?.Factors ?? [];
        int parameter = Index(factors.FirstOrDefault());
        if (factors.Length <= 1 && curve.Scale is null)
        {
            return new CostTerm(curve.Kind, curve.Weight, parameter, Terms(curve.Left), Terms(curve.Right), stage);
        }

        Expr weight = factors.Skip(1).Aggregate(curve.Scale ?? 1, (product, factor) => product * new Variable(factor));
        if (curve.Kind != CostKind.Square)
        {
            return new CostTerm(
                curve.Kind, curve.Weight, parameter, Terms((weight * new Expr(curve.Left, [])).Linear), Terms(curve.Right), stage);
        }

        // With one variable for the root, the product is plainly a square.
        Term[] root = Terms(curve.Left);
        int variable = root is [{ Coefficient: 1, Parameter: < 0, Variable: >= 0 } only]
            ? only.Variable
            : formulation.Add(Unknown.Defined($"({new Expr(curve.Left, [])})@{step}", stage, root));
        Term[] weighted = [.. weight.Linear.Select(term => Term(term, variable, "root"))];
        return new CostTerm(CostKind.Product, curve.Weight, parameter, weighted, [new Term(1, -1, variable)], stage);
    }

    /// <summary>A term has one parameter, so each further one is folded into a defined variable.</summary>
    private Term Term(Monomial term, int variable, string name)
    {
        if (term.Data?.Declaration.Factors is not [var first, .. var others])
        {
            return new Term(term.Coefficient, Index(term.Data), variable);
        }

        foreach (Symbol factor in others)
        {
            name = $"{factor.Name}*{name}";
            (int Parameter, int Variable) key = (Index(factor), variable);
            if (!products.TryGetValue(key, out variable))
            {
                variable =
                    products[key] = formulation.Add(Unknown.Defined($"{name}@{step}", stage, [new Term(1, key.Parameter, key.Variable)]));
            }
        }

        return new Term(term.Coefficient, Index(first), variable);
    }

    private Limit[] Limits(Constraint[] constraints) => [.. constraints.Select(constraint => Limit(constraint, soft: false))];

    private Limit Limit(Constraint constraint, bool soft) =>
        new(Terms(constraint.Excess.Linear), constraint.IsEquality, soft, stage, constraint) { Step = step };

    private int Index(Symbol? symbol) => symbol is null ? -1 : index.Of(symbol, step);
}
