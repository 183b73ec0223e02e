namespace Control.Runtime.Modeling;

/// <summary>
/// Which discrete inputs turn continuous late in the horizon, and what becomes of their conditions: each holds in proportion, as
/// excess ≤ most × (distance from the value). An input stays discrete if a condition on it has no such form.
/// </summary>
internal sealed class Relaxation
{
    private readonly Dictionary<Requirement, (Constraint Row, bool IsSoft)[]> rows = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<Declaration> kept = [];
    private readonly int? after;

    /// <param name="stage">Receives a note for each input that stays discrete.</param>
    /// <param name="after">The number of steps that stay discrete; null for all.</param>
    public Relaxation(StageDescription stage, int? after)
    {
        this.after = after;
        foreach (Requirement requirement in stage.Requirements.Where(_ => after is not null))
        {
            if (requirement.Condition is { Variable.Symbol.Declaration: { IsGenerated: false } input } condition
                && Relax(requirement, condition) is { } obstacle && kept.Add(input))
            {
                stage.Notes.Add($"'{input.Name}' stays discrete over the whole horizon, because {obstacle}.");
            }
        }
    }

    /// <summary>Whether a discrete input is continuous at a move, counted from 0.</summary>
    public bool Frees(Declaration input, int move) =>
        move >= after && input is { IsDiscrete: true, IsGenerated: false } && !kept.Contains(input);

    public (Constraint Row, bool IsSoft)[] RowsOf(Requirement conditional) => rows[conditional];

    /// <summary>Returns what prevents it, if anything. A row that rests on a preview's range or on a soft limit is soft.</summary>
    private string? Relax(Requirement requirement, Condition condition)
    {
        Declaration input = condition.Variable.Symbol.Declaration;
        if (condition.Value != input.Min && condition.Value != input.Max)
        {
            return $"its condition '{condition.Text}' is on a value between others";
        }

        bool isLowest = condition.Value == input.Min;
        double gap = input.Values is not [var first, var second, ..] values ? 1 : isLowest ? second - first : values[^1] - values[^2];
        Expr distance = (isLowest ? condition.Variable - condition.Value : condition.Value - condition.Variable) / gap;
        List<(Constraint, bool)> relaxed = [];
        foreach (Constraint constraint in requirement.Consequences)
        {
            foreach (Expr excess in constraint.IsEquality ? [constraint.Excess, -constraint.Excess] : new[] { constraint.Excess })
            {
                double promised = Interval.Of(excess, Interval.Promised).Max;
                double most = double.IsFinite(promised) ? promised : Interval.Of(excess, Interval.Expected).Max;
                if (!double.IsFinite(most))
                {
                    return $"'{constraint.Name}' uses a signal without finite limits";
                }

                relaxed.Add(((excess <= Math.Max(most, 0) * distance).Named(constraint.Name), !double.IsFinite(promised)));
            }
        }

        rows[requirement] = [.. relaxed];
        return null;
    }
}
