namespace Control.Runtime.Modeling;

/// <summary>Coefficient × parameter × variable, by index; −1 marks an absent factor.</summary>
internal readonly record struct Term(double Coefficient, int Parameter, int Variable);

/// <summary>A variable: a decision, or, with a definition, a linear function of earlier variables (a state).</summary>
internal sealed record Unknown(
    string Name, int Stage, double Min, double Max, bool IsInteger = false, double[]? Values = null, Term[]? Definition = null)
{
    public bool IsDiscrete => IsInteger || Values is not null;

    public static Unknown Defined(string name, int stage, Term[] definition) =>
        new(name, stage, double.NegativeInfinity, double.PositiveInfinity, Definition: definition);
}

/// <summary>Σ terms ≤ 0, or = 0.</summary>
internal sealed record Limit(Term[] Terms, bool IsEquality, bool IsSoft, int Stage, Constraint Source)
{
    public string Name => Source.Name;

    /// <summary>The step at which its signals are read: its stage, or the next one if it limits states alone.</summary>
    public int Step { get; init; }
}

/// <summary>Limits that hold while a discrete variable has a value.</summary>
internal sealed record Conditional(int Variable, double Value, Limit[] Limits, int Stage);

/// <summary>
/// All limits of at least one alternative hold. <c>Series</c> numbers the either/or constraint that this is one stage of.
/// </summary>
internal sealed record Disjunction(Limit[][] Alternatives, int Series, int Stage);

internal enum CostKind
{
    Linear,
    Square,
    PositivePart,
    Product,
}

/// <summary>Weight × parameter × (left, left², max(left, 0) or left × right); the parameter is −1 where there is none.</summary>
internal sealed record CostTerm(CostKind Kind, double Weight, int Parameter, Term[] Left, Term[] Right, int Stage);

/// <summary>
/// The switch limit and dwell times of a mode. Its variables follow the value in parameter <c>Current</c>; the parameters from
/// <c>History</c> on are the past switches, oldest first, 1 for a switch.
/// </summary>
internal sealed record SwitchRule(string Name, int[] Variables, int Current, int History, Switching Switching);

/// <summary>At most <c>Max</c> of the variables are not zero.</summary>
internal sealed record CardinalityRule(int[] Variables, int Max, int Stage);

/// <summary>At least one of some two-valued variables has the value given with it; if it is exact, just one.</summary>
internal sealed record Cover((int Variable, double Value)[] Members, bool IsExact);

/// <summary>
/// A model as the user wrote it, unrolled over the horizon: nothing is eliminated, scaled or merged. Stage t holds what the
/// inputs of step t settle, so the limits on the states of step 1 belong to stage 0. Each list is ordered by stage.
/// </summary>
internal sealed class Formulation
{
    public List<Unknown> Variables { get; private init; } = [];

    public List<Limit> Limits { get; private init; } = [];

    public List<Conditional> Conditionals { get; private init; } = [];

    public List<Disjunction> Disjunctions { get; private init; } = [];

    public List<CostTerm> Costs { get; private init; } = [];

    public List<SwitchRule> SwitchRules { get; private init; } = [];

    public List<CardinalityRule> CardinalityRules { get; private init; } = [];

    /// <summary>For each discrete input, its variables in time order.</summary>
    public List<int[]> DiscreteSeries { get; private init; } = [];

    /// <summary>The variable behind each element of a plan. A variable repeats where an input is held past its own horizon.</summary>
    public List<int> PlanVariables { get; private init; } = [];

    /// <summary>Only in a presolved copy: the rules that have taken the place of some limits.</summary>
    public List<Cover> Covers { get; private init; } = [];

    /// <summary>Only in a presolved copy: the decisions that nothing mentions any more, each with its sum of the others and earlier ones.</summary>
    public List<(int Variable, Term[] Sum)> Substituted { get; private init; } = [];

    /// <summary>Every sum of terms: in definitions, limits and costs.</summary>
    public IEnumerable<Term[]> Sums() => Limits
        .Concat(Conditionals.SelectMany(conditional => conditional.Limits))
        .Concat(Disjunctions.SelectMany(disjunction => disjunction.Alternatives.SelectMany(alternative => alternative)))
        .Select(limit => limit.Terms)
        .Concat(Variables.Select(variable => variable.Definition ?? []))
        .Concat(Costs.SelectMany(cost => new[] { cost.Left, cost.Right }));

    /// <summary>A copy whose lists can be changed.</summary>
    public Formulation Copy() => new()
    {
        Variables = [.. Variables],
        Limits = [.. Limits],
        Conditionals = [.. Conditionals],
        Disjunctions = [.. Disjunctions],
        Costs = [.. Costs],
        SwitchRules = [.. SwitchRules],
        CardinalityRules = [.. CardinalityRules],
        DiscreteSeries = [.. DiscreteSeries],
        PlanVariables = [.. PlanVariables],
        Covers = [.. Covers],
        Substituted = [.. Substituted],
    };

    /// <summary>For each variable, the number of its signal. The values of one signal at all steps share a unit and a range.</summary>
    public int[] NumberSignals()
    {
        bool hasSteps = Variables.Exists(variable => variable.Stage > 0 || variable.Definition is not null);
        var numbers = new Dictionary<string, int>();
        var signals = new int[Variables.Count];
        foreach ((int index, Unknown variable) in Variables.Index())
        {
            int step = hasSteps ? variable.Name.LastIndexOf('@') : -1;
            string name = step < 0 ? variable.Name : variable.Name[..step];
            numbers.TryAdd(name, numbers.Count);
            signals[index] = numbers[name];
        }

        return signals;
    }

    public int Add(Unknown variable)
    {
        Variables.Add(variable);
        return Variables.Count - 1;
    }
}
