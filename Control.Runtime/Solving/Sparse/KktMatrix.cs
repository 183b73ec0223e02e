using System.Numerics.Tensors;
using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Sparse;

internal enum PositionKind : byte
{
    Definition,
    Square,
    State,
    Column,
    Row,
}

/// <summary>What one row and column of the KKT matrix stands for.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Index">Its variable, or its index among the definitions, squares or rows.</param>
/// <param name="Row">The row that carries its bounds and kinks, or −1.</param>
/// <param name="Size">The unit of its value.</param>
internal readonly record struct Position(PositionKind Kind, int Index, int Row, double Size)
{
    public bool IsVariable => Kind is PositionKind.State or PositionKind.Column;

    public bool IsEquation => Kind is PositionKind.Definition or PositionKind.Square;
}

/// <summary>
/// The optimality conditions as one symmetric system w = K z + g, scaled, with the states kept. Each variable and each row has a position,
/// with a value y and a multiplier σ: a variable has z = y and w = −σ, and a row z = σ and w = y. A square of several variables is the
/// equation σ = √(2 weight) × its argument, so it is never multiplied out. Positions are in time order, which makes K banded.
/// </summary>
internal sealed unsafe class KktMatrix
{
    private readonly Instance instance;
    private readonly Structure structure;
    private readonly AlignedArray<int> starts;
    private readonly AlignedArray<int> indices;
    private readonly AlignedArray<double> entries;
    private readonly AlignedArray<double> offsets;
    private readonly AlignedArray<int> diagonal;
    private readonly int[] ofSquare;

    /// <summary>Where in the matrix each contribution goes, in the order in which <see cref="Assemble"/> makes them.</summary>
    private readonly int[] slots;
    private List<(int Row, int Column)>? pattern = [];
    private int next;

    public KktMatrix(Instance instance)
    {
        this.instance = instance;
        structure = instance.Structure;
        (Positions, WidestStage) = Arrange(instance);
        Count = Positions.Length;
        OfVariable = Lookup(structure.Variables.Length, position => position.IsVariable ? position.Index : -1);
        OfRow = Lookup(structure.Rows.Length, position => position.Row);
        OfDefinition = Lookup(structure.Defined.Length, position => position.Kind == PositionKind.Definition ? position.Index : -1);
        ofSquare = Lookup(instance.Smooth.Squares.Count, position => position.Kind == PositionKind.Square ? position.Index : -1);
        offsets = new(Count);

        slots = [];
        Assemble();
        (int Row, int Column)[] distinct = [.. pattern.Distinct().OrderBy(entry => (entry.Column, entry.Row))];
        Dictionary<(int, int), int> slotOf = distinct.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        slots = [.. pattern.Select(entry => slotOf[entry])];
        pattern = null;
        starts = new(Count + 1);
        indices = new(distinct.Length);
        entries = new(distinct.Length);
        diagonal = new(Count);
        diagonal.Span.Fill(-1);
        foreach ((int slot, (int row, int column)) in distinct.Index())
        {
            indices[slot] = row;
            starts[column + 1]++;
            diagonal[column] = row == column ? slot : diagonal[column];
        }

        for (int column = 0; column < Count; column++)
        {
            starts[column + 1] += starts[column];
        }
    }

    public Position[] Positions { get; }

    public int Count { get; }

    /// <summary>The most positions of any one stage.</summary>
    public int WidestStage { get; }

    public int[] OfVariable { get; }

    public int[] OfRow { get; }

    public int[] OfDefinition { get; }

    /// <summary>K by columns.</summary>
    public int* Starts => starts;

    public int* Indices => indices;

    public double* Entries => entries;

    public int EntryCount => starts[Count];

    /// <summary>g.</summary>
    public double* Offsets => offsets;

    /// <summary>The unit of the cost: a power of two near the geometric mean of its terms.</summary>
    public double CostUnit { get; private set; } = 1;

    /// <summary>The smallest term of the cost, in its unit.</summary>
    public double SmallestCost { get; private set; }

    public bool HasCurvature { get; private set; }

    public double Diagonal(int position) => diagonal[position] < 0 ? 0 : entries[diagonal[position]];

