using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Runtime.Loop;

/// <summary>
/// Finds the values that helper variables take once a step's inputs are given: the cheapest that meet its constraints. Where none do, a
/// bound gives way before an inequality, and that before an equality: a house imports what it needs, even beyond its limit. A bound of
/// zero is a sign, and holds.
/// </summary>
internal sealed class VariableSolver
{
    private const double EqualityWeight = 16;
    private const double InequalityWeight = 4;

    /// <summary>Far more than one stage needs, and still a bound on the time.</summary>
    private const long MostWork = 20_000;

    private static readonly ConditionalWeakTable<Model, Model> Problems = [];

    private readonly Model model;
    private readonly ExactSolver solver;
    private readonly double[] given;
    private readonly double[] plan;

    public VariableSolver(Model model)
    {
        this.model = model;
        solver = new ExactSolver(Problems.GetValue(model, FirstStage), new ExactOptions { Gap = 0, MemoryBytes = 1 << 16 });
        given = new double[solver.Model.ParameterCount];
        plan = new double[solver.Model.PlanLength];
    }

    /// <param name="parameters">The step's parameters.</param>
    /// <param name="decisions">Begins with the inputs, and receives the helpers after them.</param>
    public void Solve(ReadOnlySpan<double> parameters, Span<double> decisions)
    {
        parameters.CopyTo(given);
        decisions[..model.InputCount].CopyTo(given.AsSpan(model.ParameterCount));
        bool isFound = solver.Solve(given, plan, new SolveRequest { Budget = Budget.OfWork(MostWork), Relax = true }).HasPlan;
        for (int i = model.InputCount; i < decisions.Length; i++)
        {
            Signal signal = model.Slots[i].Signal;
            double value = isFound ? plan[i - model.InputCount] : 0;
            decisions[i] = isFound && !InputDomain.IsDiscrete(signal) ? value : InputDomain.Nearest(signal, value);
        }
    }

    /// <summary>
    /// The first stage as a problem of its own. Its parameters end with the inputs, and its plan begins with the helpers.
    /// </summary>
    private static Model FirstStage(Model model)
    {
        Formulation whole = model.Formulation;
        var stage = new Formulation();
        stage.Variables.AddRange(whole.Variables.TakeWhile(variable => variable.Stage == 0));
        SignalLayout parameters = new(), plan = new();
        model.Parameters.ToList().ForEach(signal => parameters.Add(signal));
        foreach (InputSlot slot in model.Slots[model.InputCount..])
        {
            Free(stage, whole.PlanVariables[slot.PlanOffset], slot.Rule);
        }

        HashSet<int> moving = [.. stage.PlanVariables];
        bool Moves(Term[] terms) => terms.Any(term => moving.Contains(term.Variable));
        for (int i = 0; i < stage.Variables.Count; i++)
        {
            moving.UnionWith(Moves(stage.Variables[i].Definition ?? []) ? [i] : []);
        }

        bool AnyMoves(IEnumerable<Limit> limits) => limits.Any(limit => Moves(limit.Terms));
        stage.Limits.AddRange(whole.Limits.Where(limit => limit.Stage == 0 && Moves(limit.Terms)).Select(Softened));
        stage.Conditionals.AddRange(whole.Conditionals.Where(each => each.Stage == 0)
            .Select(each =>
                moving.Contains(each.Variable) ? each : each with { Limits = [.. each.Limits.Where(limit => Moves(limit.Terms))] })
            .Where(each => each.Limits.Length > 0));
        stage.Disjunctions.AddRange(whole.Disjunctions.Where(each => each.Stage == 0 && each.Alternatives.Any(AnyMoves)));
        stage.CardinalityRules.AddRange(whole.CardinalityRules.Where(rule => rule.Stage == 0 && rule.Variables.All(moving.Contains)));
        stage.Costs.AddRange(whole.Costs.Where(cost => cost.Stage == 0 && (Moves(cost.Left) || Moves(cost.Right))));
        foreach ((int i, InputSlot slot) in model.InputSlots.Index())
        {
            int parameter = parameters.AddContinuous($"input {i}", SignalRole.Parameter, [], slot.Signal.Min, slot.Signal.Max);
            Fix(stage, whole.PlanVariables[slot.PlanOffset], slot.IsDelayed ? slot.Current : parameter);
        }

        plan.AddContinuous("helpers", SignalRole.Decision, [stage.PlanVariables.Count], double.NegativeInfinity, double.PositiveInfinity);
        return new Model(model.Name, 1, stage, parameters, plan, plan)
        {
            InputSlots = [.. stage.PlanVariables.Select((_, offset) => new InputSlot(plan.Signals[0], offset, 0))],
        };
    }

    /// <summary>Makes a helper a decision, whose bounds other than zero are soft.</summary>
    private static void Free(Formulation stage, int helper, SwitchRule? rule)
    {
        Unknown variable = stage.Variables[helper];
        stage.PlanVariables.Add(helper);
        if (variable.IsDiscrete)
        {
            stage.DiscreteSeries.Add([helper]);
            stage.SwitchRules.AddRange(rule is null ? [] : [rule with { Variables = [helper] }]);
            return;
        }

        stage.Variables[helper] = variable with
        {
            Min = variable.Min >= 0 ? 0 : double.NegativeInfinity,
            Max = variable.Max <= 0 ? 0 : double.PositiveInfinity,
        };
        foreach ((double bound, int sign) in new[] { (variable.Min, -1), (variable.Max, 1) }.Where(
            end => end.Item1 != 0 && double.IsFinite(end.Item1)))
        {
            stage.Limits.Add(Row([new Term(sign, -1, helper), new Term(-sign * bound, -1, -1)], isEquality: false, isSoft: true));
        }
    }

    /// <summary>Gives an input its value. One that a condition is on must stay a discrete decision.</summary>
    private static void Fix(Formulation stage, int input, int parameter)
    {
        if (!stage.Conditionals.Exists(conditional => conditional.Variable == input))
        {
            stage.Variables[input] = Unknown.Defined(stage.Variables[input].Name, 0, [new Term(1, parameter, -1)]);
            return;
        }

        stage.PlanVariables.Add(input);
        stage.DiscreteSeries.Add([input]);
        stage.Limits.Add(Row([new Term(1, -1, input), new Term(-1, parameter, -1)], isEquality: true, isSoft: false));
    }

    private static Limit Row(Term[] terms, bool isEquality, bool isSoft) =>
        new(terms, isEquality, isSoft, 0, new Constraint(0, isEquality));

    private static Limit Softened(Limit limit)
    {
        double weight = limit.IsSoft || limit.Source is { Signal: not null, IsEquality: false, Bound.Constant: not null } ? 1
            : limit.IsEquality ? EqualityWeight
            : InequalityWeight;
        return limit with { IsSoft = true, Terms = [.. limit.Terms.Select(term => term with { Coefficient = weight * term.Coefficient })] };
    }
}
