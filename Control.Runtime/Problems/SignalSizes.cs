using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Runtime.Problems;

/// <summary>
/// How large each signal is likely to be, as a power of two: from its own range, or else from the signals and constants that it is added
/// to. The solver measures everything in these sizes, so its answers do not depend on units.
/// </summary>
internal sealed class SignalSizes
{
    /// <summary>A power of ten from here on is taken to mean "no limit" unless nothing else is known.</summary>
    private const double Nominal = 1e6;

    /// <summary>How many times larger than all that it is added to a signal is believed to be, whatever its range says.</summary>
    private const double Excess = 1e4;

    private const int MostPasses = 24;

    private static readonly ConditionalWeakTable<Model, SignalSizes> Known = [];

    private readonly Unknown[] variables;
    private readonly int[] signalOf;
    private readonly double[] sizes;

    /// <summary>The size of each parameter where its range tells it, or 0; after a leading 1.</summary>
    private readonly double[] parameterSizes;

    /// <summary>For each parameter, and for none, the smallest term of the cost that it multiplies.</summary>
    private readonly (int Parameter, double Size)[] costSizes;

    private SignalSizes(Model model)
    {
        Formulation written = model.Formulation;
        variables = [.. written.Variables];
        signalOf = written.NumberSignals();
        sizes = new double[signalOf.Max() + 1];
        Tolerances = new Tolerances(written);
        Signal[] owners = [.. model.Parameters.SelectMany(signal => Enumerable.Repeat(signal, signal.Length))];
        parameterSizes =
            [1, .. owners.Select(signal => Math.Max(Math.Abs(signal.Min), Math.Abs(signal.Max))).Select(size => IsReal(size) ? size : 0)];
        Typical = [1, .. owners.Select(TypicalValue)];

        Estimate(written, [.. Relations(written, model.Horizon)]);
        OfVariable = [.. signalOf.Select(signal => PowerOfTwo(sizes[signal]))];
        costSizes = [.. written.Costs.SelectMany(CostSizes).Where(cost => cost.Size > 0).GroupBy(cost => cost.Parameter, cost => cost.Size)
            .Select(group => (group.Key, group.Min()))];
    }

    /// <summary>The numbers of the signals whose size nothing tells, and is taken to be 1.</summary>
    public List<int> Guessed { get; } = [];

    public double[] OfVariable { get; }

    /// <summary>A 1, then a likely value for each parameter, never zero unless it must be.</summary>
    public double[] Typical { get; private set; }

    public Tolerances Tolerances { get; }

    public static SignalSizes Of(Model model) => Known.GetValue(model, key => new SignalSizes(key));

    /// <summary>The same sizes, with so many more parameters whose typical value is 1.</summary>
    public SignalSizes WithMoreParameters(int count)
    {
        var extended = (SignalSizes)MemberwiseClone();
        extended.Typical = [.. Typical, .. Enumerable.Repeat(1.0, count)];
        return extended;
    }

    /// <summary>
    /// What the cheapest term of the cost is worth when its signals have their sizes. Without parameters, for typical ones.
    /// </summary>
    public double SmallestCost(ReadOnlySpan<double> parameters)
    {
        double smallest = double.PositiveInfinity;
        parameters = parameters.IsEmpty ? Typical.AsSpan(1) : parameters;
        foreach ((int parameter, double size) in costSizes)
        {
            double term = parameter < 0 ? size : size * Math.Abs(parameters[parameter]);
            smallest = term > 0 && term < smallest ? term : smallest;
        }

        return double.IsFinite(smallest) ? smallest : 1;
    }

    /// <summary>The size of a linear function: that of its largest continuous term, as a mode's coefficient may be a big-M.</summary>
    public double OfRow(Term[] terms)
    {
        double continuous = 0, discrete = 0;
        foreach (Term term in terms.Where(term => term.Variable >= 0))
        {
            ref double largest = ref variables[term.Variable].IsDiscrete ? ref discrete : ref continuous;
            largest = Math.Max(largest, Size(term));
        }

        return PowerOfTwo(continuous > 0 ? continuous : discrete);
    }

