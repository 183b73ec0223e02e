using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A signal of a plant file: its name, its meaning in formulas, and its table of settings.</summary>
internal sealed record Named<T>(string Name, T Value, Settings Table)
    where T : Expr;

/// <summary>The signals that a plant file declares, with their limits, on a model that is still being built.</summary>
internal sealed class Description
{
    private const int MostSignals = 200;

    private static readonly string[] Tracked = ["unit", "min", "max", "soft", "reference", "weight"];

    private readonly Settings plant;

    public Description(Settings plant)
    {
        this.plant = plant;
        plant.RefuseUnknown(
            "name", "period", "horizon", "integer_horizon", "relax_after", "control_horizon", "blocks", "time_unit", "constants", "states",
            "disturbances", "inputs", "variables", "previews", "parameters", "outputs", "dynamics", "regions", "constraints", "cost");
        Period = plant.Duration("period");
        Names = new Vocabulary(plant);
        Builder = new ModelBuilder(plant.Text("name", "plant"), plant.Steps("horizon", Period, null, ModelLimits.Horizon));
        Builder.DiscreteHorizon = plant.Steps("integer_horizon", Period, Builder.Horizon, Builder.Horizon);
        Builder.RelaxAfter = plant.Has("relax_after") ? plant.Steps("relax_after", Period, null, ModelLimits.Horizon) : null;
        Builder.Period = Period.TotalSeconds / Durations.Seconds(plant.Choice("time_unit", "s", "ms", "s", "min", "h", "d"))!.Value;
        Settings constants = plant.Table("constants");
        foreach (string name in constants.Keys)
        {
            Names.Define<Expr>(constants, name, () => Names.Constant(constants, name, 0));
        }

        // Limits may use the data, so that comes first.
        Previews = Declare("previews", DeclarePreview);
        Profiles = [.. Previews.Select(preview => new Profile(preview, Period))];
        Parameters = Declare("parameters", DeclareParameter);
        States = Declare("states", DeclareState);
        Disturbances = Declare("disturbances", DeclareDisturbance);
        var decisions = new Decisions(Builder, Names, Period);
        Builder.Blocks = decisions.Blocks(plant);
        Inputs = Declare("inputs", (name, table) => decisions.Declare(name, table, isHelper: false));
        Variables = Declare("variables", (name, table) => decisions.Declare(name, table, isHelper: true));
        Outputs = Declare("outputs", DeclareOutput);
        if (States.Length == 0 || Inputs.Length == 0)
        {
            throw plant.Error(States.Length == 0 ? "states" : "inputs", "must have at least one entry. See the file that mpc init writes.");
        }

        Array.ForEach(InputsAndVariables, decisions.Restrain);
        Builder.SafeLaw = decisions.SafeLaw(Inputs);
    }

    public TimeSpan Period { get; }

    public ModelBuilder Builder { get; }

    public Vocabulary Names { get; }

    public Named<Variable>[] States { get; }

    /// <summary>Unmeasured constants. To the model they are states that stay as they are.</summary>
    public Named<Variable>[] Disturbances { get; }

    public Named<Variable>[] Inputs { get; }

    /// <summary>Helper quantities, which are no commands.</summary>
    public Named<Variable>[] Variables { get; }

    public Named<Variable>[] Previews { get; }

    /// <summary>One for each preview.</summary>
    public Profile[] Profiles { get; }

    public Named<Variable>[] Parameters { get; }

    public Named<Expr>[] Outputs { get; }

    public Named<Variable>[] InputsAndVariables => [.. Inputs, .. Variables];

    public IEnumerable<Named<Expr>> StatesAndOutputs => States.Select(Widen).Concat(Outputs);

    public IEnumerable<Named<Expr>> Signals =>
        new[] { States, Disturbances, Inputs, Variables, Previews, Parameters }.SelectMany(group => group).Select(Widen).Concat(Outputs);

