namespace Control.Plants;

/// <summary>Finds what a misspelt name was meant to be.</summary>
public static class Spelling
{
    /// <summary>The known name that is a few edits away, if there is one.</summary>
    public static string? Nearest(string word, IEnumerable<string> known) =>
        known.Where(name => word.Length < 200 && name.Length < 200)
            .Select(name => (Name: name, Edits: Edits(word.ToUpperInvariant(), name.ToUpperInvariant())))
            .Where(match => match.Edits <= Math.Max(1, Math.Max(word.Length, match.Name.Length) / 3)
                || (Math.Min(word.Length, match.Name.Length) > 3
                    && (match.Name.Contains(word, StringComparison.Ordinal) || word.Contains(match.Name, StringComparison.Ordinal))))
            .OrderBy(match => match.Edits)
            .Select(match => match.Name)
            .FirstOrDefault();

    /// <summary>A sentence that offers the nearest name, or else lists them.</summary>
    internal static string Suggest(string word, IEnumerable<string> known) =>
        Nearest(word, known) is { } nearest ? $"Did you mean '{nearest}'?"
        : known.Any() ? $"Known here: {string.Join(", ", known.Distinct().Take(40))}."
        : "Nothing is expected here.";

    /// <summary>Insertions, deletions, replacements and swaps of neighbours (optimal string alignment).</summary>
    private static int Edits(string from, string to)
    {
        var edits = new int[from.Length + 1, to.Length + 1];
        for (int i = 0; i <= from.Length; i++)
        {
            for (int j = 0; j <= to.Length; j++)
            {
                edits[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1, edits[i - 1, j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[from.Length, to.Length];
    }
}