    /// <summary>Returns false if a number has overflowed.</summary>
    public bool Load()
    {
        MeasureCost();
        entries.Span.Clear();
        offsets.Span.Clear();
        next = 0;
        Assemble();
        return double.IsFinite(TensorPrimitives.SumOfSquares<double>(entries.Span)
            + TensorPrimitives.SumOfSquares<double>(offsets.Span));
    }

    private static (Position[] Positions, int WidestStage) Arrange(Instance instance)
    {
        Structure structure = instance.Structure;
        Unknown[] variables = structure.Variables;
        double[] sizes = structure.Sizes.OfVariable;
        int[] ownRow = [.. Enumerable.Repeat(-1, variables.Length)], lastUse = new int[variables.Length], uses = new int[variables.Length];
        var arranged = new List<(Position Position, int Stage, int Degree)>();
        void AddSum(Position position, LinearForms forms, int stage)
        {
            int[] used = [.. Enumerable.Range(forms.Start(position.Index), forms.Start(position.Index + 1) - forms.Start(position.Index))
                .Select(forms.Variable).Where(variable => variable >= 0)];
            stage = used.Select(variable => variables[variable].Stage).Append(stage).Max();
            foreach (int variable in used)
            {
                lastUse[variable] = Math.Max(lastUse[variable], stage);
                uses[variable]++;
            }

            arranged.Add((position, stage, used.Length));
        }

        foreach ((int row, Term[] terms) in structure.Rows.Index())
        {
            if (terms is [{ Coefficient: 1, Parameter: < 0 } only])
            {
                ownRow[only.Variable] = row;
                continue;
            }

            AddSum(new Position(PositionKind.Row, row, row, structure.Scales.Size[row]), instance.Rows, 0);
        }

        foreach ((int index, int variable) in structure.Defined.Index())
        {
            AddSum(new Position(PositionKind.Definition, index, -1, sizes[variable]), instance.Definitions, variables[variable].Stage);
        }

        foreach (int square in Enumerable.Range(0, instance.Smooth.Squares.Count).Where(square => instance.Smooth.Squared(square) < 0))
        {
            AddSum(new Position(PositionKind.Square, square, -1, 1), instance.Smooth.Squares, 0);
        }

        // An input that is held for many steps comes after them, or it would fill the band.
        foreach (int variable in structure.Defined.Concat(structure.Columns))
        {
            PositionKind kind = variables[variable].Definition is null ? PositionKind.Column : PositionKind.State;
            int stage = lastUse[variable] > variables[variable].Stage + 2 ? lastUse[variable] : variables[variable].Stage;
            arranged.Add((new Position(kind, variable, ownRow[variable], sizes[variable]), stage, uses[variable]));
        }

        // Of dependent positions the last is given up, which should not be a state. Without states, the sparsest first make the least fill.
        bool hasStates = structure.Defined.Length > 0;
        return (
            [.. arranged.OrderBy(each => (each.Stage, hasStates ? each.Position.Kind : default, each.Degree))
                .Select(each => each.Position)],
            arranged.CountBy(each => each.Stage).Select(stage => stage.Value).DefaultIfEmpty().Max());
    }

    private static double Largest(LinearForms forms, int form, double[] sizes)
    {
        double largest = 0;
        for (int term = forms.Start(form); term < forms.Start(form + 1); term++)
        {
            largest = forms.Variable(term) < 0
                ? largest
                : double.MaxNative(largest, Math.Abs(forms.Coefficient(term)) * sizes[forms.Variable(term)]);
        }

        return largest;
    }

    private int[] Lookup(int length, Func<Position, int> key)
    {
        int[] lookup = [.. Enumerable.Repeat(-1, length)];
        foreach ((int index, Position position) in Positions.Index().Where(entry => key(entry.Item) >= 0))
        {
            lookup[key(position)] = index;
        }

        return lookup;
    }

    private void MeasureCost()
    {
        SmoothCost cost = instance.Smooth;
        double[] sizes = structure.Sizes.OfVariable;
        var terms = new Magnitudes();
        for (int i = 0; i < cost.SquareWeights.Length; i++)
        {
            double size = Largest(cost.Squares, i, sizes);
            terms.Add(cost.SquareWeights[i] * size * size);
        }

        for (int i = 0; i < cost.ProductWeights.Length; i++)
        {
            terms.Add(cost.ProductWeights[i] * Largest(cost.Lefts, i, sizes) * Largest(cost.Rights, i, sizes));
        }

        HasCurvature = terms.Count > 0;
        for (int variable = 0; variable < sizes.Length; variable++)
        {
            terms.Add(OfVariable[variable] < 0 ? 0 : cost.Linear[variable] * sizes[variable]);
        }

        foreach (int row in instance.Costs.Rows)
        {
            terms.Add(
                (instance.Costs.Slope(row, instance.Costs.KinkCount(row)) - instance.Costs.Slope(row, 0)) * Positions[OfRow[row]].Size);
        }

        CostUnit = terms.Count == 0 ? 1 : Math.ScaleB(1, (int)(terms.Exponents / terms.Count));
        SmallestCost = terms.Count == 0 ? 1 : terms.Smallest / CostUnit;
    }

