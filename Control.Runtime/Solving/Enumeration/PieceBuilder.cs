using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>Builds the pieces of one stage, for each value of the discrete inputs that its continuous variables depend on.</summary>
internal sealed class PieceBuilder
{
    private readonly Dataflow flow;
    private readonly int[] state;
    private readonly int[] next;
    private readonly Numbers numbers;
    private readonly Elimination elimination;
    private readonly Clause[] clauses;
    private readonly CostTerm[] costs;
    private readonly int[] states;
    private readonly int[] inputs;
    private readonly SortedDictionary<double[], int[]?> found =
        new(Comparer<double[]>.Create((left, right) => left.AsSpan().SequenceCompareTo(right)));

    public PieceBuilder(Dataflow flow, int stage, int[] state, int[] next, Numbers numbers)
    {
        this.flow = flow;
        this.state = state;
        this.next = next;
        this.numbers = numbers;
        elimination = new Elimination(flow, stage);
        clauses = [.. flow.Clauses[stage].Where(clause => flow.HasContinuous(clause.Terms))];
        costs = [.. flow.Costs[stage].Where(cost => flow.HasContinuous(Dataflow.TermsOf(cost)))];
        states = [.. flow.Settled[stage].Where(variable => flow.KindOf(variable) == VariableKind.State)];
        IEnumerable<Term> terms = clauses.SelectMany(clause => clause.Terms)
            .Concat(costs.SelectMany(Dataflow.TermsOf))
            .Concat(states.SelectMany(variable => flow.Definitions[variable]!));
        inputs = [.. terms.Select(term => term.Variable).Where(variable => flow.KindOf(variable) == VariableKind.Discrete).Distinct()];
    }

    public List<Piece> Built { get; } = [];

    /// <summary>The ways to pick an alternative of each clause.</summary>
    public double Alternatives => clauses.Aggregate(1.0, (product, clause) => product * clause.Alternatives.Length);

    /// <summary>The pieces for the values that the discrete inputs have now. Null if a continuous input is free.</summary>
    public int[]? Find()
    {
        double[] key = Array.ConvertAll(inputs, variable => numbers[variable]);
        if (!found.TryGetValue(key, out int[]? pieces))
        {
            found[key] = pieces = Build();
        }

        return pieces;
    }

    private Term[] Fixed(Term[] terms) =>
    [
        .. terms
            .Select(term => flow.KindOf(term.Variable) == VariableKind.Discrete
                ? new Term(term.Coefficient * numbers[term.Variable], term.Parameter, -1)
                : term)
            .Where(term => term.Coefficient != 0),
    ];

    private int[]? Build()
    {
        IEnumerable<Row[]> picks = [[]];
        foreach (Clause clause in clauses.Where(clause => clause.When < 0 || numbers[clause.When] == clause.Is))
        {
            Row[][] alternatives =
                [.. clause.Alternatives.Select(rows => rows.Select(row => row with { Terms = Fixed(row.Terms) }).ToArray())];
            picks = [.. from rows in picks from alternative in alternatives select (Row[])[.. rows, .. alternative]];
        }

        Dictionary<int, Term[]> definitions = states.ToDictionary(variable => variable, variable => Fixed(flow.Definitions[variable]!));
        CostTerm[] prices = [.. costs.Select(cost => cost with { Left = Fixed(cost.Left), Right = Fixed(cost.Right) })];
        int first = Built.Count;
        foreach (Row[] rows in picks)
        {
            if (elimination.Solve(rows, definitions) is not { } solutions || Built.Count + solutions.Count > 2 * StageBuilder.MostMoves)
            {
                return null;
            }

            Built.AddRange(solutions.Select(solution => new Piece(state, next, solution, definitions, prices)));
        }

        return [.. Enumerable.Range(first, Built.Count - first)];
    }
}
