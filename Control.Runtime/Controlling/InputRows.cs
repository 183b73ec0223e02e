using Control.Runtime.Modeling;

namespace Control.Runtime.Loop;

/// <summary>Coefficient × two parameters × an element of the input; −1 marks an absent factor.</summary>
internal readonly record struct InputTerm(double Coefficient, int Parameter, int Measured, int Input)
{
    public double Factor(ReadOnlySpan<double> parameters) =>
        Coefficient * (Parameter < 0 ? 1 : parameters[Parameter]) * (Measured < 0 ? 1 : parameters[Measured]);

    public double Value(ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs) =>
        Factor(parameters) * (Input < 0 ? 1 : inputs[Input]);
}

/// <summary>Σ terms ≤ 0, or = 0. <c>Free</c> lists the continuous inputs in it.</summary>
internal sealed record InputRow(InputTerm[] Terms, bool IsEquality, int[] Free)
{
    public double Value(ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs)
    {
        double sum = 0;
        foreach (InputTerm term in Terms)
        {
            sum += term.Value(parameters, inputs);
        }

        return sum;
    }

    public double Excess(ReadOnlySpan<double> parameters, ReadOnlySpan<double> inputs)
    {
        double value = Value(parameters, inputs);
        return double.IsNaN(value) ? double.PositiveInfinity : IsEquality ? Math.Abs(value) : Math.Max(value, 0);
    }
}

/// <summary>
/// The hard constraints of a model's first step that the input alone decides: those that involve no next state or helper.
/// </summary>
internal sealed class InputRows
{
    private readonly Formulation formulation;
    private readonly InputSlot[] slots;
    private readonly Dictionary<int, int> slotOfVariable = [];

    public InputRows(Model model)
    {
        (formulation, slots) = (model.Formulation, model.InputSlots);
        for (int i = 0; i < slots.Length; i++)
        {
            slotOfVariable[formulation.PlanVariables[slots[i].PlanOffset]] = i;
        }

        Always =
        [
            .. Rows(formulation.Limits.Where(limit => limit.Stage == 0 && !limit.IsSoft))
                .Where(row => row.Terms.Any(term => term.Input >= 0)),
        ];
        Conditionals = [.. formulation.Conditionals.Where(
            conditional => conditional.Stage == 0 && slotOfVariable.ContainsKey(conditional.Variable))
            .Select(conditional => (Translate(new Term(1, -1, conditional.Variable))!.Value, conditional.Value, Rows(conditional.Limits)))];
        Alternatives = [.. formulation.Disjunctions
            .Where(either => either.Stage == 0 && either.Alternatives.All(limits => Rows(limits).Length == limits.Length))
            .Select(either => either.Alternatives.Select(Rows).ToArray())];
        Cardinalities = [.. formulation.CardinalityRules.Where(rule => rule.Stage == 0 && rule.Variables.All(slotOfVariable.ContainsKey))
            .Select(rule => (rule.Variables.Select(variable => slotOfVariable[variable]).ToArray(), rule.Max))];
    }

    public InputRow[] Always { get; }

    public (InputTerm Mode, double Value, InputRow[] Rows)[] Conditionals { get; }

    public InputRow[][][] Alternatives { get; }

    public (int[] Inputs, int Max)[] Cardinalities { get; }

    /// <summary>The most rows that can apply at once.</summary>
    public int MostActive => Always.Length + Conditionals.Sum(conditional => conditional.Rows.Length)
        + Alternatives.Sum(either => either.Max(rows => rows.Length));

    private InputRow[] Rows(IEnumerable<Limit> limits) => [.. limits.Select(Row).OfType<InputRow>()];

    private InputRow? Row(Limit limit)
    {
        InputTerm[] terms = [.. limit.Terms.Select(Translate).OfType<InputTerm>()];
        int[] free =
            [.. terms.Select(term => term.Input).Where(input => input >= 0 && !InputDomain.IsDiscrete(slots[input].Signal)).Distinct()];
        return terms.Length == limit.Terms.Length ? new InputRow(terms, limit.IsEquality, free) : null;
    }

    private InputTerm? Translate(Term term)
    {
        var constant = new InputTerm(term.Coefficient, term.Parameter, -1, -1);
        if (term.Variable < 0)
        {
            return constant;
        }

        if (slotOfVariable.TryGetValue(term.Variable, out int input))
        {
            return slots[input].IsDelayed ? constant with { Measured = slots[input].Current } : constant with { Input = input };
        }

        return formulation.Variables[term.Variable].Definition is [{ Coefficient: 1, Variable: < 0 } known]
            ? constant with { Measured = known.Parameter }
            : null;
    }
}
