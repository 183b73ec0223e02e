namespace Control.Runtime.Modeling;

/// <summary>Lays out a model's vectors and repeats its one-step description over the horizon.</summary>
internal sealed class HorizonUnroller(ModelBuilder builder, Expr stageCost, Expr terminalCost)
{
    private readonly int horizon = builder.Horizon;
    private readonly Declaration[] states = [.. builder.Declarations.Items.Where(declared => declared.Kind == DeclarationKind.State)];
    private readonly Declaration[] decisions = [.. builder.Declarations.Items.Where(declared => declared.Kind == DeclarationKind.Decision)];
    private readonly Formulation formulation = new();
    private readonly SignalLayout parameters = new();
    private readonly Dictionary<Declaration, int> supplied = [];
    private readonly Dictionary<Declaration, int> previous = [];
    private readonly Dictionary<Declaration, int> history = [];

    /// <summary>The first variable of each state or decision at each step, from −1 on.</summary>
    private readonly Dictionary<(Declaration Declared, int Step), int> variables = [];

    public Model Unroll()
    {
        Check();
        LayOutParameters();
        foreach (Declaration state in states)
        {
            Define(state, 0, element => [new Term(1, supplied[state] + element, -1)]);
        }

        foreach ((Declaration input, int offset) in previous)
        {
            Define(input, -1, element => [new Term(1, offset + element, -1)]);
        }

        WriteStage(0);
        ModelSize.Check(formulation, horizon, builder.Declarations);
        for (int step = 1; step < horizon; step++)
        {
            WriteStage(step);
        }

        var end = new StageWriter(formulation, horizon, symbol => Index(symbol, horizon));
        builder.TerminalConstraints.ForEach(terminal => end.Require(terminal.Constraint, terminal.Soft));
        end.Cost(terminalCost);
        return Finish();
    }

    private static bool IsDelayed(Declaration declared) => declared.Switching?.IsDelayed == true;

    private static bool IsMeasured(Declaration declared) => declared.Kind == DeclarationKind.State || IsDelayed(declared);

    private IEnumerable<Symbol> StageSymbols() =>
        builder.Requirements.SelectMany(requirement => requirement.Symbols).Concat(builder.Dynamics.Values.Append(stageCost).SelectMany(expression => expression.Symbols()));

    private void Check()
    {
        if (states.SelectMany(state => state.Variables()).FirstOrDefault(state => !builder.Dynamics.ContainsKey(state.Symbol)) is { } still)
        {
            throw builder.Declarations.Refuse($"state '{still.Name}' has no dynamics.");
        }

        long count = (long)horizon * decisions.Sum(input => input.Length);
        if (count is 0 or > ModelLimits.Decisions)
        {
            throw builder.Declarations.Refuse($"its inputs over the horizon make {count} decisions, and there must be between 1 and {ModelLimits.Decisions}.");
        }

        if ((long)horizon * StageSymbols().Count() > ModelLimits.Terms || (long)horizon * states.Sum(state => state.Length) > 4 * ModelLimits.Rows)
        {
            throw builder.Declarations.Refuse($"over the horizon it has more than {ModelLimits.Terms} terms or {4 * ModelLimits.Rows} state values.");
        }
    }

    private void LayOutParameters()
    {
        foreach (Declaration declared in builder.Declarations.Items.Where(IsMeasured))
        {
            supplied[declared] = parameters.Add(declared, SignalRole.Measurement, declared.Shape);
        }

        foreach (Declaration declared in builder.Declarations.Items.Where(declared => declared.IsData))
        {
            supplied[declared] = declared.Kind == DeclarationKind.Preview
                ? parameters.Add(declared, SignalRole.Preview, [horizon])
                : parameters.Add(declared, SignalRole.Parameter, declared.Shape);
        }

        HashSet<Declaration> lookedBack = [.. StageSymbols().Where(symbol => symbol.Moment == Moment.Previous).Select(symbol => symbol.Declaration)];
        foreach (Declaration input in decisions)
        {
            bool hasRule = input.Switching?.HistoryLength > 0;
            if (lookedBack.Contains(input) || (hasRule && !IsDelayed(input)))
            {
                previous[input] = parameters.Add(input, SignalRole.Previous, input.Shape, $"{input.Name}_previous");
            }

            if (hasRule)
            {
                history[input] = parameters.AddHistory(input.Switching!);
            }
        }

        if (parameters.Signals.GroupBy(signal => signal.Name).FirstOrDefault(group => group.Count() > 1) is { } twice)
        {
            throw builder.Declarations.Refuse($"the name '{twice.Key}' is needed for the last value of an input.");
        }
    }

