using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Presolve;

/// <summary>
/// An interval for each variable that every plan keeps, whatever the parameters: from the hard limits, spread through the dynamics.
/// A parameter's declared range is not used, as nothing makes a user keep it.
/// </summary>
internal sealed class Intervals
{
    private const int Passes = 3;

    private readonly double[] lower;
    private readonly double[] upper;

    public Intervals(Formulation formulation)
    {
        lower = [.. formulation.Variables.Select(variable => variable.Min)];
        upper = [.. formulation.Variables.Select(variable => variable.Max)];
        IEnumerable<(Term[] Terms, int Stage)> definitions = formulation.Variables.Index().Where(entry => entry.Item.Definition is not null)
            .Select(entry => (entry.Item.Definition!.Append(new Term(-1, -1, entry.Index)).ToArray(), entry.Item.Stage));
        Term[][] sides = [.. formulation.Limits.Where(limit => !limit.IsSoft).SelectMany(limit => Sides(limit).Select(side => (Terms: side, limit.Stage)))
            .Concat(definitions.SelectMany(sum => new[] { sum, (Negated(sum.Terms), sum.Stage) }))
            .Where(side => side.Item1.All(term => term.Parameter < 0))
            .OrderBy(side => (side.Item1.Count(term => term.Variable >= 0) > 1, side.Item2))
            .Select(side => side.Item1)];
        for (int pass = 0; pass < Passes; pass++)
        {
            Array.ForEach(sides, Narrow);
        }
    }

    /// <summary>A limit as one or two sums that must be at most zero.</summary>
    public static Term[][] Sides(Limit limit) => limit.IsEquality ? [limit.Terms, Negated(limit.Terms)] : [limit.Terms];

    public static Term[] Negated(Term[] terms) => Scaled(terms, -1);

    public static Term[] Scaled(IEnumerable<Term> terms, double factor) => [.. terms.Select(term => term with { Coefficient = factor * term.Coefficient })];

    public double Lower(int variable) => lower[variable];

    public double Upper(int variable) => upper[variable];

    /// <summary>The most that a sum can be; +∞ if it has a parameter.</summary>
    public double Largest(IEnumerable<Term> terms) => -terms.Sum(term => Least(term with { Coefficient = -term.Coefficient }));

    private double Least(Term term) =>
        term.Coefficient == 0 ? 0
        : term.Parameter >= 0 ? double.NegativeInfinity
        : term.Variable < 0 ? term.Coefficient
        : term.Coefficient * (term.Coefficient > 0 ? lower[term.Variable] : upper[term.Variable]);

    private void Narrow(Term[] side)
    {
        double[] least = [.. side.Select(Least)];
        int open = least.Count(double.IsInfinity);
        double total = least.Where(double.IsFinite).Sum(), magnitude = least.Where(double.IsFinite).Sum(Math.Abs);
        bool isBound = side.Count(term => term.Variable >= 0) == 1;
        for (int i = 0; i < side.Length && open <= 1; i++)
        {
            (double coefficient, _, int variable) = side[i];
            if (variable < 0 || coefficient == 0 || (open == 1 && double.IsFinite(least[i])))
            {
                continue;
            }

            double others = isBound ? side.Where(term => term.Variable < 0).Sum(term => term.Coefficient)
                : total - (open == 1 ? 0 : least[i]) - 1e-15 * side.Length * magnitude;
            if (coefficient > 0)
            {
                upper[variable] = Math.Min(upper[variable], -others / coefficient);
            }
            else
            {
                lower[variable] = Math.Max(lower[variable], -others / coefficient);
            }
        }
    }
}
