namespace Control.Runtime.Modeling;

/// <summary>
/// Builds a control problem over a horizon of T steps, written for one step. A constraint on states alone applies to steps 1 to T
/// (at step T a preview keeps its last value); any other applies to steps 0 to T − 1.
/// </summary>
public sealed class ModelBuilder : Builder
{
    private readonly List<Expr> stageCosts = [];
    private readonly List<Func<int, Expr>> timedCosts = [];
    private readonly List<Expr> terminalCosts = [];

    /// <summary>Starts a model.</summary>
    /// <param name="name">Names the model in messages and policy files.</param>
    /// <param name="horizon">The number of steps, from 1 to 2,000.</param>
    public ModelBuilder(string name, int horizon)
        : base(name)
    {
        Horizon = horizon is >= 1 and <= ModelLimits.Horizon
            ? horizon
            : throw Declarations.Refuse($"the horizon is {horizon}, and must be between 1 and {ModelLimits.Horizon}.");
    }

    /// <summary>The number of steps.</summary>
    public int Horizon { get; }

    /// <summary>The number of steps at which discrete inputs are chosen; they hold after that. By default, the whole horizon.</summary>
    public int? DiscreteHorizon
    {
        get;
        set => field = value is null || (value >= 1 && value <= Horizon)
            ? value
            : throw Declarations.Refuse($"the horizon of the discrete inputs is {value}, and must be between 1 and {Horizon}.");
    }

    /// <summary>
    /// The number of steps at which discrete inputs are discrete. Later ones may lie between their values, and their conditions hold in
    /// proportion. By default, the whole horizon.
    /// </summary>
    public int? RelaxAfter
    {
        get;
        set => field =
            value is null or >= 1 ? value : throw Declarations.Refuse($"inputs must stay discrete for at least 1 step, not {value}.");
    }

    /// <summary>
    /// The steps for which each move of an input lasts; the last move holds to the end. [1, 1, 1] is a control horizon of 3. By default
    /// inputs move at every step, as helper variables do.
    /// </summary>
    public IReadOnlyList<int>? Blocks { get; set => field = value is null ? null : CheckedBlocks(value); }

    /// <summary>The time from one step to the next, in the unit of the derivatives; by default 1.</summary>
    public double Period
    {
        get;
        set =>
            field = value > 0 && double.IsFinite(value) ? value : throw Declarations.Refuse($"the period must be above zero, not {value}.");
    } = 1;

    internal Dictionary<Symbol, Law> Laws { get; } = [];

    internal List<Region> Regions { get; } = [];

    /// <summary>The dead time of each input that has one, in steps.</summary>
    internal Dictionary<Declaration, double> Delays { get; } = [];

    internal Dictionary<Declaration, int[]> OwnBlocks { get; } = [];

    internal List<Output> Outputs { get; } = [];

    internal List<(Constraint Constraint, bool Soft)> TerminalConstraints { get; } = [];

    /// <summary>Declares a measured state, with limits for steps 1 to T.</summary>
    public Variable State(string name, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool soft = false) =>
        Limited(Declare(name, DeclarationKind.State, [], min, max, soft))[0];

    /// <summary>Declares a vector of measured states.</summary>
    public Variable[] States(
        string name, int count, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool soft = false) =>
        Limited(Declare(name, DeclarationKind.State, [count], min, max, soft));

    /// <summary>Declares an input, continuous unless <paramref name="whole"/> makes it an integer.</summary>
    public Variable Input(string name, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool whole = false) =>
        Declare(name, DeclarationKind.Decision, [], min, max, whole: whole)[0];

    /// <summary>Declares a vector of inputs.</summary>
    public Variable[] Inputs(
        string name, int count, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool whole = false) =>
        Declare(name, DeclarationKind.Decision, [count], min, max, whole: whole);

    /// <summary>
    /// Declares a helper quantity that is no command, such as grid import. It is in the plan, but not in the input. A plant gives it the
    /// cheapest value that meets the step's constraints, so these should settle it once the inputs are known.
    /// </summary>
    public Variable Variable(string name, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool whole = false) =>
        Declare(name, DeclarationKind.Decision, [], min, max, whole: whole, isHelper: true)[0];

    /// <summary>Names a linear expression, so that a run records it and its limits are called by that name.</summary>
    public Expr Output(string name, Expr value)
    {
        Declarations.CheckedLinear(value, $"the output '{name}'");
        Declarations.Reserve(name);
        Outputs.Add(new Output(name, value));
        return Outputs[^1];
    }

    /// <summary>Declares a signal that is known over the horizon, such as a load, price or reference. Its range guides sampling.</summary>
    public Variable Preview(string name, double min = double.NegativeInfinity, double max = double.PositiveInfinity) =>
        Declare(name, DeclarationKind.Preview, [], min, max)[0];

