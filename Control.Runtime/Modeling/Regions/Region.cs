namespace Control.Runtime.Modeling;

/// <summary>A part of a model's signals in which some states have dynamics of their own.</summary>
public sealed class Region
{
    private readonly ModelBuilder builder;

    internal Region(ModelBuilder builder, Constraint[] where)
    {
        this.builder = builder;
        Where = where;
    }

    internal Constraint[] Where { get; }

    internal Dictionary<Symbol, Law> Laws { get; } = [];

    /// <summary>Gives a state's value one step after a step that starts in this region.</summary>
    public Region Next(Variable state, Expr value)
    {
        builder.AddLaw(Laws, state, new Law(value, IsDerivative: false));
        return this;
    }

    /// <summary>Gives a state's derivative during a step that starts in this region.</summary>
    public Region Derivative(Variable state, Expr value)
    {
        builder.AddLaw(Laws, state, new Law(value, IsDerivative: true));
        return this;
    }
}
