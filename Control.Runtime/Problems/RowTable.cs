using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

/// <summary>Gives every distinct linear function of the variables one row, so that limits on it differ only in their bounds.</summary>
internal sealed class RowTable
{
    private readonly Dictionary<Term[], int> known = new(EqualityComparer<Term[]>.Create(
        (left, right) => left.AsSpan().SequenceEqual(right),
        terms => terms.Aggregate(0, HashCode.Combine)));

    public List<Term[]> Rows { get; } = [];

    /// <summary>The index of a row, or −1.</summary>
    public int IndexOf(Term[] row) => known.GetValueOrDefault(row, -1);

    /// <summary>Numbers the rows anew.</summary>
    public void Reorder(Term[][] rows)
    {
        Rows.Clear();
        Rows.AddRange(rows);
        foreach ((int index, Term[] row) in rows.Index().Where(entry => known.ContainsKey(entry.Item)))
        {
            known[row] = index;
        }
    }

    /// <summary>
    /// Splits Σ terms ≤ 0 (or = 0) into a row, scaled to a largest coefficient of 1, and a bound that depends on parameters alone.
    /// </summary>
    public RowLimit Split(Term[] terms, bool isEquality)
    {
        Term[] unknown = [.. terms.Where(term => term.Variable >= 0).OrderBy(term => (term.Variable, term.Parameter))];
        double scale = unknown.Length == 0 ? 1 : unknown.MaxBy(term => Math.Abs(term.Coefficient)).Coefficient;
        Term[] row = [.. unknown.Select(term => term with { Coefficient = term.Coefficient / scale })];
        if (known.TryAdd(row, Rows.Count))
        {
            Rows.Add(row);
        }

        return new RowLimit(
            known[row],
            [.. terms.Where(term => term.Variable < 0).Select(term => term with { Coefficient = -term.Coefficient / scale })],
            scale,
            isEquality);
    }
}
