using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>The values of a solve's parameters and of the variables that are settled so far. Index −1 stands for the factor 1.</summary>
internal sealed class Numbers
{
    private readonly double[] parameters;
    private readonly double[] values;
    private readonly (int Variable, Term[] Terms)[] known;

    public Numbers(int parameterCount, Dataflow flow)
    {
        parameters = [1, .. new double[parameterCount]];
        values = [1, .. new double[flow.Definitions.Length]];
        IEnumerable<int> variables = Enumerable.Range(0, flow.Definitions.Length).Where(index => flow.KindOf(index) == VariableKind.Known);
        known = [.. variables.Select(index => (index, flow.Definitions[index]!))];
    }

    public ref double this[int variable] => ref values[variable + 1];

    /// <summary>Whether a row is above zero by more than the rounding in terms of the given total size.</summary>
    public static bool Exceeds(double sum, double size) => sum > 64 * Ledger.Ulp * size;

    public double Parameter(int parameter) => parameters[parameter + 1];

    /// <summary>Returns false if a number is too large to compute with.</summary>
    public bool Load(ReadOnlySpan<double> given)
    {
        given.CopyTo(parameters.AsSpan(1));
        bool isSane = true;
        foreach ((int variable, Term[] terms) in known)
        {
            this[variable] = Sum(terms, out double size);
            isSane &= size < Ledger.Largest;
        }

        foreach (double parameter in given)
        {
            isSane &= Math.Abs(parameter) < Ledger.Largest;
        }

        return isSane;
    }

    /// <summary>The sum of the costs, or +∞ if a clause is broken.</summary>
    public double Charge(Clause[] clauses, CostTerm[] costs)
    {
        foreach (Clause clause in clauses)
        {
            if (!Holds(clause))
            {
                return double.PositiveInfinity;
            }
        }

        double total = 0;
        foreach (CostTerm cost in costs)
        {
            double left = Sum(cost.Left, out _);
            total += cost.Weight * Parameter(cost.Parameter) * cost.Kind switch
            {
                CostKind.Linear => left,
                CostKind.Square => left * left,
                CostKind.PositivePart => Math.Max(left, 0),
                _ => left * Sum(cost.Right, out _),
            };
        }

        // An overflow must not pass for a broken clause.
        return double.IsFinite(total) ? total : double.NaN;
    }

    private double Sum(Term[] terms, out double size)
    {
        double sum = 0;
        size = 0;
        foreach (Term term in terms)
        {
            double value = term.Coefficient * Parameter(term.Parameter) * this[term.Variable];
            sum += value;
            size += Math.Abs(value);
        }

        return sum;
    }

    private bool Holds(Clause clause)
    {
        bool holds = clause.When >= 0 && this[clause.When] != clause.Is;
        for (int i = 0; !holds && i < clause.Alternatives.Length; i++)
        {
            holds = true;
            foreach (Row row in clause.Alternatives[i])
            {
                double sum = Sum(row.Terms, out double size);
                holds &= !Exceeds(row.IsEquality ? Math.Abs(sum) : sum, size);
            }
        }

        return holds;
    }
}
