using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>A discrete input: its values, its variable at each stage, and where it stands in a plan.</summary>
internal sealed record Series(double[] Values, int[] Variables, InputSlot Input);

/// <summary>
/// A formulation rewritten as factors, around one state: the storage. The definitions of the other states are priced by costates.
/// The data are a 1, the parameters, the costates, and products of those. A stage's slots are a 1, each discrete input now, each a step
/// earlier, and the alternative of each either/or constraint.
/// </summary>
internal sealed class FactorList
{
    private const int MostValues = 64;

    private readonly Model model;
    private readonly Formulation formulation;
    private readonly Dictionary<int, int> seriesOf = [];
    private readonly Dictionary<(int, int), int> productIndex = [];

    /// <summary>The variables before this one are measured states and past inputs, which are data.</summary>
    private readonly int firstDecision;

    private FactorList(Model model, Series[] series, int[][] states, int storage)
    {
        this.model = model;
        formulation = model.Formulation;
        firstDecision = formulation.Variables.FindIndex(variable => variable.Definition is null);
        Series = series;
        Storage = states[storage];
        Priced = [.. states.Where((_, state) => state != storage).SelectMany(state => state.Skip(1))];
        for (int i = 0; i < series.Length; i++)
        {
            Array.ForEach(series[i].Variables, variable => seriesOf[variable] = i);
        }
    }

    public Series[] Series { get; }

    /// <summary>The storage's variable at the steps 0 to T.</summary>
    public int[] Storage { get; }

    /// <summary>The variables of the other states, from step 1 on, in the order of their costates.</summary>
    public int[] Priced { get; }

    public List<Factor> Factors { get; } = [];

    /// <summary>The storage's next value at each stage.</summary>
    public List<Atom[]> Dynamics { get; } = [];

    public List<Digit> Alternatives { get; } = [];

    public List<(int First, int Second)> Products { get; } = [];

    public int FirstCostate => 1 + model.ParameterCount;

    public int FirstProduct => FirstCostate + Priced.Length;

    /// <summary>The datum with the storage's measured value.</summary>
    public int Measured => Given(Storage[0]);

    /// <summary>The continuous decisions and the priced states.</summary>
    public IEnumerable<int> Locals =>
        Enumerable.Range(firstDecision, formulation.Variables.Count - firstDecision).Except(seriesOf.Keys).Except(Storage);

    public static int CountStates(Model model) =>
        model.NextMeasurements.Count(variable => model.Formulation.Variables[variable].Definition is not null);

    /// <summary>The factors around one of the states, or null if the model holds something that factors cannot say.</summary>
    public static FactorList? Read(Model model, int storage)
    {
        Formulation formulation = model.Formulation;
        var series = new List<Series>();
        foreach (InputSlot input in model.InputSlots)
        {
            int[] variables = [.. Enumerable.Range(0, model.Horizon).Select(t => formulation.PlanVariables[input.PlanOffset + input.PlanStride * t])];
            Unknown first = formulation.Variables[variables[0]];
            if (!first.IsDiscrete)
            {
                continue;
            }

            double count = first.Values?.Length ?? first.Max - first.Min + 1;
            if (count is not (>= 1 and <= MostValues))
            {
                return null;
            }

            series.Add(new Series(first.Values ?? [.. Enumerable.Range(0, (int)count).Select(i => first.Min + i)], variables, input));
        }

        var list = new FactorList(model, [.. series], States(model), storage);
        return formulation.CardinalityRules.Count == 0 && list.Write() ? list : null;
    }

    public static int NowSlot(int series) => 1 + series;

    public int EarlierSlot(int series) => 1 + Series.Length + series;

    public bool IsEarlier(int slot) => slot > Series.Length && !IsAlternative(slot);

    public bool IsAlternative(int slot) => slot > 2 * Series.Length;

    public int Product(int first, int second)
    {
        if (first == 0 || second == 0)
        {
            return first + second;
        }

        if (productIndex.TryAdd((first, second), FirstProduct + Products.Count))
        {
            Products.Add((first, second));
        }

        return productIndex[(first, second)];
    }

    /// <summary>Each state's variables at the steps 0 to T.</summary>
    private static int[][] States(Model model)
    {
        List<Unknown> variables = model.Formulation.Variables;
        int count = CountStates(model);
        int[] defined = [.. Enumerable.Range(0, variables.Count).Where(index => variables[index].Definition is not null)];
        int[] later = defined[^(count * model.Horizon)..];
        return [.. Enumerable.Range(0, count).Select(state => later.Where((_, i) => i % count == state).Prepend(defined[state]).ToArray())];
    }

