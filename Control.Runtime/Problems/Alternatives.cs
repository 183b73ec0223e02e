using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

/// <summary>The limits of each alternative of one choice, of which one holds.</summary>
/// <param name="Limits">By alternative.</param>
/// <param name="Stage">The step that it belongs to.</param>
/// <param name="Variable">The discrete variable, or −1 for an either/or constraint.</param>
/// <param name="Values">That variable's value in each alternative.</param>
internal sealed record Alternatives(Limit[][] Limits, int Stage, int Variable, double[] Values)
{
    /// <summary>A variable with more values than this is not taken apart.</summary>
    private const int MostValues = 8;

    /// <summary>The variables with conditional limits and few values, and then the either/or constraints, in order.</summary>
    public static Alternatives[] Of(Formulation formulation)
    {
        var found = new List<Alternatives>();
        foreach (IGrouping<int, Conditional> mode in formulation.Conditionals.GroupBy(conditional => conditional.Variable))
        {
            Unknown variable = formulation.Variables[mode.Key];
            double count = variable.Values?.Length ?? variable.Max - variable.Min + 1;
            if (count <= MostValues)
            {
                double[] values = variable.Values ?? [.. Enumerable.Range(0, (int)count).Select(index => variable.Min + index)];
                Limit[] At(double value) =>
                    [.. mode.Where(conditional => conditional.Value == value).SelectMany(conditional => conditional.Limits)];
                found.Add(new Alternatives([.. values.Select(At)], mode.Max(conditional => conditional.Stage), mode.Key, values));
            }
        }

        return [.. found, .. formulation.Disjunctions.Select(either => new Alternatives(either.Alternatives, either.Stage, -1, []))];
    }
}

/// <summary>Asks for the most that a sum can be while an alternative holds.</summary>
/// <param name="Choice">The index among the <see cref="Alternatives"/>.</param>
/// <param name="Alternative">The alternative.</param>
/// <param name="Sum">The sum.</param>
/// <param name="Ceiling">What is known already.</param>
/// <param name="Longest">The answer beyond which it is of no use.</param>
internal sealed record ReachQuery(int Choice, int Alternative, Term[] Sum, double Ceiling, double Longest);

/// <summary>
/// Parameters that a formulation takes after the model's own, and that are worked out from those for each solve. Each query has two: its
/// answer and 0, or, where that is of no use, 0 and +∞.
/// </summary>
/// <param name="Source">The formulation whose limits they follow from.</param>
/// <param name="Queries">What is asked.</param>
internal sealed record Reaches(Formulation Source, ReachQuery[] Queries);
