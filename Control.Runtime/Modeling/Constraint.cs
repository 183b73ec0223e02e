namespace Control.Runtime.Modeling;

internal enum Comparison
{
    AtMost,
    AtLeast,
    Equal,
}

/// <summary>A linear constraint, made with <c>&lt;=</c>, <c>&gt;=</c> or <see cref="Expr.EqualTo"/>.</summary>
public sealed class Constraint
{
    private readonly Expr left;
    private readonly Comparison comparison;
    private readonly Expr right;
    private string? name;

    internal Constraint(Expr excess, bool isEquality)
        : this(excess, isEquality ? Comparison.Equal : Comparison.AtMost, 0)
    {
    }

    internal Constraint(Expr left, Comparison comparison, Expr right)
    {
        this.left = left;
        this.comparison = comparison;
        this.right = right;
        Excess = comparison == Comparison.AtLeast ? right - left : left - right;
        Bound = right.IsData ? right : left.IsData ? left : null;
        Signal = (Bound is null ? null : Bound == right ? left : right) switch
        {
            Variable { Symbol.Moment: Moment.Now } variable => variable.Name,
            Output output => output.Name,
            _ => null,
        };
    }

    /// <summary>What the verifier and reports call it: the name given to <see cref="Named"/>, or else its text.</summary>
    public string Name => name ??=
        $"{Prefix}{Text ?? $"{left} {comparison switch { Comparison.AtMost => "<=", Comparison.AtLeast => ">=", _ => "==" }} {right}"}";

    /// <summary>The expression that must be at most zero, or equal to zero.</summary>
    internal Expr Excess { get; }

    internal bool IsEquality => comparison == Comparison.Equal;

    /// <summary>The side that uses no unknown, if there is one.</summary>
    internal Expr? Bound { get; }

    internal bool IsUpperBound => comparison == (Bound == right ? Comparison.AtMost : Comparison.AtLeast);

    /// <summary>The signal that stands alone opposite <see cref="Bound"/>, if one does.</summary>
    internal string? Signal { get; }

    internal bool HasOwnName { get; private set; }

    /// <summary>Whether it was written with &lt; or &gt;. That decides only which region has a boundary.</summary>
    internal bool IsStrict { get; init; }

    /// <summary>The comparison as a file has it.</summary>
    internal string? Text { get; init; }

    private string? Prefix { get; set; }

    /// <summary>The same constraint under a name of your own.</summary>
    /// <exception cref="InputException">The name is blank.</exception>
    public Constraint Named(string name)
    {
        var copy = (Constraint)MemberwiseClone();
        copy.name = string.IsNullOrWhiteSpace(name) ? throw new InputException("a constraint's name cannot be blank.") : name;
        copy.HasOwnName = true;
        return copy;
    }

    /// <summary>The constraint as text.</summary>
    public override string ToString() => $"{Excess} {(IsEquality ? "=" : "<=")} 0";

    /// <summary>The same constraint, with some words before its text.</summary>
    internal Constraint After(string words)
    {
        var copy = (Constraint)MemberwiseClone();
        copy.Prefix = words;
        copy.name = HasOwnName ? name : null;
        return copy;
    }
}

/// <summary>That a mode, integer or finite-set input has a certain value.</summary>
public sealed class Condition
{
    internal Condition(Variable variable, double value)
    {
        Variable = variable;
        Value = value;
    }

    internal Variable Variable { get; }

    internal double Value { get; }

    internal string Text => Variable.Symbol.Declaration.Switching is null
        ? FormattableString.Invariant($"{Variable.Name} == {Value}")
        : $"{(Value == 0 ? "not " : "")}{Variable.Name}";

    /// <summary>The condition as inequalities.</summary>
    internal IEnumerable<Constraint> Sides()
    {
        if (Value > Variable.Symbol.Declaration.Min)
        {
            yield return Variable >= Value;
        }

        if (Value < Variable.Symbol.Declaration.Max)
        {
            yield return Variable <= Value;
        }
    }
}