    /// <summary>Declares an on/off input.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="maxSwitches">The most switches in any window, past ones included. By default there is no limit.</param>
    /// <param name="window">The number of consecutive steps that the limit covers. By default, the horizon.</param>
    /// <param name="minOn">The fewest steps that it stays on.</param>
    /// <param name="minOff">The fewest steps that it stays off.</param>
    /// <param name="delayed">Whether a command acts from the next step. The present value is then a measurement.</param>
    /// <param name="history">The name of the parameter with its past switches. By default, <c>name_switches</c>.</param>
    public Variable Mode(
        string name,
        int? maxSwitches = null,
        int? window = null,
        int minOn = 1,
        int minOff = 1,
        bool delayed = false,
        string? history = null) =>
        DeclareMode(name, maxSwitches, window, minOn, minOff, delayed, history, isHelper: false);

    /// <summary>Gives a state's value one step later, as a linear expression of this step's signals.</summary>
    public void Next(Variable state, Expr value) => AddLaw(Laws, state, new Law(value, IsDerivative: false));

    /// <summary>Gives a state's derivative. It is stepped exactly over <see cref="Period"/>, with inputs and previews held.</summary>
    public void Derivative(Variable state, Expr value) => AddLaw(Laws, state, new Law(value, IsDerivative: true));

    /// <summary>
    /// Starts dynamics that hold where all the inequalities do. Each state follows the first region that holds and has dynamics for it, or
    /// else its own. A plan must stay within the regions of a state that has none of its own.
    /// </summary>
    public Region Region(params IEnumerable<Constraint> where)
    {
        Constraint[] sides = Declarations.Checked(where);
        if (sides.Any(side => side.IsEquality || side.Excess.Symbols().Any(symbol => symbol.Moment == Moment.Next)))
        {
            throw Declarations.Refuse("a region is bounded by inequalities on this step's signals, and by values of discrete inputs.");
        }

        if (!Polyhedra.HasRoom([.. sides.Select(side => Side.Of(side.Excess, side.IsStrict))]))
        {
            throw Declarations.Refuse(
                $"the region where {string.Join(" and ", sides.Select(side => side.Name))} is empty, or only a boundary.");
        }

        Regions.Add(new Region(this, sides));
        return Regions[^1];
    }

    /// <summary>Starts dynamics that hold while a discrete input has a value, and all the inequalities hold.</summary>
    public Region Region(Condition mode, params IEnumerable<Constraint> where) => Region(Declarations.Checked(mode).Sides().Concat(where));

    /// <summary>
    /// Gives an input a dead time. The dynamics see the delayed value; costs and constraints see the command. A part of a step is exact in
    /// a derivative, and is rounded up in a next value. The input of a vector delays the whole vector.
    /// </summary>
    public void Delay(Variable input, double steps)
    {
        Declaration declared = DecisionOf(input, "a dead time");
        steps = Math.Abs(steps - Math.Round(steps)) < 1e-9 ? Math.Round(steps) : steps;
        Delays[declared] = steps >= 0 && steps < Horizon
            ? steps
            : throw Declarations.Refuse(
                $"the dead time of '{input.Name}' is {steps:G6} steps, and must be from 0 to below the horizon of {Horizon}.");
    }

    /// <summary>Gives one input <see cref="Blocks"/> of its own. The input of a vector stands for the whole vector.</summary>
    public void Block(Variable input, params IEnumerable<int> steps) => OwnBlocks[DecisionOf(input, "a block")] = CheckedBlocks(steps);

    /// <summary>Adds to the cost of each of the steps 0 to T − 1.</summary>
    public void StageCost(Expr cost) => stageCosts.Add(Declarations.Checked(cost, "the stage cost"));

    /// <summary>Adds a cost that depends on the step, from 0 to T − 1, such as a discounted one.</summary>
    public void StageCostByStep(Func<int, Expr> cost) => timedCosts.Add(cost ?? throw new ArgumentNullException(nameof(cost)));

    /// <summary>Adds a price on each start and each stop of a mode.</summary>
    public void SwitchCost(Variable mode, Expr start, Expr? stop = null) =>
        StageCost(start * Expr.PositivePart(mode - mode.Previous) + (stop ?? 0) * Expr.PositivePart(mode.Previous - mode));

    /// <summary>Adds to the cost of the states at step T.</summary>
    public void TerminalCost(Expr cost) =>
        terminalCosts.Add(OnStates(Declarations.Checked(cost, "the terminal cost"), "the terminal cost"));

    /// <summary>Adds a constraint on the states at step T.</summary>
    public void RequireAtEnd(Constraint constraint, bool soft = false)
    {
        OnStates(Declarations.CheckedLinear(constraint.Excess, "a terminal constraint"), "a terminal constraint");
        TerminalConstraints.Add((constraint, soft));
    }