    /// <summary>
    /// By default the middle of the limits, or as near zero as they allow. A limit that moves counts where it is tightest.
    /// </summary>
    public double StartOf(Named<Variable> state)
    {
        var limits = new Interval(LimitOf(state, "min", double.NegativeInfinity).Max, LimitOf(state, "max", double.PositiveInfinity).Min);
        return Names.Constant(state.Table, "start", limits.IsFinite ? limits.Middle : Math.Clamp(0, limits.Min, limits.Max));
    }

    /// <summary>
    /// Where training starts a state. By default its limits; where one is missing, the start's own size away, and at least 1.
    /// </summary>
    public Interval RangeOf(Named<Variable> state)
    {
        double middle = StartOf(state), reach = Math.Max(1, Math.Abs(middle));
        double min = LimitOf(state, "min", double.NegativeInfinity).Min, max = LimitOf(state, "max", double.PositiveInfinity).Max;
        double[] range = state.Table.Numbers(
            "range", [double.IsFinite(min) ? min : middle - reach, double.IsFinite(max) ? max : middle + reach], length: 2);
        return new Interval(range[0], range[1]);
    }

    private static Named<Expr> Widen(Named<Variable> signal) => new(signal.Name, signal.Value, signal.Table);

    private Interval LimitOf(Named<Variable> state, string key, double none) =>
        Disturbances.Contains(state) ? new Interval(none, none) : Interval.Of(Names.Data(state.Table, key, none), Interval.Expected);

    private Named<T>[] Declare<T>(string key, Func<string, Settings, T> declare)
        where T : Expr
    {
        Settings group = plant.Table(key);
        Named<T> Entry(string name) => new(name, Names.Define(group, name, () => declare(name, group.Table(name))), group.Table(name));
        return group.Keys.Count <= MostSignals
            ? [.. group.Keys.Select(Entry)]
            : throw plant.Error(key, $"has more than the limit of {MostSignals} entries.");
    }

    private Variable DeclareState(string name, Settings state)
    {
        state.RefuseUnknown([.. Tracked, "derivative", "next", "start", "range"]);
        var limits = Limits.Read(Names, state);
        bool soft = state.Flag("soft", false);
        Variable value = state.Blaming("", () => Builder.State(name, limits.Fixed.Min, limits.Fixed.Max, soft));
        limits.RequireMoving(Builder, value, soft);
        return value;
    }

    private Variable DeclareDisturbance(string name, Settings disturbance)
    {
        disturbance.RefuseUnknown("unit", "range");
        Variable constant = disturbance.Blaming("", () => Builder.State(name));
        Builder.Next(constant, constant);
        return constant;
    }

    private Variable DeclarePreview(string name, Settings preview)
    {
        preview.RefuseUnknown("unit", "min", "max", "profile", "every");
        double min = Names.Constant(preview, "min", double.NegativeInfinity), max = Names.Constant(preview, "max", double.PositiveInfinity);
        return min <= max ? preview.Blaming("", () => Builder.Preview(name, min, max)) : throw preview.Error("max", "is below min.");
    }

    private Variable DeclareParameter(string name, Settings parameter)
    {
        parameter.RefuseUnknown("unit", "value", "min", "max");
        double Required(string key) => parameter.Has(key)
            ? Names.Constant(parameter, key, 0)
            : throw parameter.Error(key, "must be set: a parameter has a value, and a min and max for training to cover.");
        double value = Required("value"), min = Required("min"), max = Required("max");
        return value >= min && value <= max
            ? parameter.Blaming("", () => Builder.Tunable(name, value, min, max))
            : throw parameter.Error(
                "value", FormattableString.Invariant($"is {value}, which is not between its min {min} and its max {max}."));
    }

    private Expr DeclareOutput(string name, Settings output)
    {
        output.RefuseUnknown([.. Tracked, "value"]);
        Expr formula = Names.LinearFormula(output, "value");
        Expr value = output.Blaming("value", () => Builder.Output(name, formula));
        Limits.Read(Names, output).Require(Builder, value, output.Flag("soft", false));
        return value;
    }
}
