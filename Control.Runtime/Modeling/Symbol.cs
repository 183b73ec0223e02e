namespace Control.Runtime.Modeling;

/// <summary>When a symbol is read, relative to the stage of the expression that holds it.</summary>
internal enum Moment
{
    Now,
    Next,
    Previous,

    /// <summary>Some steps earlier, as a dead time delivers it.</summary>
    Delayed,
}

/// <summary>One element of a declaration, as expressions refer to it.</summary>
internal sealed record Symbol(Declaration Declaration, int Element, Moment Moment = Moment.Now, int Lag = 0)
{
    public string Name => Declaration.ElementName(Element);

    /// <summary>The symbol as a formula would write it.</summary>
    public string Text => Moment switch
    {
        Moment.Next => $"next({Name})",
        Moment.Previous => $"previous({Name})",
        Moment.Delayed => $"({Name} {Lag} steps earlier)",
        _ => Name,
    };

    /// <summary>The previews and parameters that it is the product of; itself if it is no product.</summary>
    public Symbol[] Factors => Declaration.Factors ?? [this];

    /// <summary>An input some more steps earlier.</summary>
    public Symbol Earlier(int steps) =>
        steps == 0 ? this : this with { Moment = Moment.Delayed, Lag = steps + (Moment == Moment.Previous ? 1 : Lag) };
}

/// <summary>Coefficient × data × unknown, where either symbol may be absent.</summary>
internal readonly record struct Monomial(double Coefficient, Symbol? Data, Symbol? Unknown);

/// <summary>A nonlinear part of a cost: weight × data × kind(left, right).</summary>
internal sealed record Curve(CostKind Kind, double Weight, Symbol? Data, Monomial[] Left, Monomial[] Right)
{
    /// <summary>One more weight, made of data, that is never negative though some of its terms are; null for none.</summary>
    public Expr? Scale { get; init; }
}
