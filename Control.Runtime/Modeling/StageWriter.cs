namespace Control.Runtime.Modeling;

/// <summary>Writes expressions into a formulation at one stage, reading their symbols at one step.</summary>
internal sealed class StageWriter(Formulation formulation, int stage, SymbolIndex index, int step)
{
    private readonly Dictionary<(int Parameter, int Variable), int> products = [];

    /// <summary>Whether terms on one variable are added up, as those of u − previous(u) are within a block.</summary>
    public bool Merges { get; init; }

    public Term[] Terms(Monomial[] monomials)
    {
        Term[] terms = [.. monomials.Select(Term)];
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

        foreach (Curve curve in cost.Curves.Select(WithOneWeight))
        {
            var term = new CostTerm(curve.Kind, curve.Weight, Index(curve.Data), Terms(curve.Left), Terms(curve.Right), stage);
            if (!Merges || term.Left.Length > 0)
            {
                formulation.Costs.Add(term);
            }
        }
    }

    /// <summary>All but one factor of a weight move inside: a·b·max(x, 0) = a·max(b·x, 0), and a·b·x² = a·(b·x)·x.</summary>
    private static Curve WithOneWeight(Curve curve)
    {
        if (curve.Data?.Declaration.Factors is not [var first, .. var others])
        {
            return curve;
        }

        Monomial[] scaled = others.Aggregate(new Expr(curve.Left, []), (product, factor) => new Variable(factor) * product).Linear;
        return curve.Kind == CostKind.Square
            ? new Curve(CostKind.Product, curve.Weight, first, scaled, curve.Left)
            : curve with { Data = first, Left = scaled };
    }

    /// <summary>A term has one parameter, so each further one is folded into a defined variable.</summary>
    private Term Term(Monomial term)
    {
        int variable = Index(term.Unknown);
        if (term.Data?.Declaration.Factors is not [var first, .. var others])
        {
            return new Term(term.Coefficient, Index(term.Data), variable);
        }

        string name = term.Unknown?.Name ?? "1";
        foreach (Symbol factor in others)
        {
            name = $"{factor.Name}*{name}";
            (int Parameter, int Variable) key = (Index(factor), variable);
            if (!products.TryGetValue(key, out variable))
            {
                variable = products[key] = formulation.Add(Unknown.Defined($"{name}@{step}", stage, [new Term(1, key.Parameter, key.Variable)]));
            }
        }

        return new Term(term.Coefficient, Index(first), variable);
    }

    private Limit[] Limits(Constraint[] constraints) => [.. constraints.Select(constraint => Limit(constraint, soft: false))];

    private Limit Limit(Constraint constraint, bool soft) =>
        new(Terms(constraint.Excess.Linear), constraint.IsEquality, soft, stage, constraint) { Step = step };

    private int Index(Symbol? symbol) => symbol is null ? -1 : index.Of(symbol, step);
}
