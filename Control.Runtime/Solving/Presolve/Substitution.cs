using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// Replaces each variable that only names a sum by that sum, so that a model with such names is solved as one without. As a column it
/// would cost a row and make the cost matrix singular.
/// </summary>
internal sealed class Substitution
{
    /// <summary>A name may be a sum of other names, and each pass takes one layer.</summary>
    private const int MostPasses = 4;

    /// <summary>A longer sum is cheaper to keep under its name.</summary>
    private const int MostTerms = 16;

    /// <summary>
    /// The verifier's replay rounds differently without the name, which a plant that magnifies more than this cannot bear.
    /// </summary>
    private const double LargestGrowth = 1e3;

    private readonly Formulation given;
    private readonly Intervals intervals;
    private readonly HashSet<int> helpers;
    private readonly HashSet<int> multiplied;
    private readonly HashSet<int> kept;
    private readonly Dictionary<int, Term[]> sums = [];

    private Substitution(Model model, Formulation given)
    {
        this.given = given;
        intervals = Intervals.Static(model, given, [], []);
        helpers = [.. model.Slots.Skip(model.InputCount).SelectMany(slot => Enumerable.Range(0, model.Horizon)
            .Select(step => given.PlanVariables[slot.PlanOffset + step * slot.PlanStride]))];
        multiplied = [.. given.Sums().SelectMany(sum => sum).Where(term => term.Parameter >= 0).Select(term => term.Variable)];
        kept = [.. given.CardinalityRules.SelectMany(rule => rule.Variables)];
        if (Magnifies(given, SignalSizes.Of(model)))
        {
            kept.UnionWith(given.Variables.SelectMany(variable => variable.Definition ?? []).Select(term => term.Variable));
        }
    }

    /// <summary>The same formulation if it has no such variable.</summary>
    public static Formulation Apply(Model model)
    {
        Formulation result = model.Formulation;
        for (int pass = 0; pass < MostPasses && model.Horizon > 1 && result.Limits.Exists(IsEquation); pass++)
        {
            if (new Substitution(model, result).Rewrite() is not { } rewritten)
            {
                break;
            }

            result = rewritten;
        }

        return result;
    }

    private static bool IsEquation(Limit limit) => limit is { IsEquality: true, IsSoft: false, Terms.Length: <= MostTerms };

    /// <summary>Whether an error of about each state's own size at the start grows much.</summary>
    private static bool Magnifies(Formulation given, SignalSizes sizes)
    {
        var random = new Random(0);
        var errors = new double[given.Variables.Count];
        foreach ((int index, Unknown state) in given.Variables.Index().Where(entry => entry.Item.Definition is not null))
        {
            errors[index] = state.Definition!.Where(term => term.Variable >= 0)
                .Sum(term => term.Coefficient * sizes.Typical[term.Parameter + 1] * errors[term.Variable]);
            errors[index] += state.Stage == 0 ? (0.5 + random.NextDouble()) * sizes.OfVariable[index] : 0;
            if (!(Math.Abs(errors[index]) <= LargestGrowth * sizes.OfVariable[index]))
            {
                return true;
            }
        }

        return false;
    }

    private Formulation? Rewrite()
    {
        Formulation result = given.Copy();
        result.Limits.Clear();
        foreach (Limit limit in given.Limits)
        {
            result.Limits.AddRange(IsEquation(limit) && Take(limit) is { } name ? RangeOf(name, limit) : [limit]);
        }

        if (sums.Count == 0)
        {
            return null;
        }

        Replace(result.Limits, Rewritten);
        Replace(result.Variables, variable => variable.Definition is { } terms ? variable with { Definition = Expand(terms) } : variable);
        Replace(result.Conditionals, conditional => conditional with { Limits = [.. conditional.Limits.Select(Rewritten)] });
        Replace(result.Disjunctions, either =>
            either with { Alternatives = [.. either.Alternatives.Select(limits => limits.Select(Rewritten).ToArray())] });
        Replace(result.Costs, cost => cost with { Left = Expand(cost.Left), Right = Expand(cost.Right) });
        result.Substituted.InsertRange(0, sums.Select(entry => (entry.Key, entry.Value)));
        return result;
    }

    private static void Replace<T>(List<T> items, Func<T, T> change)
    {
        for (int i = 0; i < items.Count; i++)
        {
            items[i] = change(items[i]);
        }
    }

    /// <summary>Notes the variable that an equation names, and returns it; null if there is none in this pass.</summary>
    private int? Take(Limit equation)
    {
        Term[] terms = equation.Terms;
        if (terms.Any(term => sums.ContainsKey(term.Variable)))
        {
            return null;
        }

        foreach (Term own in terms.Where(term => IsCandidate(term, terms)).OrderByDescending(term => term.Variable))
        {
            Term[] sum = Intervals.Scaled(terms.Where(term => term != own), -1 / own.Coefficient);
            bool isLinear = !multiplied.Contains(own.Variable) || sum.All(term => term.Parameter < 0);
            if (isLinear && IsName(own.Variable, sum))
            {
                sums[own.Variable] = sum;
                kept.UnionWith(sum.Select(term => term.Variable));
                return own.Variable;
            }
        }

        return null;
    }

    private bool IsCandidate(Term own, Term[] terms) => own is { Variable: >= 0, Parameter: < 0 }
        && given.Variables[own.Variable] is { Definition: null, IsDiscrete: false }
        && !kept.Contains(own.Variable)
        && terms.Count(term => term.Variable == own.Variable) == 1;

    /// <summary>Whether it is the one helper of its equation, or has no range that the sum could leave.</summary>
    private bool IsName(int variable, Term[] sum) =>
        (helpers.Contains(variable) && !sum.Any(term => helpers.Contains(term.Variable)))
        || (intervals.Largest(sum) <= given.Variables[variable].Max
            && -intervals.Largest(Intervals.Scaled(sum, -1)) >= given.Variables[variable].Min);

    private IEnumerable<Limit> RangeOf(int variable, Limit equation)
    {
        (double Sign, double Edge)[] sides = [(1, given.Variables[variable].Max), (-1, given.Variables[variable].Min)];
        return sides.Where(side => double.IsFinite(side.Edge)).Select(side =>
            equation with { Terms = [new Term(side.Sign, -1, variable), new Term(-side.Sign * side.Edge, -1, -1)], IsEquality = false });
    }

    private Limit Rewritten(Limit limit) => limit with { Terms = Expand(limit.Terms) };

    private Term[] Expand(Term[] terms) => !terms.Any(term => sums.ContainsKey(term.Variable))
        ? terms
        : Indicator.Merged(terms.SelectMany(term => !sums.TryGetValue(term.Variable, out Term[]? sum) ? [term]
            : sum.Select(part => new Term(term.Coefficient * part.Coefficient, Math.Max(term.Parameter, part.Parameter), part.Variable))));
}
