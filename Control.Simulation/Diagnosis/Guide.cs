using Control.Runtime.Modeling;

namespace Control.Simulation.Diagnosis;

/// <summary>A limit or a reference, to be drawn on its signal.</summary>
/// <param name="Signal">The signal's name in the trace.</param>
/// <param name="Kind">min, max or reference.</param>
/// <param name="Value">In previews and parameters alone.</param>
internal sealed record Guide(string Signal, string Kind, Formula Value)
{
    public const string Reference = "reference";

    /// <summary>Its value, if that never changes.</summary>
    public double? Constant => Value.Factors.Any() ? null : Value.Products.Sum(product => product.Coefficient);

    /// <summary>Finds the limits that always hold, and the squares in the cost, that are about one signal and otherwise only data.</summary>
    /// <param name="model">Has the limits and the cost.</param>
    /// <param name="names">The model's.</param>
    /// <param name="outputs">The formulas of the signals that are neither states nor inputs.</param>
    public static Guide[] Of(Model model, ModelNames names, IReadOnlyDictionary<string, Formula> outputs)
    {
        HashSet<string> unknowns = [.. names.Variables.Select(variable => variable.Name)];
        Formula Unknown(Formula whole) => new(whole.Products.Where(product => product.Factors.Any(factor => unknowns.Contains(factor.Name))));

        // Terms that are slope × (signal − value).
        IEnumerable<(string Signal, double Slope, Formula Value)> Solve(Term[] terms)
        {
            int step = terms.Where(term => term.Variable >= 0).Select(term => names.Variables[term.Variable].Shift).DefaultIfEmpty(0).Max();
            Formula written = names.Written(terms);
            Formula whole = new(written.Products.Select(product => product with
            {
                Factors = [.. product.Factors.Select(factor => factor with { Shift = unknowns.Contains(factor.Name) ? factor.Shift - step : 0 })],
            }));
            Formula unknown = Unknown(whole);
            IEnumerable<KeyValuePair<string, Formula>> alone = unknown.Products is [{ Factors: [{ Shift: 0 } only] }]
                ? [KeyValuePair.Create(only.Name, Formula.Of(1, only))]
                : [];
            foreach ((string signal, Formula formula) in outputs.Concat(alone))
            {
                if (unknown.RatioTo(Unknown(formula)) is { } slope)
                {
                    Formula value = formula.Plus(whole.Times(-1 / slope));
                    yield return (signal, slope, value.Plus(Unknown(value).Times(-1)));
                }
            }
        }

        IEnumerable<Guide> limits = model.Formulation.Limits.Where(limit => limit is { Stage: 0, IsEquality: false })
            .SelectMany(limit => Solve(limit.Terms))
            .Select(found => new Guide(found.Signal, found.Slope > 0 ? "max" : "min", found.Value));

        // A square of a signal alone is as often a price on effort as an aim of zero.
        IEnumerable<Guide> references = model.Formulation.Costs.Where(term => term is { Stage: 0, Kind: CostKind.Square })
            .SelectMany(term => Solve(term.Left))
            .Where(found => found.Value.Products.Length > 0)
            .Select(found => new Guide(found.Signal, Reference, found.Value));
        return [.. limits.Concat(references).DistinctBy(guide => (guide.Signal, guide.Kind, guide.Value.ToString()))];
    }
}
