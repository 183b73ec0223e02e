namespace Control.Runtime.Modeling;

/// <summary>Lays out a model's vectors and repeats its one-step description over the horizon.</summary>
internal sealed class HorizonUnroller(ModelBuilder builder, StageDescription stage)
{
    private readonly int horizon = builder.Horizon;
    private readonly Declaration[] states = [.. stage.Declared.Where(declared => declared.Kind == DeclarationKind.State)];
    private readonly Declaration[] decisions = [.. stage.Declared.Where(declared => declared.Kind == DeclarationKind.Decision)];
    private readonly Relaxation relaxation = new(stage, builder.RelaxAfter);
    private readonly Formulation formulation = new();
    private readonly SignalLayout parameters = new();
    private readonly SymbolIndex index = new(builder.Horizon);
    private readonly Dictionary<Declaration, Moves> moves = [];
    private readonly Dictionary<Declaration, int> previous = [];
    private readonly Dictionary<Declaration, int> history = [];

    public Model Unroll()
    {
        LayOutParameters();
        Check();
        Array.ForEach(decisions, input => moves[input] = new Moves(builder, input));
        foreach (Declaration state in states.Concat(index.Pending.Values))
        {
            Define(state, 0, element => [new Term(1, index.Supplied[state] + element, -1)]);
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

        StageWriter end = Writer(horizon, horizon);
        builder.TerminalConstraints.ForEach(terminal => end.Require(terminal.Constraint.After("at the end: "), terminal.Soft));
        end.Cost(stage.Costs[horizon]);
        return Finish();
    }

    private static bool IsDelayed(Declaration declared) => declared.Switching?.IsDelayed == true;

    private static bool IsMeasured(Declaration declared) => declared.Kind == DeclarationKind.State || IsDelayed(declared);

    private StageWriter Writer(int written, int read) =>
        new(formulation, written, index, read) { Merges = builder.Blocks is not null || builder.OwnBlocks.Count > 0 };

    private void Check()
    {
        long count = (long)horizon * decisions.Sum(input => input.Length);
        if (count > ModelLimits.Decisions || decisions.All(input => input.IsHelper))
        {
            throw builder.Declarations.Refuse(count is 0 or > ModelLimits.Decisions
                ? $"its inputs over the horizon make {count} decisions, and there must be between 1 and {ModelLimits.Decisions}."
                : "it has no input.");
        }

        if ((long)horizon * stage.Symbols().Count() > ModelLimits.Terms
            || horizon * states.Concat(index.Pending.Values).Sum(state => (long)state.Length) > ModelLimits.StateValues)
        {
            throw builder.Declarations.Refuse(
                $"over the horizon it has more than {ModelLimits.Terms} terms or {ModelLimits.StateValues} state values.");
        }
    }

    private void LayOutParameters()
    {
        foreach (Declaration declared in stage.Declared.Where(IsMeasured))
        {
            index.Supplied[declared] = parameters.Add(declared, SignalRole.Measurement, declared.Shape);
        }

        foreach (Declaration declared in stage.Declared.Where(declared => declared.IsData))
        {
            index.Supplied[declared] = declared.Kind == DeclarationKind.Preview
                ? parameters.Add(declared, SignalRole.Preview, [horizon])
                : parameters.Add(declared, SignalRole.Parameter, declared.Shape);
        }

        IEnumerable<Expr> others =
            stage.Costs.Distinct().Concat(builder.Outputs).Concat(builder.TerminalConstraints.Select(end => end.Constraint.Excess));
        ILookup<Declaration, Symbol> earlier = stage.Symbols().Concat(others.SelectMany(other => other.Symbols()))
            .Where(symbol => symbol.Moment is Moment.Previous or Moment.Delayed).Distinct().ToLookup(symbol => symbol.Declaration);
        foreach (Declaration input in decisions)
        {
            LayOutMemory(input, earlier[input]);
        }

        if (parameters.Signals.GroupBy(signal => signal.Name).FirstOrDefault(group => group.Count() > 1) is { } twice)
        {
            throw builder.Declarations.Refuse($"the name '{twice.Key}' is needed for the last value of an input.");
        }
    }

    /// <summary>The last of an input's pending commands is its previous value too.</summary>
    private void LayOutMemory(Declaration input, IEnumerable<Symbol> earlier)
    {
        bool hasRule = input.Switching?.HistoryLength > 0;
        int lag = earlier.Select(symbol => symbol.Lag).Append((int)Math.Ceiling(builder.Delays.GetValueOrDefault(input))).Max();
        if (lag > ModelLimits.Horizon)
        {
            throw builder.Declarations.Refuse($"'{input.Name}' is delayed by {lag} steps, and may be by at most {ModelLimits.Horizon}.");
        }

        if (lag > 0)
        {
            var pending =
                new Declaration(input.Owner, $"{input.Name}_pending", DeclarationKind.State, [lag, .. input.Shape], input.Min, input.Max);
            index.Pending[input] = pending;
            index.Supplied[pending] = parameters.Add(input, SignalRole.Previous, pending.Shape, pending.Name);
            previous[input] = parameters.Length - input.Length;
        }
        else if (earlier.Any() || (hasRule && !IsDelayed(input)))
        {
            previous[input] = parameters.Add(input, SignalRole.Previous, input.Shape, $"{input.Name}_previous");
        }

        if (hasRule)
        {
            history[input] = parameters.AddHistory(input.Switching!);
        }
    }

    private void WriteStage(int step)
    {
        StageWriter now = Writer(step, step);
        StageWriter after = Writer(step, step + 1);
        foreach (Declaration input in decisions)
        {
            Decide(input, step, now);
        }

        foreach (Declaration state in states)
        {
            Define(state, step + 1, element => now.Terms(stage.Next[new Symbol(state, element)].Linear));
        }

        foreach ((Declaration input, Declaration pending) in index.Pending)
        {
            int waiting = pending.Length - input.Length;
            Define(pending, step + 1, element => [new Term(1, -1, element < waiting
                ? index.Variables[(pending, step)] + input.Length + element
                : index.Variables[(input, step)] + element - waiting)]);
        }

        foreach (Requirement requirement in stage.Requirements)
        {
            if (requirement.Condition is { } condition && !formulation.Variables[index.Of(condition.Variable.Symbol, step)].IsDiscrete)
            {
                Array.ForEach(relaxation.RowsOf(requirement), relaxed => now.Require(relaxed.Row, relaxed.IsSoft));
                continue;
            }

            requirement.Write(requirement.IsOnStates ? after : now);
        }

        now.Cost(stage.Costs[step]);
    }

    /// <summary>
    /// A switch rule counts time by its variables, so within a block a mode that has one gets new ones, tied to the last.
    /// </summary>
    private void Decide(Declaration input, int step, StageWriter now)
    {
        bool isHeld = !moves[input].At(step);
        if (isHeld && !(history.ContainsKey(input) && step < moves[input].Last))
        {
            index.Variables[(input, step)] = index.Variables[(input, step - 1)];
            return;
        }

        int first = index.Variables[(input, step)] = formulation.Variables.Count;
        bool isRelaxed = relaxation.Frees(input, IsDelayed(input) ? step - 1 : step);

        // A generated helper's range follows from the states' limits, which a measurement need not meet.
        (double min, double max) =
            step == 0 && input is { IsGenerated: true, IsDiscrete: false } ? Interval.Everything : new(input.Min, input.Max);
        for (int element = 0; element < input.Length; element++)
        {
            formulation.Add(
                new Unknown(
                    $"{input.ElementName(element)}@{step}",
                    step,
                    min,
                    max,
                    input.IsInteger && !isRelaxed,
                    isRelaxed ? null : input.Values));
        }

        Variable value = input.Variables()[0];
        if (isHeld)
        {
            now.Require(value.EqualTo(value.Previous).Named($"the blocks of {input.Name}"), soft: false);
        }

        if (step == 0 && IsDelayed(input))
        {
            var measured =
                new Variable(new Symbol(new Declaration(input.Owner, $"measured {input.Name}", DeclarationKind.Parameter, [], 0, 1), 0));
            index.Supplied[measured.Symbol.Declaration] = index.Supplied[input];
            now.Require(value.EqualTo(measured), soft: false);
        }
    }

    private void Define(Declaration declared, int step, Func<int, Term[]> definition)
    {
        // Writing a definition may add variables of its own.
        Term[][] definitions = [.. Enumerable.Range(0, declared.Length).Select(definition)];
        index.Variables[(declared, step)] = formulation.Variables.Count;
        foreach ((int element, Term[] terms) in definitions.Index())
        {
            formulation.Add(Unknown.Defined($"{declared.ElementName(element)}@{step}", Math.Max(step - 1, 0), terms));
        }
    }

    private Model Finish()
    {
        SignalLayout plan = new(), inputs = new();
        List<InputSlot> commands = [], helpers = [];
        foreach (Declaration input in decisions)
        {
            int[] firsts = [.. Enumerable.Range(0, horizon).Select(step => index.Variables[(input, step)])];
            int offset = formulation.Variables[firsts[^1]].IsDiscrete
                ? plan.Add(input, SignalRole.Decision, [horizon, .. input.Shape])
                : plan.AddContinuous(input.Name, SignalRole.Decision, [horizon, .. input.Shape], input.Min, input.Max);
            SignalLayout layout = input.IsHelper ? new SignalLayout() : inputs;
            layout.Add(input, SignalRole.Decision, input.Shape, IsDelayed(input) ? $"{input.Name}_next" : null);
            formulation.PlanVariables.AddRange(firsts.SelectMany(first => Enumerable.Range(first, input.Length)));
            (input.IsHelper ? helpers : commands).AddRange(Slots(input, layout.Signals[^1], offset, firsts));
        }

        Declaration[] variables = [.. decisions.Where(each => each is { IsHelper: true, IsGenerated: false })];
        return new Model(builder.Name, horizon, formulation, parameters, plan, inputs)
        {
            SafeLaw = builder.SafeLaw,
            InputSlots = [.. commands],
            Slots = [.. commands, .. helpers],
            Variables = [.. plan.Signals.Where((_, position) => variables.Contains(decisions[position]))],
            Outputs = [.. variables.SelectMany(each => each.Variables()).Select(each => new Output(each.Name, each)), .. builder.Outputs],
            RegionHelpers = [.. decisions.Where(each => each.IsGenerated).Select(each => index.Variables[(each, 0)])],
            FirmSteps = decisions.Any(input => relaxation.Frees(input, horizon - 1)) ? builder.RelaxAfter!.Value : int.MaxValue,
            NextMeasurements =
                [.. stage.Declared.Where(IsMeasured).SelectMany(each => Enumerable.Range(index.Variables[(each, 1)], each.Length))],
            Index = index,
            Notes = stage.Notes,
        };
    }

    /// <summary>Writes an input's switch rule and its series of discrete variables, and says where its elements are.</summary>
    private InputSlot[] Slots(Declaration input, Signal signal, int offset, int[] firsts)
    {
        bool delayed = IsDelayed(input);
        int current = delayed ? index.Supplied[input] : -1;
        int[] chosen = [.. firsts.Distinct().Skip(delayed ? 1 : 0).Where(first => formulation.Variables[first].IsDiscrete)];
        SwitchRule? rule = null;
        if (history.TryGetValue(input, out int past))
        {
            rule = new SwitchRule(input.Name, chosen, delayed ? current : previous[input], past, input.Switching!);
            formulation.SwitchRules.Add(rule);
        }

        var slots = new InputSlot[input.Length];
        for (int element = 0; element < input.Length; element++)
        {
            int last = previous.TryGetValue(input, out int start) ? start + element : -1;
            slots[element] = new InputSlot(signal, offset + element, input.Length, delayed, current, last, rule)
            {
                Remembered = index.Pending.GetValueOrDefault(input)?.Shape[0] ?? 1,
            };
            if (input.IsDiscrete)
            {
                formulation.DiscreteSeries.Add([.. chosen.Select(first => first + element)]);
            }
        }

        return slots;
    }
}
