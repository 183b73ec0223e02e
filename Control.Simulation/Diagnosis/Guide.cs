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

    /// <summary>Finds the limits that always hold, and the references, that are about one signal and otherwise only data.</summary>
    /// <param name="model">Has the limits and the cost.</param>
    /// <param name="names">The model's.</param>
    /// <param name="references">Those that a plant file states. Without any, they are read from the squares in the cost.</param>
    public static Guide[] Of(Model model, ModelNames names, IReadOnlyDictionary<string, Expr> references)
    {
        IEnumerable<Guide> limits = model.Formulation.Limits.Where(limit => limit is { Stage: 0, IsEquality: false })
            .Select(limit => OfLimit(limit.Source, names))
            .OfType<Guide>();

        // A square of a signal alone is as often a price on effort as an aim of zero.
        IEnumerable<Guide> aims = references.Count > 0
            ? references.Select(reference => new Guide(reference.Key, Reference, Formula.Of(reference.Value)))
            : model.Formulation.Costs.Where(term => term is { Stage: 0, Kind: CostKind.Square })
                .Select(term => Solved(names.Known(term.Left), names, _ => Reference))
                .OfType<Guide>()
                .Where(guide => guide.Value.Products.Length > 0);
        return [.. limits.Concat(aims).DistinctBy(guide => (guide.Signal, guide.Kind, guide.Constant, guide.Value.ToString()))];
    }

    private static Guide? OfLimit(Constraint limit, ModelNames names) => limit is { Signal: { } signal, Bound: { } bound }
        ? new Guide(signal, limit.IsUpperBound ? "max" : "min", Formula.Of(bound))
        : Solved(Formula.Of(limit.Excess), names, slope => slope > 0 ? "max" : "min");

    /// <summary>Reads a formula as slope × (signal − value), if it is one.</summary>
    private static Guide? Solved(Formula formula, ModelNames names, Func<double, string> kind) =>
        formula.Products.Where(product => product.Factors.Any(factor => names.Unknowns.ContainsKey(factor.Name))).ToArray()
            is [{ Factors: [{ Shift: 0 } signal], Coefficient: double slope } only]
            ? new Guide(signal.Name, kind(slope), new Formula(formula.Products.Where(product => product != only)).Times(-1 / slope))
            : null;
}
