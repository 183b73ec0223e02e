using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Simd;

namespace Control.Runtime.Problems;

/// <summary>
/// A model as one convex QP plus choices: the part that no parameter changes. The QP's unknowns are its columns, and each column is also
/// a row. Stored policies refer by index to the rows and choices of the model as it was written, so their order is part of the policy
/// format.
/// </summary>
internal sealed class Structure
{
    private static readonly ConditionalWeakTable<Model, Structure> Known = [];

    private readonly RowTable table = new();
    private readonly List<RowLimit> limits = [];
    private readonly List<int> alternativeStart = [];
    private readonly List<Choice> choices = [];

    /// <param name="model">The model.</param>
    /// <param name="written">Its formulation, or one with the same variables and choices that has the same plans at the same costs.</param>
    /// <param name="reaches">The parameters that it adds, if any.</param>
    public Structure(Model model, Formulation written, Reaches? reaches = null)
    {
        Model = model;
        Reaches = reaches;
        Formulation = written;
        Sizes = SignalSizes.Of(model).WithMoreParameters(2 * (reaches?.Queries.Length ?? 0));
        Variables = [.. written.Variables];
        Defined = [.. Variables.Index().Where(entry => entry.Item.Definition is not null).Select(entry => entry.Index)];
        Columns = FindColumns(written);
        ColumnOf = IndexOf(Columns);
        Blocks = ArrangeRows(written);
        RowOf =
            [.. ColumnOf.Select((column, variable) => column < 0 ? -1 : table.Split([new Term(1, -1, variable)], isEquality: false).Row)];

        HardCount = AddLimits(written.Limits.Where(limit => !limit.IsSoft && !IsOnDomain(limit)));
        CommonCount = AddLimits(written.Limits.Where(limit => limit.IsSoft));
        Hinges =
        [
            .. written.Costs.Where(cost => cost.Kind == CostKind.PositivePart)
                .Select(cost => new Hinge(table.Split(cost.Left, false), cost.Weight, cost.Parameter)),
        ];

        int[] discrete = [.. Variables.Index().Where(entry => entry.Item.IsDiscrete).Select(entry => entry.Index)];
        ChoiceOf = IndexOf(discrete);
        AddValueChoices(written, discrete);
        DomainLimits =
        [
            .. written.Limits.Where(IsOnDomain)
                .Select(limit => new RowTable().Split(limit.Terms, limit.IsEquality) with
                {
                    Row = ChoiceOf[limit.Terms.Max(term => term.Variable)],
                }),
        ];
        Chains = [.. written.DiscreteSeries.Select(series => ValueChain(written, series)), .. AddEitherChoices(written)];
        Covers = [.. written.Covers.Select(cover => new ChoiceCover([.. cover.Members.Select(AlternativeOf)], cover.IsExact))];
        MemberSets = [.. written.CardinalityRules.Select(AddMemberChoices)];

        Rows = [.. table.Rows];
        Limits = [.. limits];
        AlternativeStart = [.. alternativeStart];
        Choices = [.. choices];
        LimitRow = [.. Limits.Select(limit => limit.Row)];
        RowStride = AlignedArray<double>.Padded(Rows.Length);
        MatrixParameters = FindMatrixParameters();
        ControlledRow = Covers.Length == 0 ? FindControlledRows() : null;
        PricedChoices = [.. written.Costs.Where(cost => cost.Kind == CostKind.Linear).SelectMany(cost => cost.Left)
            .Where(term => term.Variable >= 0 && ColumnOf[term.Variable] < 0)
            .Select(term => ChoiceOf[term.Variable])
            .Where(choice => choice >= 0)
            .Distinct()];
        Scales = new RowScales(this);
        NegligibleExcess =
            Limits[HardCount..CommonCount].Select(limit => Scales.Tolerance[limit.Row] * Math.Abs(limit.Scale)).DefaultIfEmpty(1e-9).Min();
    }

    public Model Model { get; }

    public Formulation Formulation { get; }

    public Reaches? Reaches { get; }

    public SignalSizes Sizes { get; }

    public RowScales Scales { get; }

    public Unknown[] Variables { get; }

    /// <summary>The variables that have a definition, in order.</summary>
    public int[] Defined { get; }

    /// <summary>The variable of each column: every continuous decision, and the discrete ones that rows or curved costs contain.</summary>
    public int[] Columns { get; }

    /// <summary>The column of each variable, or −1.</summary>
    public int[] ColumnOf { get; }

    /// <summary>The row of each variable that is a column, or −1.</summary>
    public int[] RowOf { get; }

    public RowBlock[] Blocks { get; }

    /// <summary>The choice of each discrete variable, or −1.</summary>
    public int[] ChoiceOf { get; }

    public Term[][] Rows { get; }

    /// <summary>The number of rows, padded for SIMD.</summary>
    public int RowStride { get; }