    /// <summary>Adds up K and g. The first run only notes where the entries are.</summary>
    private void Assemble()
    {
        SmoothCost cost = instance.Smooth;
        double perCost = 1 / CostUnit;
        for (int at = 0; at < Count; at++)
        {
            (PositionKind kind, int index, _, double size) = Positions[at];
            switch (kind)
            {
                case PositionKind.Row:
                    AddRow(at, instance.Rows, index, 1 / size);
                    break;
                case PositionKind.Definition:
                    AddRow(at, instance.Definitions, index, 1 / size);
                    AddPair(at, OfVariable[structure.Defined[index]], -1);
                    break;
                case PositionKind.Square:
                    AddRow(at, cost.Squares, index, Math.Sqrt(2 * Math.Abs(cost.SquareWeights[index]) * perCost));
                    Add(at, at, cost.SquareWeights[index] < 0 ? 1 : -1);
                    break;
                default:
                    offsets[at] += cost.Linear[index] * size * perCost;
                    break;
            }
        }

        for (int i = 0; i < ofSquare.Length; i++)
        {
            if (ofSquare[i] < 0)
            {
                AddProduct(cost.Squares, cost.Squares, i, 2 * cost.SquareWeights[i] * perCost);
            }
        }

        for (int i = 0; i < cost.ProductWeights.Length; i++)
        {
            AddProduct(cost.Lefts, cost.Rights, i, cost.ProductWeights[i] * perCost);
            AddProduct(cost.Rights, cost.Lefts, i, cost.ProductWeights[i] * perCost);
        }
    }

    private void AddRow(int at, LinearForms forms, int form, double scale)
    {
        for (int term = forms.Start(form); term < forms.Start(form + 1); term++)
        {
            int variable = forms.Variable(term);
            if (variable < 0)
            {
                offsets[at] += scale * forms.Coefficient(term);
            }
            else
            {
                AddPair(at, OfVariable[variable], scale * forms.Coefficient(term) * structure.Sizes.OfVariable[variable]);
            }
        }
    }

    /// <summary>Adds weight × (the right form) to the gradient along the left one.</summary>
    private void AddProduct(LinearForms lefts, LinearForms rights, int form, double weight)
    {
        double[] sizes = structure.Sizes.OfVariable;
        for (int left = lefts.Start(form); left < lefts.Start(form + 1); left++)
        {
            int variable = lefts.Variable(left);
            for (int right = rights.Start(form); variable >= 0 && right < rights.Start(form + 1); right++)
            {
                int other = rights.Variable(right);
                double entry = weight * lefts.Coefficient(left) * sizes[variable] * rights.Coefficient(right);
                if (other < 0)
                {
                    offsets[OfVariable[variable]] += entry;
                }
                else
                {
                    Add(OfVariable[variable], OfVariable[other], entry * sizes[other]);
                }
            }
        }
    }

    private void AddPair(int first, int second, double entry)
    {
        Add(first, second, entry);
        Add(second, first, entry);
    }

    private void Add(int row, int column, double entry)
    {
        if (pattern is null)
        {
            entries[slots[next++]] += entry;
        }
        else
        {
            pattern.Add((row, column));
        }
    }

    /// <summary>The sizes of the cost's terms that are not zero.</summary>
    private struct Magnitudes()
    {
        public int Count;
        public long Exponents;
        public double Smallest = double.PositiveInfinity;

        public void Add(double term)
        {
            if (double.IsNormal(term))
            {
                Count++;
                Exponents += ((BitConverter.DoubleToInt64Bits(term) >> 52) & 0x7FF) - 1023;
                Smallest = double.MinNative(Smallest, Math.Abs(term));
            }
        }
    }
}
