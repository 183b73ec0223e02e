using Control.Runtime;
using Control.Runtime.Modeling;
using static Control.Runtime.Modeling.Expr;

namespace Control.Plants.Described;

/// <summary>Writes a plant file's costs: the tracking that its weights ask for, the prices of switching, and its own formulas.</summary>
internal sealed class Costs
{
    private readonly Description described;
    private readonly Vocabulary names;
    private readonly Settings cost;
    private readonly (Expr Error, Settings Table)[] tracked;
    private readonly Regulator regulator;

    /// <param name="described">The signals.</param>
    /// <param name="next">Each state's next value.</param>
    /// <param name="cost">The plant's cost table.</param>
    public Costs(Description described, Expr[] next, Settings cost)
    {
        this.described = described;
        this.cost = cost;
        names = described.Names;
        foreach (Named<Expr> signal in described.Signals.Where(signal => signal.Table.Keys.Contains("reference")))
        {
            References[signal.Name] = names.LinearFormula(signal.Table, "reference");
        }

        Expr First(Settings signal) => names.AtStep(0, () => Weight(signal));
        Expr Last(Settings signal) => names.AtStep(described.Builder.Horizon, () => Weight(signal));
        tracked =
        [
            .. described.StatesAndOutputs.Select(signal => (signal.Value - (References.GetValueOrDefault(signal.Name) ?? 0), signal.Table)),
        ];
        regulator = new Regulator(
            described,
            next,
            [.. tracked.Select(signal => new Weighted(signal.Error, First(signal.Table), Last(signal.Table)))],
            [.. described.InputsAndVariables.Select(input => new Weighted(input.Value, First(input.Table), Last(input.Table)))]);
    }

    /// <summary>The reference of each signal that has one.</summary>
    public Dictionary<string, Expr> References { get; } = [];

    public void Write()
    {
        cost.RefuseUnknown("stage", "terminal");
        ModelBuilder model = described.Builder;
        Expr first = names.AtStep(0, Stage);
        if (names.UsesStep)
        {
            Expr[] stages = [.. Enumerable.Range(0, model.Horizon).Select(step => names.AtStep(step, Stage))];
            model.StageCostByStep(step => stages[step]);
        }
        else
        {
            cost.Blaming("", () => model.StageCost(first));
        }

        Expr terminal = names.AtStep(model.Horizon, Terminal);
        cost.Blaming("terminal", () => model.TerminalCost(Convex(terminal)));
    }

    /// <summary>A preview with no min may weigh a cost if its profile is never negative. Training then keeps it so.</summary>
    private static Expr Convex(Expr cost)
    {
        foreach (Declaration weight in cost.Curves.Where(curve => curve is { Weight: > 0, Kind: not CostKind.Product })
            .SelectMany(curve => curve.Data?.Factors ?? []).Select(factor => factor.Declaration))
        {
            weight.Min = double.IsInfinity(weight.Min) && weight.Expected?.Min >= 0 ? 0 : weight.Min;
        }

        return Convexity.Check(cost) is ({ } fault, null) ? throw new InputException($"it is not convex: {fault}.") : cost;
    }

    private Expr Weight(Settings signal) => names.Data(signal, "weight", signal.Has("reference") ? 1 : 0, min: 0);

    private static Expr Weigh(Settings table, string key, Expr weight, Expr curve) => table.Blaming(key, () => Convex(weight * curve));

    private Expr Tracking(Func<Expr, bool> includes) => Sum(tracked.Where(signal => includes(signal.Error))
        .Select(signal => Weigh(signal.Table, "weight", Weight(signal.Table), Square(signal.Error))));

    private Expr Stage()
    {
        List<Expr> parts = [Tracking(_ => true)];
        foreach ((int index, (string name, Variable input, Settings table)) in described.InputsAndVariables.Index())
        {
            Expr Priced(string key, Expr curve) => Weigh(table, key, names.Data(table, key, 0, min: 0), curve);
            Expr weight = Weight(table);
            Expr aim = References.GetValueOrDefault(name) ?? (weight.Constant == 0 ? 0 : regulator.SteadyInput(index, table, "weight"));
            parts.Add(Weigh(table, "weight", weight, Square(input - aim)) + Priced("change_weight", Square(input - input.Previous)));
            if (input.Symbol.Declaration.Switching is not null)
            {
                parts.Add(
                    Priced("start_cost", PositivePart(input - input.Previous)) + Priced("stop_cost", PositivePart(input.Previous - input)));
            }
        }

        Expr stage = cost.Has("stage") ? names.Formula(cost, "stage") : 0;
        parts.Add(cost.Blaming("stage", () => Convex(described.Builder.Declarations.Checked(stage, "the stage cost"))));
        return Sum(parts);
    }

    /// <summary>An output that depends on an input has no value at the end.</summary>
    private Expr Terminal() => cost.IsText("terminal") && cost.Text("terminal") == "lqr"
        ? regulator.CostToGo(cost)
        : Tracking(error => error.Symbols().All(symbol => symbol is { Moment: Moment.Now, Declaration.Kind: not DeclarationKind.Decision }))
            + (cost.Has("terminal") ? names.Formula(cost, "terminal") : 0);
}
