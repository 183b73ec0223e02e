using System.Numerics.Tensors;
using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>Weight × left × right, of two affine forms.</summary>
internal sealed record FormProduct(double Weight, double[] Left, double[] Right);

/// <summary>Weight × parameter × max(form, 0); the parameter is −1 where there is none.</summary>
internal sealed record FormKink(double Weight, int Parameter, double[] Form);

/// <summary>
/// A model with linear dynamics, as affine forms over its discrete inputs in time order, then its parameters, then a constant 1.
/// A continuous input must be fixed by an equality.
/// </summary>
internal sealed class Condensation
{
    private const int MostDecisions = 256;
    private const int MostEntries = 1 << 20;

    private readonly Formulation formulation;
    private readonly double[]?[] forms;
    private readonly HashSet<Limit> definitions = new(ReferenceEqualityComparer.Instance);

    private Condensation(Model model, int[] decisions)
    {
        formulation = model.Formulation;
        forms = new double[formulation.Variables.Count][];
        Decisions = decisions;
        Width = decisions.Length + model.ParameterCount + 1;
        foreach ((int column, int variable) in decisions.Index())
        {
            forms[variable] = Unit(column);
        }
    }

    public int[] Decisions { get; }

    public int Width { get; }

    public List<FormProduct> Products { get; } = [];

    public List<FormKink> Kinks { get; } = [];

    /// <summary>The forms that must be at most zero.</summary>
    public List<double[]> Rows { get; } = [];

    public static Condensation? For(Model model)
    {
        Formulation formulation = model.Formulation;
        int[] decisions =
            [.. Enumerable.Range(0, formulation.Variables.Count).Where(variable => formulation.Variables[variable].IsDiscrete)];
        long formCount = formulation.Variables.Count + formulation.Limits.Count + formulation.Costs.Count;
        bool hasLogic = formulation.Conditionals.Count + formulation.Disjunctions.Count > 0;
        if (hasLogic || decisions.Length > MostDecisions || formCount * (decisions.Length + model.ParameterCount) > MostEntries)
        {
            return null;
        }

        var condensed = new Condensation(model, decisions);
        return condensed.Resolve() && condensed.ReadLimits() && formulation.Costs.All(condensed.ReadCost) ? condensed : null;
    }

    public double[] FormOf(int variable) => forms[variable]!;

    public double[] Unit(int column)
    {
        double[] form = new double[Width];
        form[column] = 1;
        return form;
    }

    private static double[] Negated(double[] form) => Array.ConvertAll(form, entry => -entry);

    private int Column(int parameter) => parameter < 0 ? Width - 1 : Decisions.Length + parameter;

    /// <summary>Null if a variable has no form yet, or is multiplied by a parameter.</summary>
    private double[]? Form(IEnumerable<Term> terms)
    {
        double[] sum = new double[Width];
        foreach (Term term in terms)
        {
            if (term.Variable < 0)
            {
                sum[Column(term.Parameter)] += term.Coefficient;
            }
            else if (term.Parameter < 0 && forms[term.Variable] is { } form)
            {
                TensorPrimitives.MultiplyAdd(form, term.Coefficient, sum, sum);
            }
            else
            {
                return null;
            }
        }

        return sum;
    }

    private bool Resolve()
    {
        ILookup<int, Limit> equalities = formulation.Limits.Where(limit => limit.IsEquality).ToLookup(limit => limit.Stage);
        foreach (IGrouping<int, int> stage in Enumerable.Range(0, forms.Length).GroupBy(variable => formulation.Variables[variable].Stage))
        {
            List<int> open = [.. stage.Where(variable => forms[variable] is null)];
            while (open.Count > 0)
            {
                if (open.RemoveAll(variable => TryResolve(variable, equalities[stage.Key])) == 0)
                {
                    return false;
                }
            }
        }

        return true;
    }

    private bool TryResolve(int variable, IEnumerable<Limit> equalities)
    {
        if (formulation.Variables[variable].Definition is { } definition)
        {
            forms[variable] = Form(definition);
            return forms[variable] is not null;
        }

        foreach (Limit limit in equalities)
        {
            if (limit.Terms.Where(term => term.Variable == variable).ToArray() is [{ Parameter: < 0 } own]
                && Form(limit.Terms.Where(term => term.Variable != variable)) is { } rest)
            {
                forms[variable] = Array.ConvertAll(rest, entry => -entry / own.Coefficient);
                definitions.Add(limit);
                return true;
            }
        }

        return false;
    }

    private bool ReadLimits()
    {
        foreach (Limit limit in formulation.Limits.Where(limit => !definitions.Contains(limit)))
        {
            if (Form(limit.Terms) is not { } form)
            {
                return false;
            }

            Rows.AddRange(limit.IsEquality ? [form, Negated(form)] : [form]);
        }

        foreach ((int index, Unknown variable) in formulation.Variables.Index())
        {
            (double Sign, double Edge)[] sides = [(1, variable.Max), (-1, variable.Min)];
            foreach ((double sign, double edge) in sides.Where(side => double.IsFinite(side.Edge)))
            {
                Rows.Add(Form([new Term(sign, -1, index), new Term(-sign * edge, -1, -1)])!);
            }
        }

        return true;
    }

    private bool ReadCost(CostTerm cost)
    {
        if (cost.Kind == CostKind.Linear)
        {
            foreach (IGrouping<int, Term> terms in cost.Left.GroupBy(term => term.Parameter))
            {
                double[] priced = Form(terms.Select(term => term with { Parameter = -1 }))!;
                Products.Add(new FormProduct(cost.Weight, Unit(Column(terms.Key)), priced));
            }

            return cost.Parameter < 0;
        }

        if (Form(cost.Left) is not { } left || Form(cost.Right) is not { } right)
        {
            return false;
        }

        if (cost.Kind == CostKind.PositivePart)
        {
            Kinks.Add(new FormKink(cost.Weight, cost.Parameter, left));
            return true;
        }

        Products.Add(new FormProduct(cost.Weight, left, cost.Kind == CostKind.Square ? left : right));
        return cost.Parameter < 0;
    }
}
