using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>Σ terms ≤ 0, or = 0.</summary>
internal sealed record Row(Term[] Terms, bool IsEquality = false);

/// <summary>All rows of at least one alternative hold, always or while the variable <c>When</c> has the value <c>Is</c>.</summary>
internal sealed record Clause(Row[][] Alternatives, int When = -1, double Is = 0)
{
    public IEnumerable<Term> Terms => Alternatives.SelectMany(rows => rows).SelectMany(row => row.Terms).Append(new Term(1, -1, When));
}

internal enum VariableKind
{
    /// <summary>It follows from the parameters alone.</summary>
    Known,
    Discrete,

    /// <summary>A state that only delays a discrete input. That input takes its place.</summary>
    Delay,
    State,

    /// <summary>A continuous input.</summary>
    Helper,
}

/// <summary>
/// Says at which stage each variable, clause and cost is settled. A clause or cost counts as soon as its variables are known, and a
/// discrete input is chosen as late as the continuous variables allow. A dead time then needs no state, only stages past the horizon.
/// </summary>
internal sealed class Dataflow
{
    private readonly Formulation formulation;
    private readonly VariableKind[] kinds;
    private readonly int[] stages;
    private readonly int[] lastUses;

    public Dataflow(Formulation formulation)
    {
        this.formulation = formulation;
        kinds = new VariableKind[formulation.Variables.Count];
        Definitions = new Term[kinds.Length][];
        stages = [.. formulation.Variables.Select(variable => variable.Stage)];
        lastUses = [.. kinds.Select(_ => -1)];
        Classify();
        Clause[] clauses = [.. ReadClauses()];
        CostTerm[] costs = [.. formulation.Costs.SelectMany(ReadCost)];
        Term[][] uses = [.. clauses.Select(clause => clause.Terms.ToArray()), .. costs.Select(TermsOf)];
        Postpone(uses);
        Clauses = clauses.ToLookup(clause => StageOf(clause.Terms));
        Costs = costs.ToLookup(cost => StageOf(TermsOf(cost)));
        FindLastUses(uses);
        StageCount = stages.Max() + 1;
        Settled = Enumerable.Range(0, kinds.Length).Where(IsNeeded).ToLookup(variable => stages[variable]);
    }

    public int StageCount { get; }

    /// <summary>The definition of each state, without delays.</summary>
    public Term[]?[] Definitions { get; }

    public ILookup<int, Clause> Clauses { get; }

    /// <summary>A linear cost has a single term.</summary>
    public ILookup<int, CostTerm> Costs { get; }

    /// <summary>By stage: its inputs, and those of its states that something depends on.</summary>
    public ILookup<int, int> Settled { get; }

    public static Term[] TermsOf(CostTerm cost) => [.. cost.Left, .. cost.Right];

    public Unknown Variable(int variable) => formulation.Variables[variable];

    public VariableKind KindOf(int variable) => variable < 0 ? VariableKind.Known : kinds[variable];

    public bool IsContinuous(int variable) => KindOf(variable) is VariableKind.State or VariableKind.Helper;

    public bool HasContinuous(IEnumerable<Term> terms) => terms.Any(term => IsContinuous(term.Variable));

    /// <summary>Whether the terms change from solve to solve.</summary>
    public bool HasData(IEnumerable<Term> terms) =>
        terms.Any(term => term.Parameter >= 0 || (term.Variable >= 0 && kinds[term.Variable] == VariableKind.Known));

    public int StageOf(int variable) => stages[variable];

    public bool IsUsedAfter(int variable, int stage) => lastUses[variable] > stage;

    private bool IsNeeded(int variable) => kinds[variable] is VariableKind.Discrete or VariableKind.Helper
        || (kinds[variable] == VariableKind.State && lastUses[variable] >= 0);

    private int StageOf(IEnumerable<Term> terms) =>
        terms.Where(term => KindOf(term.Variable) != VariableKind.Known).Select(term => stages[term.Variable]).DefaultIfEmpty().Max();