    private static double PowerOfTwo(double size) => size > 0 ? Math.ScaleB(1, Math.Clamp(Math.ILogB(size * Math.Sqrt(2)), -200, 200)) : 1;

    private static bool IsReal(double size) =>
        size is > 0 and < 1e15 && (size < Nominal || size != Math.Pow(10, Math.Round(Math.Log10(size))));

    private static double TypicalValue(Signal signal)
    {
        double middle = signal.Min + 0.6 * (signal.Max - signal.Min);
        return Math.Abs(middle) < 1e15 ? middle : Math.Clamp(1, signal.Min, signal.Max);
    }

    private double Size(Term term) => Math.Abs(term.Coefficient * Typical[term.Parameter + 1]) * OfVariable[term.Variable];

    private IEnumerable<(int Parameter, double Size)> CostSizes(CostTerm cost)
    {
        double Largest(Term[] terms) => terms.Where(term => term.Variable >= 0).Select(Size).DefaultIfEmpty().Max();
        double size = Math.Abs(cost.Weight) * Largest(cost.Left);
        return cost.Kind switch
        {
            CostKind.Linear =>
                cost.Left.Where(term => term.Variable >= 0).Select(term => (term.Parameter, Size(term with { Parameter = -1 }))),
            CostKind.PositivePart => [(cost.Parameter, size)],
            _ => [(cost.Parameter, size * Largest(cost.Kind == CostKind.Square ? cost.Left : cost.Right))],
        };
    }

    /// <summary>The sums in the model. The stages repeat, so those at both ends are enough.</summary>
    private IEnumerable<Relation> Relations(Formulation written, int horizon)
    {
        IEnumerable<Limit> limits = written.Limits
            .Concat(written.Conditionals.SelectMany(conditional => conditional.Limits))
            .Concat(written.Disjunctions.SelectMany(disjunction => disjunction.Alternatives.SelectMany(alternative => alternative)));
        return limits.Select(limit => (limit.Stage, limit.Terms, IsLimit: !limit.IsEquality))
            .Concat(variables.Index().Where(entry => entry.Item.Definition is not null)
                .Select(entry =>
                    (entry.Item.Stage, Terms: entry.Item.Definition!.Append(new Term(1, -1, entry.Index)).ToArray(), IsLimit: false)))
            .Concat(written.Costs.Where(cost => cost.Kind is CostKind.Square or CostKind.PositivePart)
            .Select(cost => (cost.Stage, Terms: cost.Left, IsLimit: false)))
            .Where(sum => sum.Stage <= 1 || sum.Stage >= horizon - 1)
            .Select(sum => Relate(sum.Terms, sum.IsLimit));
    }

    private Relation Relate(Term[] terms, bool isLimit)
    {
        bool IsDiscrete(Term term) => term.Variable >= 0 && variables[term.Variable].IsDiscrete;
        bool mayBeBigM = isLimit && terms.Any(IsDiscrete);
        (int Signal, double Coefficient)[] parts = [.. terms.Where(term => term.Variable >= 0)
            .GroupBy(term => signalOf[term.Variable], term => Math.Abs(term.Coefficient * Typical[term.Parameter + 1]))
            .Select(group => (group.Key, group.Max())).Where(part => part.Item2 > 0)];
        double constant = terms.Where(term => term.Variable < 0)
            .Select(term => Math.Abs(term.Coefficient) * parameterSizes[term.Parameter + 1])
            .DefaultIfEmpty()
            .Max();
        return new Relation(parts, constant, mayBeBigM || (constant > 0 && !IsReal(constant)));
    }

