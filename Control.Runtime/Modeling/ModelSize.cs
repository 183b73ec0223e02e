namespace Control.Runtime.Modeling;

/// <summary>Refuses a model that would take minutes to set up, before it is unrolled.</summary>
internal static class ModelSize
{
    /// <summary>Limits on one quantity share its row, so there may be far more of them than <see cref="ModelLimits.Rows"/>.</summary>
    public const int MostComparisons = 250_000;

    /// <summary>A solve may have to cross each kink of the cost in turn.</summary>
    public const int MostKinks = 64_000;

    /// <param name="first">The formulation with its first stage alone.</param>
    /// <param name="horizon">The number of such stages.</param>
    /// <param name="declarations">Names the model in the message.</param>
    public static void Check(Formulation first, long horizon, DeclarationList declarations)
    {
        long comparisons = first.Limits.Count
            + first.Conditionals.Sum(conditional => conditional.Limits.Length)
            + first.Disjunctions.Sum(disjunction => disjunction.Alternatives.Sum(alternative => alternative.Length));
        if (horizon * comparisons > MostComparisons)
        {
            throw declarations.Refuse(
                $"its constraints make {comparisons} comparisons at each of {horizon} steps, "
                    + $"and there may be at most {MostComparisons} in all.");
        }

        long kinks = first.Costs.Count(cost => cost.Kind == CostKind.PositivePart);
        if (horizon * kinks > MostKinks)
        {
            throw declarations.Refuse(
                $"its cost has {kinks} kinks at each of {horizon} steps, and may have at most {MostKinks} in all. "
                    + "An abs makes two, a max or min one.");
        }
    }
}