    private void Classify()
    {
        foreach ((int index, Unknown variable) in formulation.Variables.Index())
        {
            if (variable.Definition is null)
            {
                kinds[index] = variable.IsDiscrete ? VariableKind.Discrete : VariableKind.Helper;
                continue;
            }

            Term[] terms = Undelayed(variable.Definition);
            Term[] moving = [.. terms.Where(term => KindOf(term.Variable) != VariableKind.Known)];
            Definitions[index] = terms;
            kinds[index] = moving.Length == 0 ? VariableKind.Known
                : moving.Length == 1 && !HasContinuous(moving) && !HasData(terms) ? VariableKind.Delay
                : VariableKind.State;
        }
    }

    private Term[] Undelayed(Term[] terms) =>
    [
        .. terms.SelectMany(term => KindOf(term.Variable) != VariableKind.Delay
            ? [term]
            : Definitions[term.Variable]!.Select(inner => new Term(term.Coefficient * inner.Coefficient, term.Parameter, inner.Variable))),
    ];

    private IEnumerable<Clause> ReadClauses()
    {
        Row[] Rows(params Limit[] limits) => [.. limits.Select(limit => new Row(Undelayed(limit.Terms), limit.IsEquality))];
        IEnumerable<Clause> bounds =
            from variable in Enumerable.Range(0, kinds.Length)
            where kinds[variable] == VariableKind.Helper
            from sign in new[] { 1, -1 }
            let edge = sign > 0 ? Variable(variable).Max : Variable(variable).Min
            where double.IsFinite(edge)
            select new Clause([[new Row([new Term(sign, -1, variable), new Term(-sign * edge, -1, -1)])]]);
        return formulation.Limits.Select(limit => new Clause([Rows(limit)]))
            .Concat(formulation.Conditionals.Select(when => new Clause([Rows(when.Limits)], when.Variable, when.Value)))
            .Concat(formulation.Disjunctions.Select(disjunction => new Clause([.. disjunction.Alternatives.Select(Rows)])))
            .Concat(bounds);
    }

    private IEnumerable<CostTerm> ReadCost(CostTerm cost)
    {
        cost = cost with { Left = Undelayed(cost.Left), Right = Undelayed(cost.Right) };
        return cost.Kind == CostKind.Linear ? cost.Left.Select(term => cost with { Left = [term] })
            : cost.Kind == CostKind.Product && cost.Left.SequenceEqual(cost.Right) ? [cost with { Kind = CostKind.Square, Right = [] }]
            : [cost];
    }

    /// <summary>
    /// Moves each discrete input to the first stage at which a continuous variable meets it, keeping each series in order.
    /// </summary>
    private void Postpone(Term[][] uses)
    {
        int[] needed = [.. kinds.Select(_ => int.MaxValue)];
        IEnumerable<Term[]> states = Enumerable.Range(0, kinds.Length)
            .Where(variable => kinds[variable] == VariableKind.State)
            .Select(variable => (Term[])[.. Definitions[variable]!, new Term(1, -1, variable)]);
        foreach (Term[] terms in uses.Where(HasContinuous).Concat(states))
        {
            int stage = StageOf(terms);
            foreach (Term term in terms.Where(term => term.Variable >= 0))
            {
                needed[term.Variable] = Math.Min(needed[term.Variable], stage);
            }
        }

        foreach (int[] series in formulation.DiscreteSeries)
        {
            int delay = series
                .Where(variable => needed[variable] < int.MaxValue)
                .Select(variable => needed[variable] - stages[variable])
                .DefaultIfEmpty()
                .Min();
            foreach (int variable in series)
            {
                stages[variable] += delay;
            }
        }
    }

    private void FindLastUses(Term[][] uses)
    {
        void Use(Term[] terms, int stage)
        {
            foreach (Term term in terms.Where(term => term.Variable >= 0))
            {
                lastUses[term.Variable] = Math.Max(lastUses[term.Variable], stage);
            }
        }

        foreach (Term[] terms in uses)
        {
            Use(terms, StageOf(terms));
        }

        for (int variable = kinds.Length - 1; variable >= 0; variable--)
        {
            if (kinds[variable] == VariableKind.State && lastUses[variable] >= 0)
            {
                Use(Definitions[variable]!, stages[variable]);
            }
        }
    }
}
