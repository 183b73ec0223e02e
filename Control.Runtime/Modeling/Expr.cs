using System.Globalization;

namespace Control.Runtime.Modeling;

/// <summary>
/// An expression over a model's signals. Constraints and dynamics are linear in the unknowns; costs may add squares, products,
/// absolute values and positive parts. Previews and parameters may multiply any of these.
/// </summary>
public class Expr
{
    internal Expr(Monomial[] linear, Curve[] curves)
    {
        Linear = linear;
        Curves = curves;
    }

    internal Monomial[] Linear { get; }

    internal Curve[] Curves { get; }

    internal bool IsData => Curves.Length == 0 && Linear.All(term => term.Unknown is null);

    /// <summary>Its value, if it uses no signal.</summary>
    internal double? Constant => Curves.Length > 0 || Symbols().Any() ? null : Linear.Sum(term => term.Coefficient);

    /// <summary>A constant.</summary>
    public static implicit operator Expr(double value) => new(value == 0 ? [] : [new Monomial(value, null, null)], []);

    /// <summary>The sum.</summary>
    public static Expr operator +(Expr left, Expr right) => Sum([left, right]);

    /// <summary>The difference.</summary>
    public static Expr operator -(Expr left, Expr right) => left + -right;

    /// <summary>The negation.</summary>
    public static Expr operator -(Expr value) => value.Times(new Monomial(-1, null, null));

    /// <summary>The quotient.</summary>
    public static Expr operator /(Expr left, double right) => left * (1 / right);

    /// <summary>The product: of data with anything, or of two linear expressions in a cost.</summary>
    public static Expr operator *(Expr left, Expr right) =>
        left.IsData ? right.Times(left) : right.IsData ? left.Times(right) : Curved(CostKind.Product, left, right);

    /// <summary>The constraint left ≤ right.</summary>
    public static Constraint operator <=(Expr left, Expr right) => new(left, Comparison.AtMost, right);

    /// <summary>The constraint left ≥ right.</summary>
    public static Constraint operator >=(Expr left, Expr right) => new(left, Comparison.AtLeast, right);

    /// <summary>The square of a linear expression.</summary>
    public static Expr Square(Expr value) => Curved(CostKind.Square, value, 0);

    /// <summary>max(value, 0) of a linear expression.</summary>
    public static Expr PositivePart(Expr value) => Curved(CostKind.PositivePart, value, 0);

    /// <summary>The absolute value of a linear expression.</summary>
    public static Expr Abs(Expr value) => PositivePart(value) + PositivePart(-value);

    /// <summary>The larger of two linear expressions, such as what energy costs at a buying and at a selling price.</summary>
    public static Expr Max(Expr first, Expr second) =>
        (first - second).Constant is { } excess ? excess > 0 ? first : second
        : first.Constant is not null ? first + PositivePart(second - first)
        : second + PositivePart(first - second);

    /// <summary>The sum of many expressions, in time linear in their size.</summary>
    public static Expr Sum(IEnumerable<Expr> parts)
    {
        var linear = new OrderedDictionary<(Symbol? Data, Symbol? Unknown), double>();
        var curves = new List<Curve>();
        foreach (Expr part in parts)
        {
            foreach ((double coefficient, Symbol? data, Symbol? unknown) in part.Linear)
            {
                linear[(data, unknown)] = linear.GetValueOrDefault((data, unknown)) + coefficient;
            }

            curves.AddRange(part.Curves.Where(curve => curve.Weight != 0));
        }

        return new(
            [.. linear.Where(term => term.Value != 0).Select(term => new Monomial(term.Value, term.Key.Data, term.Key.Unknown))],
            [.. curves]);
    }

    /// <summary>The constraint this = other.</summary>
    public Constraint EqualTo(Expr other) => new(this, Comparison.Equal, other);

    /// <summary>The expression as text, cut short after a few terms.</summary>
    public override string ToString()
    {
        const int Shown = 6;
        string[] parts = [.. Linear.Select(Describe).Concat(Curves.Select(Describe)).Take(Shown + 1)];
        return parts.Length == 0
            ? "0"
            : string.Join(" + ", parts.Take(Shown)).Replace("+ -", "- ", StringComparison.Ordinal) + (parts.Length > Shown ? " + ..." : "");
    }

    internal IEnumerable<Monomial> Monomials() =>
        Linear.Concat(Curves.SelectMany(curve => curve.Left.Concat(curve.Right).Concat(curve.Scale?.Linear ?? [])));

    internal IEnumerable<Symbol> Symbols() =>
        Monomials().SelectMany(term => new[] { term.Data, term.Unknown }).Concat(Curves.Select(curve => curve.Data)).OfType<Symbol>()
            .SelectMany(symbol => symbol.Factors);

    /// <summary>A linear expression with other unknowns in place of its own.</summary>
    internal Expr Replace(Func<Symbol, Symbol> replace) =>
        new([.. Linear.Select(term => term.Unknown is null ? term : term with { Unknown = replace(term.Unknown) })], []);

    private static Expr Curved(CostKind kind, Expr left, Expr right) =>
        left.Curves.Length + right.Curves.Length == 0
            ? new([], [new Curve(kind, 1, null, left.Linear, right.Linear)])
            : throw new InputException(
                $"Squares, products and absolute values take linear expressions, but got {(left.Curves.Length > 0 ? left : right)}.");

    private static Symbol? OneOf(Symbol? first, Symbol? second) =>
        first is not null && second is not null ? first.Declaration.Owner.Product(first, second) : first ?? second;

    private static string Describe(Monomial term) => Describe(term.Coefficient, term.Data?.Name, term.Unknown?.Text);

    private static string Describe(Curve curve)
    {
        var left = new Expr(curve.Left, []);
        string scale = curve.Scale is null ? "" : $"({curve.Scale})*";
        return Describe(curve.Weight, curve.Data?.Name, scale + curve.Kind switch
        {
            CostKind.Square => $"({left})^2",
            CostKind.PositivePart => $"max({left}, 0)",
            _ => $"({left})*({new Expr(curve.Right, [])})",
        });
    }

    private static string Describe(double coefficient, string? data, string? unknown)
    {
        string factors = string.Join('*', new[] { data, unknown }.OfType<string>());
        string number = coefficient.ToString("G6", CultureInfo.InvariantCulture);
        return factors.Length == 0 ? number : coefficient == 1 ? factors : coefficient == -1 ? "-" + factors : $"{number}*{factors}";
    }

    /// <summary>A weight such as 1 − share is never negative, but multiplied out it would look concave. So it is kept whole.</summary>
    private Expr Times(Expr data)
    {
        bool isKept = Curves.Length > 0
            && data.Linear.Any(term => term is { Data: not null, Coefficient: < 0 } && term.Data.Declaration.Max > 0)
            && Curves.All(curve => curve is { Weight: > 0, Data: null, Scale: null })
            && Interval.Of(data, Interval.Promised).Min >= 0;
        return isKept
            ? new(new Expr(Linear, []).Times(data).Linear, [.. Curves.Select(curve => curve with { Scale = data })])
            : Sum(data.Linear.Select(Times));
    }

    private Expr Times(Monomial factor) => new(
        [.. Linear.Select(term => new Monomial(term.Coefficient * factor.Coefficient, OneOf(term.Data, factor.Data), term.Unknown))],
        [.. Curves.Select(curve => curve with { Weight = curve.Weight * factor.Coefficient, Data = OneOf(curve.Data, factor.Data) })]);
}
