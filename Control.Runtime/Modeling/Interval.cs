namespace Control.Runtime.Modeling;

/// <summary>The values between two ends, either of which may be infinite.</summary>
internal readonly record struct Interval(double Min, double Max)
{
    public static Interval Everything => new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsFinite => double.IsFinite(Max - Min);

    public double Middle => (Min + Max) / 2;

    /// <summary>What a signal keeps to in every plan from step 1 on. A preview's range and a soft limit promise nothing.</summary>
    public static Interval Promised(Symbol symbol) =>
        symbol.Declaration is { Kind: DeclarationKind.Preview } or { IsSoft: true } ? Everything : Declared(symbol);

    /// <summary>What a signal usually keeps to.</summary>
    public static Interval Expected(Symbol symbol) => symbol.Declaration.Expected ?? Declared(symbol);

    /// <summary>The values of a linear expression, given those of its signals.</summary>
    public static Interval Of(Expr linear, Func<Symbol, Interval> range)
    {
        double min = 0, max = 0;
        foreach ((double coefficient, Symbol? data, Symbol? unknown) in linear.Linear)
        {
            Interval term = (data?.Factors ?? []).Append(unknown).OfType<Symbol>()
                .Aggregate(new Interval(coefficient, coefficient), (product, factor) => product.Times(range(factor)));
            min += term.Min;
            max += term.Max;
        }

        return new Interval(min, max);
    }

    public Interval Hull(Interval other) => new(Math.Min(Min, other.Min), Math.Max(Max, other.Max));

    private static Interval Declared(Symbol symbol) => new(symbol.Declaration.Min, symbol.Declaration.Max);

    private Interval Times(Interval other)
    {
        static double Corner(double first, double second) => first == 0 || second == 0 ? 0 : first * second;
        double[] corners = [Corner(Min, other.Min), Corner(Min, other.Max), Corner(Max, other.Min), Corner(Max, other.Max)];
        return new Interval(corners.Min(), corners.Max());
    }
}
