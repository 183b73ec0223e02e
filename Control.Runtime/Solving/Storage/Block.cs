using System.Text;
using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>A factor as a function of one unknown of its block: scale × unknown + offset. The unknown is −1 where there is none.</summary>
internal sealed record BlockTerm(FactorKind Kind, int Unknown, Atom[] Scale, Atom[] Offset, Guard Guard, double Weight, int WeightDatum);

/// <summary>A block at its place in the horizon, with the formulation's variable behind each of its columns.</summary>
internal sealed record PlacedBlock(Block Block, int[] Variables);

/// <summary>
/// A small convex program in separable form, one for each combination of its digits. Its unknowns are its columns and then its rows,
/// which are sums of columns; each limit and cost is on one unknown. Stages that read the same data in the same way share a block.
/// </summary>
internal sealed class Block
{
    private readonly List<Atom[]> rows = [];

    /// <summary>The port, if there is one among the factors, becomes the last row.</summary>
    public Block(IEnumerable<Factor> factors, int[] variables, Digit[] digits, List<Unknown> unknowns, Predicate<int> isStorage)
    {
        Digits = digits;
        Variants = Digit.Combinations(digits);
        Min = [.. variables.Select(variable => unknowns[variable].Min)];
        Max = [.. variables.Select(variable => unknowns[variable].Max)];
        Terms = [.. factors.OrderBy(factor => factor.Kind == FactorKind.Port).Select(factor => Separate(factor, variables))];
        Rows = [.. rows];
        HasPort = Terms.Any(term => term.Kind == FactorKind.Port);
        IsOnStorage = variables.Length > 0 && isStorage(variables[0]);
        Kinks = Terms.Count(term => term.Kind == FactorKind.PositivePart);
    }

    public Digit[] Digits { get; }

    public int Variants { get; }

    public double[] Min { get; }

    public double[] Max { get; }

    public BlockTerm[] Terms { get; }

    /// <summary>The atoms of each row, whose variables are columns.</summary>
    public Atom[][] Rows { get; }

    public bool HasPort { get; }

    /// <summary>Whether its first column, and its port, is the storage.</summary>
    public bool IsOnStorage { get; }

    public int Kinks { get; }

    public int Columns => Min.Length;

    /// <summary>Room for the vertices of one curve. An unknown seldom passes one of its corners more than twice.</summary>
    public int MostVertices => HasPort ? 4 + 4 * (Columns + Rows.Length) + 2 * Kinks : 1;

    /// <summary>The index of its first variant among all curves.</summary>
    public int FirstCurve { get; set; }

    /// <summary>
    /// The digits that are either/or constraints, if they act nowhere but here. One curve without them often serves for all.
    /// </summary>
    public Digit[] Disjunctions { get; set; } = [];

    /// <summary>The variant that differs from another only in taking the first alternative of each of <see cref="Disjunctions"/>.</summary>
    public int FirstSibling(int variant)
    {
        int first = variant, stride = 1;
        foreach (Digit digit in Digits)
        {
            first -= Disjunctions.Length > 0 && digit.Slot >= Disjunctions[0].Slot ? variant / stride % digit.Values.Length * stride : 0;
            stride *= digit.Values.Length;
        }

        return first;
    }

    /// <summary>Equal for blocks that are the same program.</summary>
    public string Signature()
    {
        var text = new StringBuilder();
        text.Append(IsOnStorage).AppendJoin(',', Digits.Select(digit => digit.Slot)).Append('|').AppendJoin(',', Min.Concat(Max));
        foreach (BlockTerm term in Terms)
        {
            text.Append((term.Kind, term.Unknown, term.Guard.Datum, term.Guard.Slot, term.Guard.Value, term.Weight, term.WeightDatum));
            Describe(term.Scale);
            Describe(term.Offset);
        }

        Array.ForEach(Rows, Describe);
        return text.ToString();

        void Describe(Atom[] atoms) =>
            text.Append('|').AppendJoin(',', atoms.Select(atom => (atom.Coefficient, atom.Datum, atom.Slot, atom.Variable)));
    }

    private BlockTerm Separate(Factor factor, int[] variables)
    {
        Atom[] offset = [.. factor.Atoms.Where(atom => atom.Variable < 0)];
        Atom[] row = [.. factor.Atoms
            .Where(atom => atom.Variable >= 0)
            .Select(atom => atom with { Variable = Array.IndexOf(variables, atom.Variable) })
            .OrderBy(atom => (atom.Variable, atom.Datum))];
        var term = new BlockTerm(factor.Kind, -1, [], offset, factor.Guard, factor.Weight, factor.WeightDatum);
        if (factor.Kind == FactorKind.Port)
        {
            rows.Add(row);
            return term;
        }

        if (row.All(atom => atom.Variable == row[0].Variable))
        {
            return term with { Unknown = row.Length > 0 ? row[0].Variable : -1, Scale = row };
        }

        // The two sides of a range, and the two halves of an absolute value, share a row.
        double sign = row[0].Coefficient < 0 ? -1 : 1;
        row = [.. row.Select(atom => atom with { Coefficient = sign * atom.Coefficient })];
        int index = rows.FindIndex(other => other.SequenceEqual(row));
        if (index < 0)
        {
            index = rows.Count;
            rows.Add(row);
        }

        return term with { Unknown = variables.Length + index, Scale = [new Atom(sign, 0)] };
    }
}