    private void WriteStage(int step)
    {
        var now = new StageWriter(formulation, step, symbol => Index(symbol, step));
        var after = new StageWriter(formulation, step, symbol => Index(symbol, step + 1));
        foreach (Declaration input in decisions)
        {
            Decide(input, step);
        }

        foreach (Declaration state in states)
        {
            Define(state, step + 1, element => now.Terms(builder.Dynamics[new Symbol(state, element)].Linear));
        }

        foreach (Requirement requirement in builder.Requirements)
        {
            requirement.Write(requirement.IsOnStates ? after : now);
        }

        now.Cost(stageCost);
    }

    private void Decide(Declaration input, int step)
    {
        if (input.IsDiscrete && step >= builder.DiscreteHorizon + (IsDelayed(input) ? 1 : 0))
        {
            variables[(input, step)] = variables[(input, step - 1)];
            return;
        }

        int first = variables[(input, step)] = formulation.Variables.Count;
        for (int element = 0; element < input.Length; element++)
        {
            formulation.Add(new Unknown($"{input.ElementName(element)}@{step}", step, input.Min, input.Max, input.IsInteger, input.Values));
        }

        if (step == 0 && IsDelayed(input))
        {
            var measured = new Variable(new Symbol(new Declaration(input.Owner, $"measured {input.Name}", DeclarationKind.Parameter, [], 0, 1), 0));
            formulation.Limits.Add(new Limit([new Term(1, -1, first), new Term(-1, supplied[input], -1)], true, false, 0, input.Variables()[0].EqualTo(measured)));
        }
    }

    private void Define(Declaration declared, int step, Func<int, Term[]> definition)
    {
        variables[(declared, step)] = formulation.Variables.Count;
        for (int element = 0; element < declared.Length; element++)
        {
            formulation.Add(new Unknown($"{declared.ElementName(element)}@{step}", Math.Max(step - 1, 0), double.NegativeInfinity, double.PositiveInfinity, Definition: definition(element)));
        }
    }

    private int Index(Symbol symbol, int step) => symbol.Declaration.Kind switch
    {
        DeclarationKind.Preview => supplied[symbol.Declaration] + Math.Min(step, horizon - 1),
        DeclarationKind.Parameter => supplied[symbol.Declaration] + symbol.Element,
        _ => variables[(symbol.Declaration, step + (symbol.Moment == Moment.Next ? 1 : symbol.Moment == Moment.Previous ? -1 : 0))] + symbol.Element,
    };

    private Model Finish()
    {
        SignalLayout plan = new(), inputs = new();
        var slots = new List<InputSlot>();
        foreach (Declaration input in decisions)
        {
            bool delayed = IsDelayed(input);
            int offset = plan.Add(input, SignalRole.Decision, [horizon, .. input.Shape]);
            inputs.Add(input, SignalRole.Decision, input.Shape, delayed ? $"{input.Name}_next" : null);
            int[] firsts = [.. Enumerable.Range(0, horizon).Select(step => variables[(input, step)])];
            formulation.PlanVariables.AddRange(firsts.SelectMany(first => Enumerable.Range(first, input.Length)));
            int[] chosen = [.. firsts.Distinct().Skip(delayed ? 1 : 0)];
            SwitchRule? rule = null;
            if (history.TryGetValue(input, out int past))
            {
                rule = new SwitchRule(input.Name, chosen, delayed ? supplied[input] : previous[input], past, input.Switching!);
                formulation.SwitchRules.Add(rule);
            }

            for (int element = 0; element < input.Length; element++)
            {
                int last = previous.TryGetValue(input, out int start) ? start + element : -1;
                slots.Add(new InputSlot(inputs.Signals[^1], offset + element, input.Length, delayed, delayed ? supplied[input] : -1, last, rule));
                if (input.IsDiscrete)
                {
                    formulation.DiscreteSeries.Add([.. chosen.Select(first => first + element)]);
                }
            }
        }

        return new Model(builder.Name, horizon, formulation, parameters, plan, inputs)
        {
            SafeLaw = builder.SafeLaw,
            InputSlots = [.. slots],
            NextMeasurements = [.. builder.Declarations.Items.Where(IsMeasured).SelectMany(declared => Enumerable.Range(variables[(declared, 1)], declared.Length))],
        };
    }
}
