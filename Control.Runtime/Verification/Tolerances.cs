using Control.Runtime.Modeling;

namespace Control.Runtime.Verification;

/// <summary>
/// How far a plan may be outside each limit, so that a verdict does not depend on units. Only continuous signals give a limit its size:
/// the big-M of a mode must not loosen it. Parameters and values come after a leading 1, as the verifier keeps them.
/// </summary>
internal sealed class Tolerances
{
    /// <summary>The share of a large signal's size by which it may be outside.</summary>
    private const double Share = 1e-10;

    /// <summary>The share of its largest term to which a sum can be computed.</summary>
    private const double Rounding = 1e-15;

    private readonly Unknown[] variables;
    private readonly int[] signalOf;

    /// <summary>The largest magnitude that each signal's own limits allow, and the largest that it has in the present replay.</summary>
    private readonly double[] ranges;
    private readonly double[] peaks;

    /// <summary>The range by which each signal is judged.</summary>
    private readonly double[] spans;
    private bool hasPeaks;
    private int lastStage;

    /// <param name="formulation">The model as it was written.</param>
    /// <param name="likelyRanges">For each variable, a range to judge it by where that is less than its own; or none.</param>
    public Tolerances(Formulation formulation, double[]? likelyRanges = null)
    {
        variables = [.. formulation.Variables];
        signalOf = formulation.NumberSignals();
        ranges = FindRanges(formulation);
        peaks = new double[ranges.Length];
        spans = [.. ranges];
        foreach ((int variable, double likely) in (likelyRanges ?? []).Index())
        {
            spans[signalOf[variable]] = Math.Min(spans[signalOf[variable]], likely);
        }

        IEnumerable<Limit> limits = formulation.Limits
            .Concat(formulation.Conditionals.SelectMany(conditional => conditional.Limits))
            .Concat(formulation.Disjunctions.SelectMany(disjunction => disjunction.Alternatives.SelectMany(alternative => alternative)));
        Finest = limits.Select(
            limit => limit.Terms.Any(term => term is { Parameter: >= 0, Variable: >= 0 }) ? 0 : OfLimit(limit.Terms, [1]))
            .Concat(Enumerable.Range(0, variables.Length).Select(OfVariable))
            .Append(Verdict.Tolerance)
            .Min();
    }

    /// <summary>An excess up to this is within every tolerance.</summary>
    public double Finest { get; }

    /// <summary>Starts a replay up to a stage.</summary>
    public void Begin(int stage)
    {
        lastStage = stage;
        hasPeaks = false;
    }

    /// <summary>The largest magnitude that the limits on a variable's signal allow.</summary>
    public double Range(int variable) => ranges[signalOf[variable]];

    /// <summary>The tolerance of a variable, whatever its value.</summary>
    public double OfVariable(int variable) => OfRange(spans[signalOf[variable]]);

    public double OfVariable(int variable, ReadOnlySpan<double> values) =>
        Math.Max(OfVariable(variable), variables[variable].IsDiscrete ? 0 : Share * Math.Abs(values[variable + 1]));

    /// <summary>The tolerance of a limit, whatever the plan.</summary>
    public double OfLimit(Term[] terms, ReadOnlySpan<double> data)
    {
        double continuous = 0, discrete = 0;
        foreach (Term term in terms)
        {
            double coefficient = term.Variable < 0 ? 0 : term.Coefficient * data[term.Parameter + 1];
            if (coefficient != 0)
            {
                ref double largest = ref variables[term.Variable].IsDiscrete ? ref discrete : ref continuous;
                largest = Math.Max(largest, Math.Abs(coefficient) * spans[signalOf[term.Variable]]);
            }
        }

        return OfRange(continuous > 0 ? continuous : discrete);
    }

    public double OfLimit(Term[] terms, ReadOnlySpan<double> data, ReadOnlySpan<double> values)
    {
        if (!hasPeaks)
        {
            FindPeaks(values);
        }

        double tolerance = OfLimit(terms, data);
        foreach (Term term in terms)
        {
            double coefficient = Math.Abs(term.Coefficient * data[term.Parameter + 1]);
            double size = term.Variable >= 0 ? Share * peaks[signalOf[term.Variable]] : 0;
            tolerance = Math.Max(tolerance, coefficient * Math.Max(size, Rounding * Math.Abs(values[term.Variable + 1])));
        }

        return tolerance;
    }

    private static double OfRange(double range) => range is > 0 and < 1 ? range * Verdict.Tolerance : Verdict.Tolerance;

    /// <summary>A value beyond its signal's range does not count, or a plan that runs away would loosen its own limits.</summary>
    private void FindPeaks(ReadOnlySpan<double> values)
    {
        Array.Clear(peaks);
        for (int i = 0; i < variables.Length && variables[i].Stage <= lastStage; i++)
        {
            int signal = signalOf[i];
            double size = variables[i].IsDiscrete ? 0 : Math.Min(Math.Abs(values[i + 1]), ranges[signal]);
            peaks[signal] = Math.Max(peaks[signal], size);
        }

        hasPeaks = true;
    }

    private double[] FindRanges(Formulation formulation)
    {
        double[] lower = [.. variables.Select(variable => variable.Min)];
        double[] upper = [.. variables.Select(variable => variable.Max)];
        foreach (Limit limit in formulation.Limits.Where(limit => limit.Terms.All(term => term.Parameter < 0)))
        {
            if (Array.FindAll(limit.Terms, term => term.Variable >= 0) is [var only])
            {
                double edge = -limit.Terms.Where(term => term.Variable < 0).Sum(term => term.Coefficient) / only.Coefficient;
                lower[only.Variable] =
                    only.Coefficient < 0 || limit.IsEquality ? Math.Max(lower[only.Variable], edge) : lower[only.Variable];
                upper[only.Variable] =
                    only.Coefficient > 0 || limit.IsEquality ? Math.Min(upper[only.Variable], edge) : upper[only.Variable];
            }
        }

        // The measured value at the start has no limits of its own.
        var found = new double[signalOf.DefaultIfEmpty().Max() + 1];
        foreach ((int i, Unknown variable) in variables.Index()
            .Where(entry => entry.Item.Definition is not [{ Variable: < 0, Parameter: >= 0 }]))
        {
            found[signalOf[i]] = Math.Max(found[signalOf[i]], Math.Max(Math.Abs(lower[i]), Math.Abs(upper[i])));
        }

        return found;
    }
}
