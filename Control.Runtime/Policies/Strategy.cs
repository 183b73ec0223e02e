using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Policies;

/// <summary>
/// The paper's strategy: an alternative for every choice, and the rows that are tight at the optimum. Two strategies with the same
/// choices reach the same plan after repair; the tight rows decide how soon.
/// </summary>
internal sealed record Strategy(int[] Choices, TightRow[] Tight)
{
    /// <summary>Whether a stored strategy names only choices, alternatives and rows that the model has, and no row twice.</summary>
    public bool Fits(Model model)
    {
        Structure structure = Structure.Of(model);
        var seen = new HashSet<int>();
        return Choices.Length == structure.Choices.Length
            && structure.Choices.Zip(Choices).All(pair => pair.Second >= pair.First.First && pair.Second <= pair.First.Last)
            && Tight.All(
                tight => tight.Row >= 0 && tight.Row < structure.Rows.Length && tight.Place >= TightRow.AtUpper && seen.Add(tight.Row));
    }
}

/// <summary>
/// Where a row sits at the optimum: at its lower or upper bound or, for a row with a piecewise-linear cost, in segment
/// <c>Place / 2</c> (even) or on the kink that ends it (odd).
/// </summary>
internal readonly record struct TightRow(int Row, int Place)
{
    public const int AtLower = -1;
    public const int AtUpper = -2;

    public bool IsActive => Place < 0 || (Place & 1) == 1;
}
