using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// Reads an either/or constraint back from modes that do nothing but switch its alternatives on, and a row that asks for one of them.
/// That row leaves the QP, where it would only make the modes fractional, and the search keeps it as a <see cref="Cover"/>.
/// </summary>
internal static class Covers
{
    /// <summary>The same formulation if it has no such row.</summary>
    public static Formulation ReadBack(Formulation given)
    {
        if (given.Conditionals.Count == 0)
        {
            return given;
        }

        ILookup<int, double> switched = given.Conditionals.ToLookup(conditional => conditional.Variable, conditional => conditional.Value);
        Dictionary<int, int> uses = given.Sums().SelectMany(sum => sum).Select(term => term.Variable)
            .Concat(given.SwitchRules.SelectMany(rule => rule.Variables))
            .Concat(given.CardinalityRules.SelectMany(rule => rule.Variables))
            .CountBy(variable => variable).ToDictionary();
        bool IsSelector(Indicator on) => uses[on.Variable] == 1 && switched[on.Variable].All(value => value == on.Value);

        Formulation read = given.Copy();
        read.Limits.Clear();
        foreach (Limit limit in given.Limits)
        {
            if (AsOneOf(given, limit).FirstOrDefault(members => members.All(IsSelector)) is { } members)
            {
                read.Covers.Add(new Cover([.. members.Select(on => (on.Variable, on.Value))], limit.IsEquality));
            }
            else
            {
                read.Limits.Add(limit);
            }
        }

        return read.Covers.Count == 0 ? given : read;
    }

    /// <summary>The ways to read a limit as: at least one, or for an equality exactly one, of some indicators is 1.</summary>
    private static IEnumerable<Indicator[]> AsOneOf(Formulation given, Limit limit)
    {
        Term[] terms = [.. limit.Terms.Where(term => term.Variable >= 0)];
        bool IsMode(Term term) =>
            Indicator.Of(given, term.Variable) is { } high && (high.Other == 0 || given.Variables[term.Variable].Values is not null);
        if (limit.IsSoft || terms.Length < 2 || limit.Terms.Any(term => term.Parameter >= 0) || !terms.All(IsMode))
        {
            yield break;
        }

        foreach (int sign in limit.IsEquality ? (int[])[1, -1] : [1])
        {
            // With no indicator at 1 the sum has its largest value, and each of them takes all of that away.
            Indicator[] members =
                [.. terms.Select(term =>
                    Indicator.Of(given, term.Variable)!.Value is var high && sign * term.Coefficient < 0 ? high : high.Opposite)];
            double largest = sign * (limit.Terms.Where(term => term.Variable < 0).Sum(term => term.Coefficient)
                + terms.Zip(members, (term, on) => term.Coefficient * on.Other).Sum());
            if (largest > 0
                && terms.Zip(members).All(each => sign * each.First.Coefficient * (each.Second.Other - each.Second.Value) == largest))
            {
                yield return members;
            }
        }
    }
}
