using System.Globalization;
using System.Text.RegularExpressions;
using Control.Runtime;

namespace Control.Plants.Described;

/// <summary>
/// Reads one formula by recursive descent, and leaves the meaning of its parts to a subclass:
/// <code>
/// sum     = product (("+" | "-") product)*
/// product = signed (("*" | "/") signed)*
/// signed  = ("+" | "-") signed | atom ("^" signed)?
/// atom    = number | name | function "(" sum ("," sum)* ")" | "(" sum ")"
/// </code>
/// </summary>
internal abstract partial class FormulaGrammar<T>(string text)
{
    private const int Deepest = 100;
    private const int MostTokens = 50_000;

    private readonly Match[] tokens = [.. Token().Matches(text).Take(MostTokens + 1)];
    private int depth;

    /// <summary>The functions of one number.</summary>
    protected static Dictionary<string, Func<double, double>> Functions { get; } = new()
    {
        ["abs"] = Math.Abs,
        ["sqrt"] = Math.Sqrt,
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["tanh"] = Math.Tanh,
        ["sign"] = value => value > 0 ? 1 : value < 0 ? -1 : value,
    };

    /// <summary>The number of tokens that have been read.</summary>
    protected int At { get; private set; }

    private string Ahead => At < tokens.Length ? tokens[At].Value : "";

    public T ReadExpression() => Whole(Sum());

    protected static InputException NoSuchFunction(string name, params string[] others) =>
        new($"there is no function '{name}'. {Spelling.Suggest(name, [.. Functions.Keys, "max", "min", .. others])}");

    protected abstract T Number(double value);

    protected abstract T Name(string name);

    protected abstract T Add(List<T> terms);

    protected abstract T Negate(T value);

    protected abstract T Multiply(T left, T right);

    protected abstract T Divide(T left, T right);

    protected abstract T Raise(T value, T exponent);

    protected abstract T Call(string function, List<T> arguments);

    protected bool Mentions(params string[] choices) => tokens.Any(token => choices.Contains(token.Value));

    /// <summary>The text from a token up to the last one read, on one line.</summary>
    protected string TextFrom(int first) => string.Join(
        ' ',
        text[tokens[first].Index..(tokens[At - 1].Index + tokens[At - 1].Length)].Split(
            (char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    protected TResult Whole<TResult>(TResult result) => At == tokens.Length && At <= MostTokens ? result : throw (tokens.Length > MostTokens
        ? new InputException($"a formula may have at most {MostTokens} parts.")
        : Expected("an operator or the end"));

    protected string? Take(params ReadOnlySpan<string> choices) => choices.Contains(Ahead) ? tokens[At++].Value : null;

    protected InputException Expected(string what)
    {
        string after = At > 0 ? $" after '{string.Join(' ', tokens[Math.Max(0, At - 5)..At].Select(token => token.Value))}'" : "";
        string hint = Ahead is "<" or ">" ? " Write <= or >=." : "";
        return new($"expected {what}, but found {(Ahead.Length > 0 ? $"'{Ahead}'" : "the end")}{after}.{hint}");
    }

    protected T Sum()
    {
        List<T> terms = [Product()];
        while (Take("+", "-", "−", "–") is { } sign)
        {
            terms.Add(sign == "+" ? Product() : Negate(Product()));
        }

        return terms.Count == 1 ? terms[0] : Add(terms);
    }

    protected T Atom()
    {
        string token = Ahead;
        if (Take("(") is not null)
        {
            T inner = Sum();
            return Take(")") is null ? throw Expected("')'") : inner;
        }

        if (token is [>= '0' and <= '9', ..] or ['.', _, ..])
        {
            At++;
            double number = double.Parse(token, CultureInfo.InvariantCulture);
            return double.IsFinite(number) ? Number(number) : throw new InputException($"{token} is not a finite number.");
        }

        if (token.Length == 0 || !(char.IsLetter(token[0]) || token[0] == '_'))
        {
            throw Expected("a number, a name or '('");
        }

        At++;
        return Take("(") is null ? Name(token) : Call(token, Arguments());
    }

    [GeneratedRegex(@"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[\p{L}_][\p{L}0-9_]*|[<>=]=|\*\*|\S")]
    private static partial Regex Token();

    private T Product()
    {
        T product = Signed();
        while (Take("*", "/") is { } operation)
        {
            product = operation == "*" ? Multiply(product, Signed()) : Divide(product, Signed());
        }

        return product;
    }

    private T Signed()
    {
        if (++depth > Deepest)
        {
            throw new InputException($"a formula may be nested at most {Deepest} deep.");
        }

        T value = Take("+", "-", "−", "–") is { } sign ? sign == "+" ? Signed() : Negate(Signed()) : Power(Atom());
        depth--;
        return value;
    }

    private T Power(T value) => Take("^", "**") is null ? value : Raise(value, Signed());

    private List<T> Arguments()
    {
        List<T> arguments = [Sum()];
        while (Take(",") is not null)
        {
            arguments.Add(Sum());
        }

        return Take(")") is null ? throw Expected("')'") : arguments;
    }
}
