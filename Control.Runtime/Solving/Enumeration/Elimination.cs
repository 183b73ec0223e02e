using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// A stage's continuous inputs, each in terms of earlier ones and of what the stage is given, and the rows that are left to check.
/// </summary>
internal sealed record Solution(List<(int Variable, Term[] Terms)> Helpers, List<Term[]> Rows);

/// <summary>
/// Solves for a stage's continuous inputs, once its discrete ones have values. An equality fixes one, and so do two opposite rows, which
/// is what a pair of big-M rows becomes. An input that only the cost pushes against its rows, such as a slack, lies on one of them.
/// </summary>
internal sealed class Elimination(Dataflow flow, int stage)
{
    /// <summary>A sum of coefficients below this share of their sizes is a zero with rounding.</summary>
    private const double Cancelled = 4 * Ledger.Ulp;

    private readonly int[] helpers = [.. flow.Settled[stage].Where(variable => flow.KindOf(variable) == VariableKind.Helper)];

    /// <summary>Solutions of which one is best wherever the rows can be met. Null if an input is left free.</summary>
    /// <param name="rows">The rows that must hold, with values in place of the discrete inputs.</param>
    /// <param name="states">The definitions of the stage's states, likewise.</param>
    public List<Solution>? Solve(Row[] rows, Dictionary<int, Term[]> states)
    {
        var solved = new List<(int Variable, Term[] Terms)>();
        List<OpenRow> open = [.. rows.Select(row => new OpenRow(row.Terms, row.IsEquality, row.Terms))];
        foreach ((int state, Term[] definition) in states)
        {
            open = Put(open, state, definition);
        }

        while (FindPivot(open, states) is ({ } row, var opposite, int helper))
        {
            Term[] value = Isolate(row.Terms, helper);
            solved.Insert(0, (helper, value));
            open = Put(open.Where(other => other != row && other != opposite), helper, value);
        }

        open = [.. open.SelectMany(row =>
            row.IsEquality ? [row, new OpenRow(Scaled(row.Terms, -1), true, Scaled(row.Written, -1))] : new[] { row })];
        List<(List<(int Variable, Term[] Terms)> Helpers, List<OpenRow> Rows)> ways = [(solved, open)];
        foreach (int helper in helpers.Except(solved.Select(pair => pair.Variable)))
        {
            if (Supports(helper, open, solved, states) is not { Count: > 0 } values || ways.Count * values.Count > StageBuilder.MostMoves)
            {
                return null;
            }

            ways =
            [
                .. from way in ways
                   from value in values
                   select (way.Helpers.Prepend((helper, value)).ToList(), Put(way.Rows, helper, value)),
            ];
        }

        return
        [
            .. from way in ways
               let byConstancy = way.Rows.ToLookup(row => IsConstant(Merged(row.Terms)))
               where !byConstancy[true].Any(row => IsBroken(row.Terms))
               select new Solution(way.Helpers, [.. byConstancy[false].Select(row => row.Written)]),
        ];
    }

    private static bool IsConstant(Term[] merged) => merged is [] or [{ Parameter: < 0, Variable: < 0 }];

    private static List<OpenRow> Put(IEnumerable<OpenRow> rows, int variable, Term[] value) =>
        [.. rows.Select(row => row with { Terms = Put(row.Terms, variable, value) })];

    private static bool IsBroken(Term[] terms) =>
        Numbers.Exceeds(Merged(terms).Sum(term => term.Coefficient), terms.Sum(term => Math.Abs(term.Coefficient)));

    private static Term[] Scaled(IEnumerable<Term> terms, double factor) =>
        [.. terms.Select(term => term with { Coefficient = factor * term.Coefficient })];

    private static Term[] Merged(IEnumerable<Term> terms) =>
    [
        .. from term in terms
           group term.Coefficient by (term.Parameter, term.Variable) into like
           let sum = like.Sum()
           where Math.Abs(sum) > Cancelled * like.Sum(Math.Abs)
           select new Term(sum, like.Key.Parameter, like.Key.Variable),
    ];

    /// <summary>Replaces a variable by its value, except where that would multiply two parameters.</summary>
    private static Term[] Put(Term[] terms, int variable, Term[] value)
    {
        bool Stays(Term term) => term.Variable != variable || (term.Parameter >= 0 && value.Any(part => part.Parameter >= 0));
        Term Times(Term term, Term part) =>
            new(term.Coefficient * part.Coefficient, Math.Max(term.Parameter, part.Parameter), part.Variable);
        return terms.All(Stays) ? terms : [.. terms.SelectMany(term => Stays(term) ? [term] : value.Select(part => Times(term, part)))];
    }

