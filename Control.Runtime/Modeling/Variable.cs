namespace Control.Runtime.Modeling;

/// <summary>A declared scalar: a state, input, mode, preview or parameter.</summary>
public sealed class Variable : Expr
{
    internal Variable(Symbol symbol)
        : base([symbol.Declaration.IsData ? new Monomial(1, symbol, null) : new Monomial(1, null, symbol)], []) => Symbol = symbol;

    /// <summary>The declared name, with its index if it is an element of an array.</summary>
    public string Name => Symbol.Name;

    /// <summary>The condition that this mode is on.</summary>
    public Condition IsOn => Is(1);

    /// <summary>The condition that this mode is off.</summary>
    public Condition IsOff => Is(0);

    /// <summary>This state one step later.</summary>
    public Expr Next => At(Moment.Next, DeclarationKind.State, "a state");

    /// <summary>This input or mode one step earlier, for rate limits and costs. At the first step it is the value last applied.</summary>
    public Expr Previous => At(Moment.Previous, DeclarationKind.Decision, "an input or mode");

    internal Symbol Symbol { get; }

    /// <summary>The condition that this mode, integer or finite-set input has the given value.</summary>
    public Condition Is(double value)
    {
        Declaration declared = Symbol.Declaration;
        if (!declared.IsDiscrete)
        {
            throw declared.Owner.Refuse($"a condition needs a mode, an integer or a finite set, and '{Name}' is none of them.");
        }

        if (declared.Values is null && !(declared.Max - declared.Min < ModelLimits.ConditionalValues))
        {
            throw declared.Owner.Refuse($"'{Name}' is used in a condition, so it may take at most {ModelLimits.ConditionalValues} values.");
        }

        bool possible = declared.Values?.Contains(value) ?? (double.IsInteger(value) && value >= declared.Min && value <= declared.Max);
        return possible ? new Condition(this, value) : throw declared.Owner.Refuse($"'{Name}' can never be {value}.");
    }

    /// <summary>
    /// This input some steps earlier. The controller remembers the commands in between. To delay an input in all the dynamics, use
    /// <see cref="ModelBuilder.Delay"/>.
    /// </summary>
    public Expr Delayed(int steps) => Symbol is { Declaration.Kind: DeclarationKind.Decision, Moment: Moment.Now } && steps >= 0
        ? new Variable(Symbol.Earlier(steps))
        : throw Symbol.Declaration.Owner.Refuse($"a delay needs an input and at least 0 steps, but has '{Name}' and {steps}.");

    private Variable At(Moment moment, DeclarationKind kind, string needed) =>
        Symbol.Declaration.Kind == kind && Symbol.Moment == Moment.Now
            ? new Variable(Symbol with { Moment = moment })
            : throw Symbol.Declaration.Owner.Refuse($"{moment} needs {needed}, and '{Name}' is not one.");
}
