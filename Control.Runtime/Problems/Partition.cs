using Control.Runtime.Modeling;
using Control.Runtime.Simd;

namespace Control.Runtime.Problems;

/// <summary>
/// A range of rows, padded for SIMD, that shares no column with the others. It begins with the rows of its columns, and its active rows
/// take the slots from <c>FirstSlot</c> on.
/// </summary>
internal sealed record RowBlock(int Start, int Width, int Columns, int FirstSlot)
{
    public int Slots => AlignedArray<double>.Padded(Columns + 1);
}

/// <summary>
/// Splits a QP into parts that only the choices connect, such as the axes of a vehicle. Two equal parts make an iteration four times
/// cheaper, and a change to one leaves the other solved.
/// </summary>
internal static class Partition
{
    /// <summary>Parts with fewer columns are not worth their padding, and share one block.</summary>
    private const int FewestColumns = 16;

    /// <summary>Orders the rows by block, with empty rows as padding between blocks.</summary>
    public static (Term[][] Rows, RowBlock[] Blocks) Of(Formulation written, int[] columns, IReadOnlyList<Term[]> rows)
    {
        int[] parent = [.. Enumerable.Range(0, written.Variables.Count)];
        int Root(int variable)
        {
            while (parent[variable] != variable)
            {
                variable = parent[variable] = parent[parent[variable]];
            }

            return variable;
        }

        IEnumerable<IEnumerable<Term>> couplings = rows
            .Concat(written.Variables.Select((variable, index) => (variable.Definition ?? []).Append(new Term(1, -1, index))))
            .Concat(written.Costs.Where(cost => cost.Kind != CostKind.Linear).Select(cost => cost.Left.Concat(cost.Right)));
        foreach (int[] coupled in couplings.Select(terms => terms.Select(term => term.Variable).Where(variable => variable >= 0).ToArray()))
        {
            Array.ForEach(coupled, variable => parent[Root(variable)] = Root(coupled[0]));
        }

        Dictionary<int, int> sizes = columns.CountBy(Root).ToDictionary();
        int Part(int variable) => variable >= 0 && sizes.GetValueOrDefault(Root(variable)) >= FewestColumns ? Root(variable) : -1;

        var ordered = new List<Term[]>();
        var blocks = new List<RowBlock>();
        foreach (IGrouping<int, Term[]> part in rows.GroupBy(row => Part(row.Length > 0 ? row[0].Variable : -1)))
        {
            ordered.AddRange(Enumerable.Repeat<Term[]>([], AlignedArray<double>.Padded(ordered.Count) - ordered.Count));
            blocks.Add(
                new RowBlock(
                    ordered.Count,
                    AlignedArray<double>.Padded(part.Count()),
                    columns.Count(variable => Part(variable) == part.Key),
                    blocks.Sum(block => block.Slots)));
            ordered.AddRange(part);
        }

        return ([.. ordered], [.. blocks]);
    }
}
