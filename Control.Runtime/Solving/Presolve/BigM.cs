using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// Reads hand-written big-M rows back into logic. An inequality with one two-valued variable becomes a conditional limit, which has no
/// large number in it. One with several keeps its form, with each coefficient cut to what the other terms can reach.
/// </summary>
internal static class BigM
{
    /// <summary>The same formulation if it has no such row.</summary>
    public static Formulation ReadBack(Model model, Formulation written)
    {
        bool IsSwitch(Term term) => term.Parameter < 0 && Indicator.Of(written, term.Variable) is not null;
        bool IsContinuous(Term term) => term.Variable >= 0 && !written.Variables[term.Variable].IsDiscrete;
        bool IsSwitched(Limit limit) =>
            limit is { IsEquality: false, IsSoft: false } && limit.Terms.Any(IsSwitch) && limit.Terms.Any(IsContinuous);
        if (!written.Limits.Exists(IsSwitched))
        {
            return written;
        }

        var intervals = Intervals.Static(model, written, [], []);
        Formulation read = written.Copy();
        read.Limits.RemoveAll(IsSwitched);
        foreach (Limit limit in written.Limits.Where(IsSwitched))
        {
            Term[] rest = [.. limit.Terms.Where(term => !IsSwitch(term))];
            (Indicator Tight, double Coefficient)[] switches = [.. limit.Terms.Where(IsSwitch).Select(term => (
                Indicator.Of(written, term.Variable)!.Value is var high && term.Coefficient > 0 ? high : high.Opposite,
                term.Coefficient))];
            Term[] tightest = Indicator.Merged([.. rest, new Term(switches.Sum(each => each.Coefficient * each.Tight.Value), -1, -1)]);
            if (switches is [var (only, coefficient)])
            {
                Limit loose = limit with { Terms = Indicator.Merged([.. rest, new Term(coefficient * only.Other, -1, -1)]) };
                read.Conditionals.Add(new Conditional(only.Variable, only.Value, [limit with { Terms = tightest }], limit.Stage));
                read.Limits.Add(loose);
                continue;
            }

            double reach = Math.Max(intervals.Largest(tightest), 0);
            IEnumerable<Term> reliefs = switches.SelectMany(each =>
                each.Tight.Opposite.Times(-Math.Min(reach, each.Coefficient * (each.Tight.Value - each.Tight.Other))));
            read.Limits.Add(limit with { Terms = Indicator.Merged([.. tightest, .. reliefs]) });
        }

        return read;
    }
}
