using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>Reads a formula of a model: an expression, a chain of comparisons or a condition.</summary>
internal sealed class FormulaParser(string text, Func<string, Expr> meaningOf) : FormulaGrammar<Expr>(text)
{
    private const string OnlyInTruth = " Only [truth] takes any formula.";

    /// <summary>One constraint for each comparison of a chain such as <c>0 &lt;= heat &lt;= 5</c>.</summary>
    public Constraint[] ReadConstraints() => ReadChain("<=", "≤", ">=", "≥", "==", "=");

    /// <summary>Reads <c>pump</c>, <c>not pump</c> or <c>gear == 2</c>.</summary>
    public Condition ReadCondition()
    {
        bool negated = Take("not", "!") is not null;
        Variable input = Atom() as Variable
            ?? throw new InputException(
                "a condition is 'NAME', 'not NAME' or 'NAME == value', for an on-off, integer or finite-set input.");
        return Whole(negated ? input.IsOff : Take("==", "=") is null ? input.IsOn : input.Is(Constant(Sum(), "the value in a condition")));
    }

    /// <summary>The sides of a region: a chain of inequalities, which may be strict, or a condition.</summary>
    public Constraint[] ReadSides()
    {
        string[] inequalities = ["<=", "≤", ">=", "≥", "<", ">"];
        return Mentions(inequalities) ? ReadChain(inequalities) : [.. ReadCondition().Sides()];
    }

    protected override Expr Number(double value) => value;

    protected override Expr Name(string name) => meaningOf(name);

    protected override Expr Add(List<Expr> terms) => Expr.Sum(terms);

    protected override Expr Negate(Expr value) => -value;

    protected override Expr Multiply(Expr left, Expr right) => left * right;

    protected override Expr Divide(Expr left, Expr right) => left * Finite(1 / Constant(right, "a divisor"), "a division by zero");

    protected override Expr Raise(Expr value, Expr exponent) => (value.Constant, Constant(exponent, "an exponent")) switch
    {
        ({ } constant, var power) => Finite(Math.Pow(constant, power), "the power"),
        (_, 2) => Expr.Square(value),
        _ => throw new InputException("a signal can be raised only to the power 2." + OnlyInTruth),
    };

    protected override Expr Call(string function, List<Expr> arguments) => (function, arguments) switch
    {
        ("abs", [{ Constant: null } value]) => Expr.Abs(value),
        ("max", [var first, var second]) => Expr.Max(first, second),
        ("min", [var first, var second]) => -Expr.Max(-first, -second),
        ("previous", [var value]) when AsVariable(value) is { } input => input.Previous,
        ("next", [var value]) when AsVariable(value) is { } state => state.Next,
        ("max" or "min", _) => throw new InputException($"{function} takes two arguments."),
        ("previous", _) => throw new InputException("previous takes the name of an input."),
        ("next", _) => throw new InputException("next takes the name of a state."),
        _ when !Functions.ContainsKey(function) => throw NoSuchFunction(function, "previous", "next"),
        (_, [var value]) =>
            Finite(Functions[function](Constant(value, $"the argument of {function}", OnlyInTruth)), $"{function}({value})"),
        _ => throw new InputException($"{function} takes one argument."),
    };

    private static Variable? AsVariable(Expr value) =>
        value as Variable
        ?? (value is Output { Linear: [{ Coefficient: 1, Data: null, Unknown: { } symbol }] } ? new Variable(symbol) : null);

    private static double Constant(Expr expression, string use, string hint = "") =>
        expression.Constant ?? throw new InputException($"{use} must be a constant, but is {expression}.{hint}");

    private static Expr Finite(double value, string use) =>
        double.IsFinite(value) ? value : throw new InputException($"{use} is not a finite number.");

    private Constraint[] ReadChain(params string[] comparisons)
    {
        var constraints = new List<Constraint>();
        int start = At;
        for (Expr left = Sum(); Take(comparisons) is { } sign;)
        {
            int middle = At;
            Expr right = Sum();
            Comparison comparison = sign[0] switch
            {
                '<' or '≤' => Comparison.AtMost,
                '>' or '≥' => Comparison.AtLeast,
                _ => Comparison.Equal,
            };
            constraints.Add(new Constraint(left, comparison, right) { Text = TextFrom(start), IsStrict = sign is "<" or ">" });
            left = right;
            start = middle;
        }

        return constraints.Count > 0 ? Whole(constraints.ToArray()) : throw Expected("<=, >= or ==");
    }
}
