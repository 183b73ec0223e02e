namespace Control.Runtime.Modeling;

/// <summary>What <see cref="ModelBuilder"/> and <see cref="ProblemBuilder"/> share: parameters, constraints and the safe law.</summary>
public abstract class Builder
{
    private protected Builder(string name)
    {
        Name = name;
        Declarations = new DeclarationList(name);
    }

    /// <summary>
    /// The input to apply when there is no plan. By default discrete inputs hold and the others go as near zero as they may.
    /// </summary>
    public SafeLaw? SafeLaw { get; set; }

    internal string Name { get; }

    /// <summary>Whether a cost that is indefinite only by rounding is made convex. Otherwise it is refused.</summary>
    internal bool MendsRounding { get; init; } = true;

    internal DeclarationList Declarations { get; }

    internal List<Requirement> Requirements { get; } = [];

    /// <summary>Declares a number that is supplied with every solve. Its range guides sampling and lets it weight a square.</summary>
    public Variable Parameter(string name, double min = double.NegativeInfinity, double max = double.PositiveInfinity) =>
        Declare(name, DeclarationKind.Parameter, [], min, max)[0];

    /// <summary>Declares a parameter that has a value until another is supplied, such as a weight to tune while running.</summary>
    /// <remarks>
    /// The value is no part of the model's fingerprint, so one policy serves the whole range. A controller keeps it in range.
    /// </remarks>
    public Variable Tunable(string name, double value, double min, double max) => value >= min && value <= max && double.IsFinite(max - min)
        ? Declarations.Add(new Declaration(Declarations, name, DeclarationKind.Parameter, [], min, max) { Default = value }).Variables()[0]
        : throw Declarations.Refuse($"'{name}' needs a finite min and max, and a value between them, but has {min}, {max} and {value}.");

    /// <summary>Declares an array of parameters, returned row by row.</summary>
    public Variable[] Parameters(string name, int[] shape, double min = double.NegativeInfinity, double max = double.PositiveInfinity) =>
        Declare(name, DeclarationKind.Parameter, [.. shape], min, max);

    /// <summary>Declares a decision that takes one of the given values.</summary>
    public Variable FiniteSet(string name, params IEnumerable<double> values) => Declarations.AddFiniteSet(name, values).Variables()[0];

    /// <summary>Adds a constraint. A soft one is broken, as little as possible, when no plan can meet it.</summary>
    public void Require(Constraint constraint, bool soft = false) =>
        Add(Declarations.Checked([constraint]), writer => writer.Require(constraint, soft));

    /// <summary>Adds constraints that hold while the condition does.</summary>
    public void When(Condition condition, params IEnumerable<Constraint> constraints)
    {
        Declarations.Checked(condition);
        string prefix = $"when {condition.Text}: ";
        Requirements.Add(
            Requirement.When(condition, [.. Declarations.Checked(constraints).Select(constraint => constraint.After(prefix))]));
    }

    /// <summary>Requires at least one of the constraints to hold.</summary>
    public void Either(params IEnumerable<Constraint> alternatives) => EitherAll(alternatives.Select(constraint => new[] { constraint }));

    /// <summary>Requires all constraints of at least one alternative to hold. A name on any of them names the whole.</summary>
    public void EitherAll(params IEnumerable<IEnumerable<Constraint>> alternatives)
    {
        Constraint[][] all = Declarations.Checked(alternatives);
        string name = all.SelectMany(alternative => alternative).FirstOrDefault(constraint => constraint.HasOwnName)?.Name
            ?? $"either {string.Join(" or ", all.Take(6).Select(each => string.Join(" and ", each.Take(4).Select(part => part.Name))))}";
        all = [.. all.Select(alternative => alternative.Select(constraint => constraint.Named(name)).ToArray())];
        int series = Requirements.Count;
        Add(all.SelectMany(alternative => alternative), writer => writer.Either(all, series));
    }

    /// <summary>Requires that at most <paramref name="count"/> of these continuous decisions are not zero.</summary>
    public void AtMostNonZero(int count, params IEnumerable<Variable> variables)
    {
        Variable[] all = [.. variables.DistinctBy(variable => Declarations.Checked(variable, "a cardinality limit").Symbols().First())];
        if (count < 0)
        {
            throw Declarations.Refuse($"a cardinality limit cannot be {count}.");
        }

        if (all.FirstOrDefault(
            variable => variable.Symbol.Declaration is not { Kind: DeclarationKind.Decision, IsDiscrete: false }) is { } wrong)
        {
            throw Declarations.Refuse($"a cardinality limit takes continuous decisions, and '{wrong.Name}' is not one.");
        }

        Add([], writer => writer.AtMostNonZero(count, all), all);
    }

    /// <summary>Checks the model and builds it.</summary>
    /// <exception cref="InputException">The cost is not convex, a state has no dynamics, or the model is too large.</exception>
    public abstract Model Build();

    private protected Variable[] Declare(
        string name, DeclarationKind kind, int[] shape, double min, double max, bool soft = false, bool whole = false,
        bool isHelper = false) =>
        Declarations.Add(new Declaration(Declarations, name, kind, shape, whole ? Math.Ceiling(min) : min, whole ? Math.Floor(max) : max)
        {
            IsSoft = soft,
            IsInteger = whole,
            IsHelper = isHelper,
        }).Variables();

    private protected Expr ConvexSum(IEnumerable<Expr> parts, string name, List<string> notes)
    {
        Expr cost = Expr.Sum(parts);
        (string? fault, Expr? mend) = Convexity.Check(cost);
        if (fault is not null && (mend is null || !MendsRounding))
        {
            throw new NonConvexException(Declarations.Refuse($"the {name} is not convex: {fault}.").Message);
        }

        if (mend is not null && !notes.Exists(note => note.StartsWith($"The {name} ", StringComparison.Ordinal)))
        {
            notes.Add($"The {name} is not quite convex: {fault}. That is taken as rounding, and {mend} is added to it.");
        }

        return mend is null ? cost : cost + mend;
    }

    private void Add(IEnumerable<Constraint> constraints, Action<StageWriter> write, params Variable[] others) =>
        Requirements.Add(
            new Requirement(
                [.. constraints.SelectMany(constraint => constraint.Excess.Symbols()), .. others.Select(other => other.Symbol)], write));
}

/// <summary>A constraint of any kind, with the symbols that it uses.</summary>
internal sealed record Requirement(Symbol[] Symbols, Action<StageWriter> Write)
{
    /// <summary>Whether it limits states alone, and so applies to steps 1 to T instead of 0 to T − 1.</summary>
    public bool IsOnStates { get; } =
        Symbols.Any(symbol => symbol.Declaration.Kind == DeclarationKind.State)
        && Symbols.All(symbol => symbol.Declaration.Kind != DeclarationKind.Decision && symbol.Moment == Moment.Now);

    /// <summary>Set for a conditional constraint.</summary>
    public Condition? Condition { get; private init; }

    public Constraint[] Consequences { get; private init; } = [];

    public static Requirement When(Condition condition, Constraint[] all) =>
        new(
            [.. all.SelectMany(constraint => constraint.Excess.Symbols()), condition.Variable.Symbol],
            writer => writer.When(condition, all))
        {
            Condition = condition,
            Consequences = all,
        };
}