    /// <summary>A variable's coefficient: 0 if it is absent, and NaN if a parameter multiplies it.</summary>
    private static double Coefficient(Term[] terms, int variable) =>
        Merged(terms.Where(term => term.Variable == variable)).Sum(term => term.Parameter < 0 ? term.Coefficient : double.NaN);

    private static Term[] Isolate(Term[] terms, int variable) => Merged(Rest(terms, variable));

    /// <summary>The value of a variable at which the terms sum to zero, with like terms still apart so that their sizes show.</summary>
    private static Term[] Rest(Term[] terms, int variable) =>
        Scaled(terms.Where(term => term.Variable != variable), -1 / Coefficient(terms, variable));

    /// <summary>A row that fixes a helper, with its opposite unless it is an equality.</summary>
    private (OpenRow? Row, OpenRow? Opposite, int Helper) FindPivot(List<OpenRow> open, Dictionary<int, Term[]> states)
    {
        bool IsLocal(Term term) => helpers.Contains(term.Variable) || states.ContainsKey(term.Variable);
        OpenRow[] usable = [.. open.Where(row => row.Terms.Any(IsLocal) && row.Terms.Where(IsLocal).All(term => term.Parameter < 0))];
        foreach (int helper in helpers)
        {
            OpenRow[] own = [.. usable.Where(row => Coefficient(row.Terms, helper) != 0)];
            if (own.FirstOrDefault(row => row.IsEquality) is { } equality)
            {
                return (equality, null, helper);
            }

            foreach (OpenRow upper in own.Where(row => Coefficient(row.Terms, helper) > 0))
            {
                Term[] negated = Scaled(Rest(upper.Terms, helper), -1);
                bool IsOpposite(OpenRow row) =>
                    Coefficient(row.Terms, helper) < 0 && Merged([.. negated, .. Rest(row.Terms, helper)]) is [];
                if (own.FirstOrDefault(IsOpposite) is { } lower)
                {
                    return (upper, lower, helper);
                }
            }
        }

        return default;
    }

    /// <summary>
    /// The values at which a helper meets a row on the side that the cost pushes it to. Null if more than its cost depends on it.
    /// </summary>
    private List<Term[]>? Supports(
        int helper, List<OpenRow> rows, List<(int Variable, Term[] Terms)> solved, Dictionary<int, Term[]> states)
    {
        bool Has(Term[] terms) => terms.Any(term => term.Variable == helper);
        bool IsLocal(Term term) => term.Variable != helper && (helpers.Contains(term.Variable) || states.ContainsKey(term.Variable));
        Term[][] own = [.. rows.Select(row => row.Terms).Where(Has)];
        double[] pushes =
            [.. flow.Costs[stage].Where(cost => Has(Dataflow.TermsOf(cost))).Select(cost => Push(cost, helper)).DefaultIfEmpty(1)];
        if (flow.IsUsedAfter(helper, stage) || states.Values.Any(Has) || solved.Any(pair => Has(pair.Terms))
            || own.Any(terms => terms.Any(IsLocal) || double.IsNaN(Coefficient(terms, helper)))
            || !(pushes.All(push => push > 0) || pushes.All(push => push < 0)))
        {
            return null;
        }

        double side = Math.Sign(pushes[0]);
        ILookup<bool, Term[]> values = own
            .Where(terms => side * Coefficient(terms, helper) < 0)
            .Select(terms => Isolate(terms, helper))
            .ToLookup(IsConstant);
        return [.. values[false], .. values[true].OrderByDescending(value => side * value.Sum(term => term.Coefficient)).Take(1)];
    }

    /// <summary>Positive if a cost never falls as the helper grows, negative if it never rises, and NaN if that is not known.</summary>
    private double Push(CostTerm cost, int helper) => cost switch
    {
        { Parameter: < 0, Kind: CostKind.Linear, Left: [{ Parameter: < 0 } term] } => cost.Weight * term.Coefficient,
        { Parameter: < 0, Kind: CostKind.Square, Left.Length: 1, Weight: > 0 } when flow.Variable(helper).Min >= 0 => 1,
        _ => double.NaN,
    };

    /// <summary>A row with what has been solved put into it, and as it was written.</summary>
    private sealed record OpenRow(Term[] Terms, bool IsEquality, Term[] Written);
}