    /// <inheritdoc/>
    public override Model Build()
    {
        List<string> notes = [];
        Expr StageAt(int step) =>
            ConvexSum(
                [.. stageCosts, .. timedCosts.Select(cost => Declarations.Checked(cost(step), "the stage cost"))], "stage cost", notes);
        Expr[] costs =
        [
            .. timedCosts.Count == 0 ? Enumerable.Repeat(StageAt(0), Horizon) : Enumerable.Range(0, Horizon).Select(StageAt),
            ConvexSum(terminalCosts, "terminal cost", notes),
        ];
        var stage = new StageDescription([.. Declarations.Items], [.. Requirements], UsualNext(), costs) { Notes = notes };
        new RegionWriter(this, stage).Write();
        return new HorizonUnroller(this, stage).Unroll();
    }

    internal Variable DeclareMode(
        string name, int? maxSwitches, int? window, int minOn, int minOff, bool delayed, string? history, bool isHelper)
    {
        const int Longest = 10 * ModelLimits.Horizon;
        if (maxSwitches < 0 || window is < 1 or > Longest || minOn is < 1 or > Longest || minOff is < 1 or > Longest)
        {
            throw Declarations.Refuse(
                $"mode '{name}' needs a switch limit of at least 0, and a window and dwell times from 1 to {Longest} steps.");
        }

        if (delayed && Horizon < 2)
        {
            throw Declarations.Refuse($"mode '{name}' is delayed, which needs a horizon of at least 2.");
        }

        var switching = new Switching(
            maxSwitches ?? 0, maxSwitches is null ? 0 : window ?? Horizon, minOn, minOff, delayed, history ?? $"{name}_switches");
        Declaration mode = Declarations.Add(
            new Declaration(Declarations, name, DeclarationKind.Decision, [], 0, 1)
            {
                IsInteger = true,
                Switching = switching,
                IsHelper = isHelper,
            });
        Declarations.Reserve(switching.HistoryName);
        return mode.Variables()[0];
    }

    internal void AddLaw(Dictionary<Symbol, Law> laws, Variable state, Law law)
    {
        Declarations.Checked(state.Next, "the dynamics");
        Declarations.CheckedLinear(law.Value, $"the dynamics of '{state.Name}'");
        if (law.Value.Symbols().Any(symbol => symbol.Moment == Moment.Next))
        {
            throw Declarations.Refuse($"the dynamics of '{state.Name}' cannot use a state's next value.");
        }

        if (!laws.TryAdd(state.Symbol, law))
        {
            throw Declarations.Refuse($"state '{state.Name}' is given dynamics twice.");
        }
    }

    internal Variable[] AllStates() =>
        [.. Declarations.Items.Where(declared => declared.Kind == DeclarationKind.State).SelectMany(state => state.Variables())];

    /// <summary>Each state's own law, or else that of its first region.</summary>
    internal Dictionary<Symbol, Law> UsualLaws()
    {
        Dictionary<Symbol, Law> laws = Laws.UnionBy(Regions.SelectMany(region => region.Laws), law => law.Key).ToDictionary();
        return AllStates().FirstOrDefault(state => !laws.ContainsKey(state.Symbol)) is { } still
            ? throw Declarations.Refuse($"state '{still.Name}' has no dynamics.")
            : laws;
    }

    internal Dictionary<Symbol, Expr> UsualNext() => Discretizer().Next(UsualLaws());

    internal Discretizer Discretizer() => new(AllStates(), Period, Delays);

    private Declaration DecisionOf(Variable input, string use) =>
        Declarations.Checked(input, use).Symbols().First() is { Declaration.Kind: DeclarationKind.Decision, Moment: Moment.Now } symbol
            ? symbol.Declaration
            : throw Declarations.Refuse($"{use} needs an input, and '{input.Name}' is not one.");

    private int[] CheckedBlocks(IEnumerable<int> steps)
    {
        int[] blocks = [.. steps];
        return blocks.Length > 0 && blocks.All(block => block >= 1) && blocks.Sum(block => (long)block) <= Horizon
            ? blocks
            : throw Declarations.Refuse($"blocks must each last at least 1 step, and together at most the horizon of {Horizon}.");
    }

    /// <summary>The commands that are still on their way at the end count as states.</summary>
    private Expr OnStates(Expr expression, string use) => expression.Symbols().FirstOrDefault(symbol =>
        symbol.Moment != Moment.Delayed
        && (symbol.Declaration.Kind == DeclarationKind.Decision || symbol.Moment != Moment.Now)) is { } wrong
        ? throw Declarations.Refuse($"{use} uses '{wrong.Name}', which has no such value at the end of the horizon.")
        : expression;

    private Variable[] Limited(Variable[] states)
    {
        foreach (Variable state in states)
        {
            Declaration declared = state.Symbol.Declaration;
            if (double.IsFinite(declared.Min))
            {
                Require(state >= declared.Min, declared.IsSoft);
            }

            if (double.IsFinite(declared.Max))
            {
                Require(state <= declared.Max, declared.IsSoft);
            }
        }

        return states;
    }
}