    /// <summary>The hard limits, then the soft ones, then those of the alternatives.</summary>
    public RowLimit[] Limits { get; }

    public int[] LimitRow { get; }

    public int HardCount { get; }

    /// <summary>The number of hard and soft limits together.</summary>
    public int CommonCount { get; }

    /// <summary>Limits on a discrete variable alone. They narrow a choice, whose index is in <c>Row</c>.</summary>
    public RowLimit[] DomainLimits { get; }

    /// <summary>An excess over a soft limit that is as good as none.</summary>
    public double NegligibleExcess { get; }

    public Hinge[] Hinges { get; }

    public Choice[] Choices { get; }

    /// <summary>Alternative a of a choice has the limits from entry <c>Spans + a − First</c> up to the next entry.</summary>
    public int[] AlternativeStart { get; }

    public Chain[] Chains { get; }

    public MemberSet[] MemberSets { get; }

    public ChoiceCover[] Covers { get; }

    /// <summary>The parameters that enter the cost matrix or the rows.</summary>
    public int[] MatrixParameters { get; }

    /// <summary>The choices of the discrete variables outside the QP that have a cost.</summary>
    public int[] PricedChoices { get; }

    /// <summary>
    /// Where each choice has two alternatives and bounds at most one row that no other choice does: that row, or −1. Otherwise null.
    /// </summary>
    public int[]? ControlledRow { get; }

    /// <summary>The structure of the model as it was written.</summary>
    public static Structure Of(Model model) => Known.GetValue(model, key => new Structure(key, key.Formulation));

    /// <summary>For each row of another structure of the same model, the same row here, or −1.</summary>
    public int[] RowsOf(Structure other) => [.. other.Rows.Select(row => row.Length == 0 ? -1 : table.IndexOf(row))];

    /// <summary>The range in <see cref="Limits"/> of an alternative's limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int Start, int End) LimitsOf(in Choice choice, int alternative)
    {
        int at = choice.Spans + alternative - choice.First;
        return choice.Spans < 0 ? default : (AlternativeStart[at], AlternativeStart[at + 1]);
    }

    /// <summary>Whether an alternative ties several variables together, as a flow to a level.</summary>
    public bool DecidesDynamics(Choice choice) => choice.Spans >= 0
        && Limits[LimitsOf(choice, choice.First).Start..LimitsOf(choice, choice.Last).End]
            .Any(limit => limit.IsEquality && Rows[limit.Row].Length > 1);

    private bool IsOnDomain(Limit limit) =>
        !limit.IsSoft && limit.Terms.Where(term => term.Variable >= 0).ToArray() is [{ Parameter: < 0 } only]
        && Variables[only.Variable].IsDiscrete;

    private int[] IndexOf(int[] variables)
    {
        int[] index = [.. Enumerable.Repeat(-1, Variables.Length)];
        for (int i = 0; i < variables.Length; i++)
        {
            index[variables[i]] = i;
        }

        return index;
    }

    /// <summary>The linear functions that are limited or have a kink.</summary>
    private IEnumerable<Term[]> Limited(Formulation written) => written.Limits.Where(limit => !IsOnDomain(limit))
        .Concat(written.Conditionals.SelectMany(conditional => conditional.Limits))
        .Concat(written.Disjunctions.SelectMany(disjunction => disjunction.Alternatives.SelectMany(alternative => alternative)))
        .Select(limit => limit.Terms)
        .Concat(written.Costs.Where(cost => cost.Kind == CostKind.PositivePart).Select(cost => cost.Left));

    private RowBlock[] ArrangeRows(Formulation written)
    {
        foreach (Term[] terms in Columns.Select(variable => new[] { new Term(1, -1, variable) }).Concat(Limited(written)))
        {
            table.Split(terms, isEquality: false);
        }

        if (written == Model.Formulation && table.Rows.Count > ModelLimits.Rows)
        {
            throw new InputException(
                $"Model '{Model.Name}': it limits {table.Rows.Count} different quantities, and at most {ModelLimits.Rows} are supported.");
        }

        (Term[][] rows, RowBlock[] blocks) = Partition.Of(written, Columns, table.Rows);
        table.Reorder(rows);
        return blocks;
    }

    private int[] FindColumns(Formulation written)
    {
        HashSet<int> used = [.. Limited(written).SelectMany(terms => terms)
            .Concat(Variables.SelectMany(variable => variable.Definition ?? []))
            .Concat(written.Costs.Where(cost => cost.Kind != CostKind.Linear).SelectMany(cost => cost.Left.Concat(cost.Right)))
            .Select(term => term.Variable)];
        return [.. Enumerable.Range(0, Variables.Length).Except(written.Substituted.Select(each => each.Variable))
            .Where(index => Variables[index].Definition is null && (!Variables[index].IsDiscrete || used.Contains(index)))];
    }