    private void Estimate(Formulation written, Relation[] relations)
    {
        double[] ranges = Ranges(written), anchors = new double[sizes.Length];
        foreach ((int index, Unknown variable) in variables.Index())
        {
            foreach (double edge in new[] { Math.Abs(variable.Min), Math.Abs(variable.Max) }.Where(IsReal))
            {
                anchors[signalOf[index]] = Math.Max(anchors[signalOf[index]], edge);
            }

            sizes[signalOf[index]] = IsReal(ranges[signalOf[index]]) ? ranges[signalOf[index]] : variable.IsInteger ? 1 : 0;
        }

        Relation[] trusted = [.. relations.Where(relation => !relation.IsDoubtful)];
        foreach (Relation relation in trusted.Where(relation => relation.Parts.Length == 1))
        {
            (int signal, double coefficient) = relation.Parts[0];
            anchors[signal] = Math.Max(anchors[signal], relation.Constant / coefficient);
        }

        Relation[] sums = [.. trusted.Where(relation => relation.Parts.Length > 1)];
        Cap(sums, anchors);
        Spread(sums, anchors);
        Assume(anchors, sums, anchors);
        Assume([.. ranges.Select(range => range < 1e15 ? range : 0)], sums, anchors);
        for (int pass = 0; pass < MostPasses && Array.IndexOf(sizes, 0) is >= 0 and int unknown; pass++)
        {
            sizes[unknown] = 1;
            Guessed.Add(unknown);
            Spread(sums, anchors);
        }
    }

    /// <summary>The largest magnitude that each signal's own limits allow.</summary>
    private double[] Ranges(Formulation written)
    {
        var ranges = new double[sizes.Length];
        for (int variable = 0; variable < written.Variables.Count; variable++)
        {
            ranges[signalOf[variable]] = Tolerances.Range(variable);
        }

        return ranges;
    }

    private void Assume(double[] guesses, Relation[] sums, double[] anchors)
    {
        for (int signal = 0; signal < sizes.Length; signal++)
        {
            sizes[signal] = sizes[signal] > 0 ? sizes[signal] : guesses[signal];
        }

        Spread(sums, anchors);
    }

    /// <summary>Gives each unknown signal the size at which it first matches the rest of some sum.</summary>
    private void Spread(Relation[] sums, double[] anchors)
    {
        for (int pass = 0, known = -1; pass < MostPasses && known != sizes.Count(size => size > 0); pass++)
        {
            known = sizes.Count(size => size > 0);
            foreach (IGrouping<int, double> matches in Matches(sums).Where(matches => sizes[matches.Key] == 0))
            {
                sizes[matches.Key] = Math.Max(matches.Min(), anchors[matches.Key]);
            }
        }
    }

    private void Cap(Relation[] sums, double[] anchors)
    {
        HashSet<int> discrete =
            [.. Enumerable.Range(0, variables.Length).Where(index => variables[index].IsDiscrete).Select(index => signalOf[index])];
        foreach (IGrouping<int, double> matches in Matches(sums).Where(matches => !discrete.Contains(matches.Key)))
        {
            if (sizes[matches.Key] > Excess * matches.Max())
            {
                sizes[matches.Key] = anchors[matches.Key] = Excess * matches.Max();
            }
        }
    }

    /// <summary>For each signal and each of its sums, the size at which it equals the largest other term that is known.</summary>
    private ILookup<int, double> Matches(Relation[] sums)
    {
        var matches = new List<(int Signal, double Size)>();
        foreach (((int Signal, double Coefficient)[] parts, double constant, _) in sums)
        {
            double[] largest = [.. parts.Select(part => part.Coefficient * sizes[part.Signal]).Append(constant).OrderDescending().Take(2)];
            foreach ((int signal, double coefficient) in parts)
            {
                double other = coefficient * sizes[signal] == largest[0] ? largest[1] : largest[0];
                if (other > 0)
                {
                    matches.Add((signal, other / coefficient));
                }
            }
        }

        return matches.ToLookup(match => match.Signal, match => match.Size);
    }

    /// <summary>The magnitudes in one sum: of each signal's coefficient, and of its constant.</summary>
    private sealed record Relation((int Signal, double Coefficient)[] Parts, double Constant, bool IsDoubtful);
}
