using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// A model whose free continuous inputs are frozen at centres, which are parameters after the model's own. In a coarse one, each may also
/// be half its range above or below. Limits on those inputs alone are left to the QP that follows.
/// </summary>
internal sealed class FrozenInputs
{
    private readonly Model model;
    private readonly bool[] isFrozen;
    private readonly double[] centres;
    private readonly double[] strides;

    /// <summary>The new parameters, each the product of one of the model's, or −1 for none, and the centre of an input.</summary>
    private readonly OrderedDictionary<(int Parameter, int Variable), int> products = [];

    public FrozenInputs(Model model, IReadOnlySet<int> free, bool isCoarse)
    {
        this.model = model;
        List<Unknown> variables = model.Formulation.Variables;
        double[] sizes = SignalSizes.Of(model).OfVariable;
        isFrozen = [.. variables.Select((_, index) => free.Contains(index))];
        centres = new double[variables.Count];
        strides = [.. variables.Select((input, index) => !isCoarse ? 0 : HalfRange(input) ?? sizes[index] / 2)];
        Formulation = Rewrite(model.Formulation);
    }

    public Formulation Formulation { get; }

    public int ParameterCount => model.ParameterCount + products.Count;

    /// <summary>
    /// The continuous inputs that move the plant, with or without those that a choice limits on their own. None if the state has a say in
    /// the choices, as frozen inputs would then leave nothing to choose.
    /// </summary>
    public static HashSet<int> FindFree(Formulation written, bool withSwitched)
    {
        bool IsInput(int variable) => variable >= 0 && written.Variables[variable] is { Definition: null, IsDiscrete: false };
        bool IsDiscrete(Term term) => term.Variable >= 0 && written.Variables[term.Variable].IsDiscrete;
        bool IsState(Term term) => term.Variable >= 0 && written.Variables[term.Variable].Definition is not null;
        int[] Inputs(Term[] terms) => [.. terms.Select(term => term.Variable).Where(IsInput).Distinct()];

        Term[][] switched = [.. written.Conditionals.SelectMany(conditional => conditional.Limits)
            .Concat(written.Disjunctions.SelectMany(disjunction => disjunction.Alternatives).SelectMany(limits => limits))
            .Concat(written.Limits.Where(limit => limit.Terms.Any(IsDiscrete)))
            .Select(limit => limit.Terms)];
        HashSet<int> free = [.. written.Variables.Select(variable => variable.Definition ?? []).Concat(switched).SelectMany(Inputs)];
        free.ExceptWith(switched.Select(Inputs).Where(inputs => inputs.Length == 1 && !withSwitched).Select(inputs => inputs[0]));
        return switched.Any(terms => terms.Any(IsState) && Inputs(terms).Length == 0) ? [] : free;
    }

    /// <summary>Writes all parameters, with the centres from a plan. Without one, they are the middles of the ranges.</summary>
    public void Load(ReadOnlySpan<double> given, ReadOnlySpan<double> plan, Span<double> parameters)
    {
        for (int index = 0; index < model.PlanLength; index++)
        {
            int variable = model.Formulation.PlanVariables[index];
            Unknown input = model.Formulation.Variables[variable];
            centres[variable] = !plan.IsEmpty ? plan[index]
                : input.Min + HalfRange(input) ?? Math.Clamp(0, input.Min + strides[variable], input.Max - strides[variable]);
        }

        given.CopyTo(parameters);
        for (int index = 0; index < products.Count; index++)
        {
            (int parameter, int variable) = products.GetAt(index).Key;
            parameters[given.Length + index] = (parameter < 0 ? 1 : given[parameter]) * centres[variable];
        }
    }

    /// <summary>Turns a plan of the frozen model into one of the model as it was written.</summary>
    public void Thaw(Span<double> plan)
    {
        for (int index = 0; index < plan.Length; index++)
        {
            int variable = model.Formulation.PlanVariables[index];
            plan[index] = isFrozen[variable] ? centres[variable] + strides[variable] * plan[index] : plan[index];
        }
    }

    private static double? HalfRange(Unknown input) => double.IsFinite(input.Max - input.Min) ? (input.Max - input.Min) / 2 : null;

    private Formulation Rewrite(Formulation written)
    {
        Limit[] Limits(IEnumerable<Limit> limits) => [.. limits.Select(limit => limit with { Terms = Rewrite(limit.Terms) })];
        bool IsLeftOut(Limit limit) => limit.Terms.All(term => term.Variable < 0 || isFrozen[term.Variable]);
        var frozen = new Formulation();
        frozen.Variables.AddRange(written.Variables.Select(Rewrite));
        frozen.Limits.AddRange(Limits(written.Limits.Where(limit => !IsLeftOut(limit))));
        frozen.Conditionals.AddRange(written.Conditionals.Select(when => when with { Limits = Limits(when.Limits) }));
        frozen.Disjunctions.AddRange(
            written.Disjunctions.Select(either => either with { Alternatives = [.. either.Alternatives.Select(Limits)] }));
        frozen.Costs.AddRange(KeptCosts(written).Select(cost => cost with { Left = Rewrite(cost.Left), Right = Rewrite(cost.Right) }));
        frozen.SwitchRules.AddRange(written.SwitchRules);
        frozen.DiscreteSeries.AddRange(written.DiscreteSeries);
        frozen.PlanVariables.AddRange(written.PlanVariables);
        return frozen;
    }

    /// <summary>Each input whose changes cost something triples the memories. With several, those costs are left to the QP.</summary>
    private IEnumerable<CostTerm> KeptCosts(Formulation written)
    {
        bool IsOnChanges(CostTerm cost) =>
            Dataflow.TermsOf(cost).Select(term => term.Variable).Where(index => index >= 0).ToArray() is var used
            && used.All(index => isFrozen[index]) && used.Any(index => written.Variables[index].Stage < cost.Stage);
        int[] signals = written.NumberSignals();
        int remembered = written.Costs.Where(IsOnChanges).SelectMany(Dataflow.TermsOf)
            .Where(term => term.Variable >= 0)
            .DistinctBy(term => signals[term.Variable])
            .Count();
        return written.Costs.Where(cost => remembered <= 1 || !IsOnChanges(cost));
    }

    /// <summary>A frozen input stands for its count of strides from the centre.</summary>
    private Unknown Rewrite(Unknown variable, int index) =>
        !isFrozen[index] ? variable with { Definition = variable.Definition is null ? null : Rewrite(variable.Definition) }
        : strides[index] > 0 ? variable with { Min = -1, Max = 1, IsInteger = true }
        : Unknown.Defined(variable.Name, variable.Stage, []);

    private Term[] Rewrite(Term[] terms) => [.. terms.SelectMany(Rewrite)];

    private Term[] Rewrite(Term term)
    {
        if (term.Variable < 0 || !isFrozen[term.Variable])
        {
            return [term];
        }

        products.TryAdd((term.Parameter, term.Variable), ParameterCount);
        var centre = new Term(term.Coefficient, products[(term.Parameter, term.Variable)], -1);
        return strides[term.Variable] > 0 ? [centre, term with { Coefficient = term.Coefficient * strides[term.Variable] }] : [centre];
    }
}
