using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>A state that is pooled with the storage: the chain then follows storage + rate × state.</summary>
internal sealed record Partner(int[] Variables, double Rate);

/// <summary>
/// A formulation rewritten as factors, around one state: the storage. The data are a 1, the parameters, what stands in for other states,
/// and products of those. A stage's slots are a 1, each discrete input now, each a step earlier, and each either/or's alternative.
/// </summary>
internal sealed class FactorList
{
    private readonly Dictionary<int, int> seriesOf = [];
    private readonly Dictionary<int, int> stepOfStorage;
    private readonly Dictionary<(int, int), int> productIndex = [];
    private readonly HashSet<int> others;
    private bool isWhole = true;

    private FactorList(Signals signals, int storage, Partner[] partners)
    {
        Signals = signals;
        Partners = partners;
        Storage = signals.States[storage];
        Unknowns = [.. signals.Model.Formulation.Variables];
        Drivers = signals.InputsOf(Storage);
        Others = new OtherStates(this);
        others = [.. Others.Variables];
        stepOfStorage = Storage.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        for (int i = 0; i < Series.Length; i++)
        {
            Array.ForEach(Series[i].Variables, variable => seriesOf[variable] = i);
        }
    }

    public Signals Signals { get; }

    public Series[] Series => Signals.Series;

    /// <summary>The storage's variable at the steps 0 to T. With partners, it stands for the pool.</summary>
    public int[] Storage { get; }

    public Partner[] Partners { get; }

    public OtherStates Others { get; }

    /// <summary>The formulation's variables, and then any that are made up.</summary>
    public List<Unknown> Unknowns { get; }

    /// <summary>The inputs in the dynamics of the storage.</summary>
    public int[] Drivers { get; }

    public List<Factor> Factors { get; } = [];

    /// <summary>The storage's next value at each stage.</summary>
    public List<Atom[]> Dynamics { get; } = [];

    /// <summary>The storage's measured value.</summary>
    public Atom[] Measured { get; private set; } = [];

    public List<Digit> Alternatives { get; } = [];

    public List<(int First, int Second)> Products { get; } = [];

    /// <summary>The continuous decisions and the other states.</summary>
    public IEnumerable<int> Locals =>
        Enumerable.Range(0, Unknowns.Count).Where(i => Unknowns[i] is { Definition: null, IsDiscrete: false } || others.Contains(i));

    /// <summary>The factors around one of the states, or null if the model holds something that factors cannot say.</summary>
    public static FactorList? Read(Signals signals, int storage, Partner[] partners)
    {
        var list = new FactorList(signals, storage, partners);
        list.Write(signals.Model.Formulation);
        return list.isWhole ? list : null;
    }

    public static int NowSlot(int series) => 1 + series;

    /// <summary>Adds up like atoms, and leaves out those that cancel.</summary>
    public static Atom[] Collect(IEnumerable<Atom> atoms) =>
    [
        .. from atom in atoms
           group atom.Coefficient by atom with { Coefficient = 0 } into like
           where Math.Abs(like.Sum()) > 1e-15 * like.Sum(Math.Abs)
           select like.Key with { Coefficient = like.Sum() },
    ];

    public int EarlierSlot(int series) => 1 + Series.Length + series;

    public bool IsEarlier(int slot) => slot > Series.Length && !IsAlternative(slot);

    public bool IsAlternative(int slot) => slot > 2 * Series.Length;

    public int Product(int first, int second)
    {
        if (first == 0 || second == 0)
        {
            return first + second;
        }

        if (productIndex.TryAdd((first, second), Others.EndOfData + Products.Count))
        {
            Products.Add((first, second));
        }

        return productIndex[(first, second)];
    }

    /// <summary>A linear cost ties nothing together, so each atom is a factor of its own.</summary>
    public void AddLinear(Atom[] atoms, int stage, double weight, int datum) =>
        Factors.AddRange(atoms.Select(atom => new Factor(FactorKind.Linear, [atom], stage, Guard.Always, weight, datum)));

    public Atom[] Atoms(IEnumerable<Term> terms, int stage) =>
        [.. terms.SelectMany(term => Convert(new Atom(term.Coefficient, term.Parameter + 1), term.Variable, stage))];

    private void Write(Formulation formulation)
    {
        (int[] Variables, double Rate)[] pool = [(Storage, 1), .. Partners.Select(partner => (partner.Variables, partner.Rate))];
        Atom[] Pooled(int step) => Atoms(
            pool.SelectMany(part =>
                Unknowns[part.Variables[step]].Definition!.Select(term => term with { Coefficient = part.Rate * term.Coefficient })),
            Math.Max(step - 1, 0));

        Measured = Pooled(0);
        Dynamics.AddRange(Enumerable.Range(1, Storage.Length - 1).Select(step => Collect(Pooled(step))));
        formulation.Limits.ForEach(limit => Add(limit, Guard.Always));
        foreach (Conditional conditional in formulation.Conditionals)
        {
            Atom subject = Atoms([new Term(1, -1, conditional.Variable)], conditional.Stage)[0];
            isWhole &= subject is { Coefficient: 1, Variable: < 0 };
            Array.ForEach(conditional.Limits, limit => Add(limit, new Guard(subject.Datum, subject.Slot, conditional.Value)));
        }

        WriteDisjunctions(formulation.Disjunctions);
        formulation.Costs.ForEach(Add);
        Others.Write();
    }

