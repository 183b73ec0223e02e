using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A signal's min and max: each a constant, which may be infinite, or a formula of previews and parameters.</summary>
internal sealed record Limits(Expr Min, Expr Max)
{
    /// <summary>The limits that are constants.</summary>
    public Interval Fixed => new(Min.Constant ?? double.NegativeInfinity, Max.Constant ?? double.PositiveInfinity);

    /// <summary>The widest that they can be.</summary>
    public Interval Widest => new(Interval.Of(Min, Interval.Promised).Min, Interval.Of(Max, Interval.Promised).Max);

    public static Limits Read(Vocabulary names, Settings table)
    {
        var limits = new Limits(names.Data(table, "min", double.NegativeInfinity), names.Data(table, "max", double.PositiveInfinity));
        return limits.Widest.Min <= limits.Widest.Max ? limits : throw table.Error("max", "is below min.");
    }

    public void Require(ModelBuilder builder, Expr signal, bool soft) =>
        Require(builder, signal, soft, limit => !double.IsInfinity(limit.Constant ?? 0));

    /// <summary>Adds those that a declaration could not take.</summary>
    public void RequireMoving(ModelBuilder builder, Expr signal, bool soft) =>
        Require(builder, signal, soft, limit => limit.Constant is null);

    private void Require(ModelBuilder builder, Expr signal, bool soft, Func<Expr, bool> isWanted)
    {
        if (isWanted(Min))
        {
            builder.Require(signal >= Min, soft);
        }

        if (isWanted(Max))
        {
            builder.Require(signal <= Max, soft);
        }
    }
}
