namespace Control.Runtime.Modeling;

/// <summary>
/// Builds a parametric mixed-integer quadratic program without a horizon: minimize ½xᵀPx + qᵀx + r subject to Ax ≤ b, with some x
/// integer. P may be singular or zero, and parameters may appear in P, q, r, A and b. Its plan and its input are both x.
/// </summary>
/// <param name="name">Names the problem in messages and policy files.</param>
public sealed class ProblemBuilder(string name) : Builder(name)
{
    private readonly List<Expr> costs = [];

    /// <summary>Declares a decision.</summary>
    public Variable Variable(string name, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool whole = false) =>
        Declare(name, DeclarationKind.Decision, [], min, max, whole: whole)[0];

    /// <summary>Declares a vector of decisions.</summary>
    public Variable[] Variables(
        string name, int count, double min = double.NegativeInfinity, double max = double.PositiveInfinity, bool whole = false) =>
        Declare(name, DeclarationKind.Decision, [count], min, max, whole: whole);

    /// <summary>Declares a decision that is 0 or 1.</summary>
    public Variable Binary(string name) => Variable(name, 0, 1, whole: true);

    /// <summary>Adds to the cost that is minimized.</summary>
    public void Minimize(Expr cost) => costs.Add(Declarations.Checked(cost, "the cost"));

    /// <inheritdoc/>
    public override Model Build()
    {
        var formulation = new Formulation();
        SignalLayout parameters = new(), plan = new();
        var index = new SymbolIndex(1);
        foreach (Declaration declared in Declarations.Items)
        {
            if (declared.IsData)
            {
                index.Supplied[declared] = parameters.Add(declared, SignalRole.Parameter, declared.Shape);
                continue;
            }

            index.Variables[(declared, 0)] = plan.Add(declared, SignalRole.Decision, declared.Shape);
            for (int element = 0; element < declared.Length; element++)
            {
                formulation.PlanVariables.Add(
                    formulation.Add(
                        new Unknown(declared.ElementName(element), 0, declared.Min, declared.Max, declared.IsInteger, declared.Values)));
            }
        }

        if (plan.Length is 0 or > ModelLimits.UnorderedDecisions)
        {
            throw Declarations.Refuse($"it has {plan.Length} decisions, and must have between 1 and {ModelLimits.UnorderedDecisions}.");
        }

        List<string> notes = [];
        Expr cost = ConvexSum(costs, "cost", notes);
        IEnumerable<Symbol> used = Requirements.SelectMany(requirement => requirement.Symbols).Concat(cost.Symbols());
        if (used.FirstOrDefault(symbol => symbol.Moment != Moment.Now) is { } earlier)
        {
            throw Declarations.Refuse($"'{earlier.Name}' has no previous value in a problem without a horizon.");
        }

        var writer = new StageWriter(formulation, 0, index, 0);
        Requirements.ForEach(requirement => requirement.Write(writer));
        writer.Cost(cost);
        return new Model(Name, 1, formulation, parameters, plan, plan)
        {
            SafeLaw = SafeLaw,
            Index = index,
            Notes = notes,
            InputSlots =
            [
                .. plan.Signals.SelectMany(
                    signal => Enumerable.Range(signal.Offset, signal.Length).Select(offset => new InputSlot(signal, offset, 0))),
            ],
        };
    }
}