    private int AddLimits(IEnumerable<Limit> added)
    {
        limits.AddRange(added.Select(limit => table.Split(limit.Terms, limit.IsEquality)));
        return limits.Count;
    }

    private int AddAlternatives(IEnumerable<IEnumerable<Limit>> alternatives)
    {
        int spans = alternativeStart.Count;
        alternativeStart.Add(limits.Count);
        foreach (IEnumerable<Limit> alternative in alternatives)
        {
            alternativeStart.Add(AddLimits(alternative));
        }

        return spans;
    }

    private void AddValueChoices(Formulation written, int[] discrete)
    {
        ILookup<int, Conditional> conditionals = written.Conditionals.ToLookup(conditional => conditional.Variable);
        foreach (int index in discrete)
        {
            Unknown variable = Variables[index];
            int first = variable.Values is null ? (int)Math.Clamp(variable.Min, -Choice.Unlimited, Choice.Unlimited) : 0;
            int last = variable.Values?.Length - 1 ?? (int)Math.Clamp(variable.Max, -Choice.Unlimited, Choice.Unlimited);
            var choice = new Choice(ChoiceKind.Value, index, RowOf[index], first, last, variable.Values, -1, variable.Stage);
            IEnumerable<Limit> LimitsAt(int alternative) =>
                conditionals[index].Where(conditional => conditional.Value == choice.Value(alternative))
                    .SelectMany(conditional => conditional.Limits);
            choices.Add(
                conditionals.Contains(index)
                    ? choice with { Spans = AddAlternatives(Enumerable.Range(first, last - first + 1).Select(LimitsAt)) }
                    : choice);
        }
    }

    private (int Choice, int Alternative) AlternativeOf((int Variable, double Value) member) =>
        (ChoiceOf[member.Variable], choices[ChoiceOf[member.Variable]].Nearest(member.Value));

    private Chain ValueChain(Formulation written, int[] series) =>
        new([.. series.Select(variable => ChoiceOf[variable])], written.SwitchRules.Find(rule => rule.Variables[0] == series[0]));

    private List<Chain> AddEitherChoices(Formulation written)
    {
        int start = choices.Count;
        foreach (Disjunction disjunction in written.Disjunctions)
        {
            choices.Add(
                new Choice(
                    ChoiceKind.Either, -1, -1, 0, disjunction.Alternatives.Length - 1, null, AddAlternatives(disjunction.Alternatives),
                    disjunction.Stage));
        }

        return [.. written.Disjunctions.Index()
            .GroupBy(entry => entry.Item.Series, entry => start + entry.Index)
            .Where(series => series.Count() > 1)
            .Select(series => new Chain([.. series], null))];
    }

    private MemberSet AddMemberChoices(CardinalityRule rule)
    {
        int start = choices.Count;
        foreach (int variable in rule.Variables)
        {
            choices.Add(new Choice(ChoiceKind.Member, variable, -1, 0, 1, null, alternativeStart.Count, rule.Stage));
            alternativeStart.AddRange(limits.Count, limits.Count + 1, limits.Count + 1);
            limits.Add(table.Split([new Term(1, -1, variable)], isEquality: true));
        }

        return new MemberSet(start, rule.Variables.Length, rule.Max);
    }

    private int[] FindMatrixParameters()
    {
        var moves = new bool[Variables.Length];
        for (int i = 0; i < Variables.Length; i++)
        {
            moves[i] = Variables[i].Definition?.Any(term => term.Variable >= 0 && moves[term.Variable]) ?? true;
        }

        CostTerm[] curved = [.. Formulation.Costs.Where(cost => cost.Kind is CostKind.Square or CostKind.Product)];
        IEnumerable<Term> terms = Rows.Concat(Variables.Select(variable => variable.Definition ?? []))
            .Concat(curved.SelectMany(cost => new[] { cost.Left, cost.Right }))
            .SelectMany(row => row);
        return [.. terms.Where(term => term.Variable >= 0 && moves[term.Variable]).Select(term => term.Parameter)
            .Concat(curved.Select(cost => cost.Parameter)).Where(parameter => parameter >= 0).Distinct().Order()];
    }

    private int[]? FindControlledRows()
    {
        var controlled = new int[Choices.Length];
        var taken = new HashSet<int>();
        foreach ((int index, Choice choice) in Choices.Index())
        {
            if (choice.First != 0 || choice.Last != 1)
            {
                return null;
            }

            int[] rows =
                [.. LimitRow[LimitsOf(choice, 0).Start..LimitsOf(choice, 1).End].Append(choice.Row).Where(row => row >= 0).Distinct()];
            if (rows.Length > 1 || (rows.Length == 1 && !taken.Add(rows[0])))
            {
                return null;
            }

            controlled[index] = rows.Length == 0 ? -1 : rows[0];
        }

        return controlled;
    }
}