    private bool Write()
    {
        for (int stage = 0; stage < model.Horizon; stage++)
        {
            Dynamics.Add(Atoms(formulation.Variables[Storage[stage + 1]].Definition!, stage));
        }

        formulation.Limits.ForEach(limit => Add(limit, Guard.Always));
        foreach (Conditional conditional in formulation.Conditionals)
        {
            Atom subject = Convert(new Term(1, -1, conditional.Variable), conditional.Stage);
            Array.ForEach(conditional.Limits, limit => Add(limit, new Guard(subject.Datum, subject.Slot, conditional.Value)));
        }

        WriteDisjunctions();
        WritePrices();
        return formulation.Costs.All(Add);
    }

    private void WriteDisjunctions()
    {
        var slots = new Dictionary<int, int>();
        foreach ((Limit[][] alternatives, int series, _) in formulation.Disjunctions)
        {
            if (slots.TryAdd(series, 1 + 2 * Series.Length + slots.Count))
            {
                Alternatives.Add(new Digit(slots[series], [.. Enumerable.Range(0, alternatives.Length).Select(index => (double)index)]));
            }

            for (int index = 0; index < alternatives.Length; index++)
            {
                Array.ForEach(alternatives[index], limit => Add(limit, new Guard(0, slots[series], index)));
            }
        }
    }

    /// <summary>Adds costate × (definition − state) for each priced state.</summary>
    private void WritePrices()
    {
        foreach ((int index, int variable) in Priced.Index())
        {
            Unknown state = formulation.Variables[variable];
            AddLinear(Atoms([.. state.Definition!, new Term(-1, -1, variable)], state.Stage), state.Stage, 1, FirstCostate + index);
        }
    }

    private void Add(Limit limit, Guard guard) =>
        Factors.Add(new Factor(limit.IsEquality ? FactorKind.Zero : FactorKind.AtMostZero, Atoms(limit.Terms, limit.Stage), limit.Stage, guard));

    private bool Add(CostTerm cost)
    {
        Atom[] left = Atoms(cost.Left, cost.Stage);
        int datum = cost.Parameter + 1;
        if (cost.Kind == CostKind.Linear)
        {
            AddLinear(left, cost.Stage, cost.Weight, datum);
            return true;
        }

        if (cost.Kind == CostKind.Product && !cost.Left.SequenceEqual(cost.Right))
        {
            return left.All(first => Atoms(cost.Right, cost.Stage).All(second => AddProduct(first, second, cost)));
        }

        FactorKind kind = cost.Kind == CostKind.PositivePart ? FactorKind.PositivePart : FactorKind.Square;
        Factors.Add(new Factor(kind, left, cost.Stage, Guard.Always, cost.Weight, datum));
        return cost.Weight >= 0 || datum > 0 || left.All(atom => atom.Variable < 0);
    }

    /// <summary>Adds one monomial of a product, unless it joins two different unknowns.</summary>
    private bool AddProduct(Atom first, Atom second, CostTerm cost)
    {
        double weight = cost.Weight * first.Coefficient * second.Coefficient;
        int datum = Product(cost.Parameter + 1, Product(first.Datum, second.Datum));
        var one = new Atom(1, 0);
        first = one with { Slot = first.Slot, Variable = first.Variable };
        second = one with { Slot = second.Slot, Variable = second.Variable };
        if (first == one || second == one)
        {
            AddLinear([first == one ? second : first], cost.Stage, weight, datum);
            return true;
        }

        Factors.Add(new Factor(FactorKind.Square, [first], cost.Stage, Guard.Always, weight, datum));
        return first == second && (weight >= 0 || datum > 0);
    }

    /// <summary>A linear cost ties nothing together, so each atom is a factor of its own.</summary>
    private void AddLinear(Atom[] atoms, int stage, double weight, int datum) =>
        Factors.AddRange(atoms.Select(atom => new Factor(FactorKind.Linear, [atom], stage, Guard.Always, weight, datum)));

    private Atom[] Atoms(Term[] terms, int stage) => [.. terms.Select(term => Convert(term, stage))];

    private Atom Convert(Term term, int stage)
    {
        var atom = new Atom(term.Coefficient, term.Parameter + 1);
        if (seriesOf.TryGetValue(term.Variable, out int series))
        {
            return atom with { Slot = Series[series].Variables[stage] == term.Variable ? NowSlot(series) : EarlierSlot(series) };
        }

        bool isGiven = term.Variable >= 0 && term.Variable < firstDecision && term.Variable != Storage[0];
        return isGiven ? atom with { Datum = Product(atom.Datum, Given(term.Variable)) } : atom with { Variable = term.Variable };
    }

    private int Given(int variable) => formulation.Variables[variable].Definition![0].Parameter + 1;
}
