using Control.Runtime;

namespace Control.Plants.Described;

/// <summary>A formula's value, given those of the signals.</summary>
internal delegate double Evaluator(double[] signals);

/// <summary>Reads any formula, linear or not.</summary>
internal sealed class TruthFormula(string text, Func<string, Evaluator> meaningOf) : FormulaGrammar<Evaluator>(text)
{
    /// <summary>A tank that runs dry ends this little below zero, within the error of integration, and still has a root.</summary>
    private const double NearZero = 1e-6;

    public static Evaluator SumOf(Evaluator[] terms) => signals =>
    {
        double sum = 0;
        foreach (Evaluator term in terms)
        {
            sum += term(signals);
        }

        return sum;
    };

    public static Evaluator ProductOf(Evaluator left, Evaluator right) => signals => left(signals) * right(signals);

    protected override Evaluator Number(double value) => _ => value;

    protected override Evaluator Name(string name) => meaningOf(name);

    protected override Evaluator Add(List<Evaluator> terms) => SumOf([.. terms]);

    protected override Evaluator Negate(Evaluator value) => signals => -value(signals);

    protected override Evaluator Multiply(Evaluator left, Evaluator right) => ProductOf(left, right);

    protected override Evaluator Divide(Evaluator left, Evaluator right) => signals => left(signals) / right(signals);

    protected override Evaluator Raise(Evaluator value, Evaluator exponent) => signals =>
    {
        double number = value(signals), power = exponent(signals);
        return Math.Pow(double.IsInteger(power) ? number : Dry(number), power);
    };

    protected override Evaluator Call(string function, List<Evaluator> arguments) => (function, arguments) switch
    {
        ("max", [var first, var second]) => signals => Math.Max(first(signals), second(signals)),
        ("min", [var first, var second]) => signals => Math.Min(first(signals), second(signals)),
        ("max" or "min", _) => throw new InputException($"{function} takes two arguments."),
        ("sqrt", [var value]) => signals => Math.Sqrt(Dry(value(signals))),
        _ when !Functions.ContainsKey(function) => throw NoSuchFunction(function),
        (_, [var value]) when Functions[function] is var apply => signals => apply(value(signals)),
        _ => throw new InputException($"{function} takes one argument."),
    };

    private static double Dry(double value) => value is < 0 and >= -NearZero ? 0 : value;
}
