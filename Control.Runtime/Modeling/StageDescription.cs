namespace Control.Runtime.Modeling;

/// <summary>One step of a model, with its dynamics discrete and its regions written out: what is repeated over the horizon.</summary>
/// <param name="Declared">The builder's declarations, and then the generated helpers.</param>
/// <param name="Requirements">The constraints.</param>
/// <param name="Next">Each state's next value.</param>
/// <param name="Costs">The cost of each of the steps 0 to T.</param>
internal sealed record StageDescription(
    List<Declaration> Declared, List<Requirement> Requirements, Dictionary<Symbol, Expr> Next, Expr[] Costs)
{
    public List<string> Notes { get; init; } = [];

    /// <summary>The symbols of one stage's constraints, dynamics and cost.</summary>
    public IEnumerable<Symbol> Symbols() =>
        Requirements.SelectMany(requirement => requirement.Symbols).Concat(Next.Values.Append(Costs[0]).SelectMany(each => each.Symbols()));
}