    private void WriteDisjunctions(List<Disjunction> disjunctions)
    {
        isWhole &= disjunctions.DistinctBy(each => (each.Series, each.Stage)).Count() == disjunctions.Count;
        foreach (IGrouping<int, Disjunction> series in disjunctions.GroupBy(disjunction => disjunction.Series))
        {
            int slot = 1 + 2 * Series.Length + Alternatives.Count, count = series.First().Alternatives.Length;
            isWhole &= series.All(each => each.Alternatives.Length == count && each.Stage < Dynamics.Count);
            Alternatives.Add(new Digit(slot, [.. Enumerable.Range(0, count).Select(index => (double)index)]));
            foreach ((int index, Limit[] limits) in series.SelectMany(each => each.Alternatives.Index()))
            {
                Array.ForEach(limits, limit => Add(limit, new Guard(0, slot, index)));
            }
        }
    }

    private void Add(Limit limit, Guard guard) =>
        Factors.Add(
            new Factor(limit.IsEquality ? FactorKind.Zero : FactorKind.AtMostZero, Atoms(limit.Terms, limit.Stage), limit.Stage, guard));

    private void Add(CostTerm cost)
    {
        Atom[] left = Atoms(cost.Left, cost.Stage);
        int datum = cost.Parameter + 1;
        if (cost.Kind == CostKind.Linear)
        {
            AddLinear(left, cost.Stage, cost.Weight, datum);
        }
        else if (cost.Kind == CostKind.Product && !cost.Left.SequenceEqual(cost.Right))
        {
            foreach (Atom second in Atoms(cost.Right, cost.Stage))
            {
                Array.ForEach(left, first => AddProduct(first, second, cost));
            }
        }
        else
        {
            FactorKind kind = cost.Kind == CostKind.PositivePart ? FactorKind.PositivePart : FactorKind.Square;
            Factors.Add(new Factor(kind, left, cost.Stage, Guard.Always, cost.Weight, datum));
            isWhole &= cost.Weight >= 0 || datum > 0 || left.All(atom => atom.Variable < 0);
        }
    }

    /// <summary>Adds one monomial of a product. None may join two different unknowns.</summary>
    private void AddProduct(Atom first, Atom second, CostTerm cost)
    {
        double weight = cost.Weight * first.Coefficient * second.Coefficient;
        int datum = Product(cost.Parameter + 1, Product(first.Datum, second.Datum));
        var one = new Atom(1, 0);
        first = one with { Slot = first.Slot, Variable = first.Variable };
        second = one with { Slot = second.Slot, Variable = second.Variable };
        if (first == one || second == one)
        {
            AddLinear([first == one ? second : first], cost.Stage, weight, datum);
            return;
        }

        Factors.Add(new Factor(FactorKind.Square, [first], cost.Stage, Guard.Always, weight, datum));
        isWhole &= first == second && (weight >= 0 || datum > 0);
    }

    /// <summary>A factor times a variable, as atoms of a stage.</summary>
    private IEnumerable<Atom> Convert(Atom factor, int variable, int stage)
    {
        if (seriesOf.TryGetValue(variable, out int series))
        {
            int[] own = Series[series].Variables;
            bool isNow = stage < own.Length && own[stage] == variable;
            isWhole &= isNow || (stage > 0 && stage < own.Length && own[stage - 1] == variable);
            return [factor with { Slot = isNow ? NowSlot(series) : EarlierSlot(series) }];
        }

        if (stepOfStorage.TryGetValue(variable, out int step))
        {
            return Partners
                .SelectMany(partner =>
                    Convert(factor with { Coefficient = -partner.Rate * factor.Coefficient }, partner.Variables[step], stage))
                .Prepend(factor with { Variable = variable });
        }

        if (variable < 0 || others.Contains(variable) || Unknowns[variable].Definition is not { } definition)
        {
            isWhole &= variable < 0 || !Unknowns[variable].IsDiscrete;
            return [factor with { Variable = variable }];
        }

        // Measurements, past and pending inputs, and products with a second parameter are only other names.
        return definition.SelectMany(term =>
            Convert(new Atom(factor.Coefficient * term.Coefficient, Product(factor.Datum, term.Parameter + 1)), term.Variable, stage));
    }
}
