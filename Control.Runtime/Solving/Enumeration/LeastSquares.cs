using System.Numerics.Tensors;
using Control.Runtime.Modeling;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// An affine form of the decisions, split for a search in time order: its last decision (−1 for none) with that coefficient, the earlier
/// ones, and the index of its offset. The decisions add at most <c>Most</c> to it, in terms whose sizes sum to at most <c>Size</c>.
/// </summary>
internal sealed record SplitForm(int Offset, int Level, double Last, int[] Earlier, double[] Coefficients, double Most, double Size)
{
    /// <summary>The part of the earlier decisions.</summary>
    public unsafe double Partial(double* decisions)
    {
        double sum = 0;
        for (int i = 0; i < Earlier.Length; i++)
        {
            sum += Coefficients[i] * decisions[Earlier[i]];
        }

        return sum;
    }
}

/// <summary>
/// A cost as ‖Lu − t‖² + Σ εᵢ(uᵢ − lowᵢ)(highᵢ − uᵢ) + kinks + a constant. L is lower triangular, so each of its rows is known once the
/// decisions up to it are. The target t is a linear map of the parameters. εᵢ is zero except where the cost's matrix is singular.
/// </summary>
internal sealed unsafe class LeastSquares
{
    /// <summary>The least share of its diagonal entry that a pivot keeps.</summary>
    private const double LeastPivot = 1e-7;

    private readonly Condensation condensed;
    private readonly AlignedArray<double> lower;
    private readonly List<double[]> offsetForms = [];
    private (double Weight, int Left, int Right)[] products = [];
    private AlignedArray<double> map;
    private AlignedArray<double> mapSizes;
    private AlignedArray<double> offsets;
    private AlignedArray<double> sizes;
    private double productSize;

    private LeastSquares(Condensation condensed, Formulation formulation)
    {
        this.condensed = condensed;
        Count = condensed.Decisions.Length;
        Stride = AlignedArray<double>.Padded(Count);
        Values = [.. condensed.Decisions.Select(variable => Levels.Of(formulation.Variables[variable]))];
        PlanIndices = [.. condensed.Decisions.Select(variable => formulation.PlanVariables.IndexOf(variable))];
        lower = new AlignedArray<double>(Count * Stride);
        Diagonal = new double[Count];
        Lift = new double[Count];
    }

    public int Count { get; }

    public int Stride { get; }

    public int[] Variables => condensed.Decisions;

    /// <summary>Where each decision is in a plan.</summary>
    public int[] PlanIndices { get; }

    public double[][] Values { get; }

    public double[] Diagonal { get; }

    /// <summary>ε.</summary>
    public double[] Lift { get; }

    public SplitForm[] Rows { get; private set; } = [];

    public (SplitForm Form, double Weight, int Parameter)[] Kinks { get; private set; } = [];

    /// <summary>Each element of a plan.</summary>
    public SplitForm[] Plan { get; private set; } = [];

    /// <summary>The part of each form that the parameters give. The target comes first.</summary>
    public double* Offsets => offsets;

    /// <summary>The sum of the sizes of each offset's terms.</summary>
    public double* Sizes => sizes;

    /// <summary>The smooth cost at u = 0, less the ε terms.</summary>
    public double CostAtZero { get; private set; }

    /// <summary>The square of this bounds the size of every term that is summed into the cost.</summary>
    public double Radius { get; private set; }

    /// <summary>Null unless the dynamics are linear and the cost's matrix is constant, with at least half of full rank.</summary>
    public static LeastSquares? For(Model model)
    {
        if (Condensation.For(model) is not { } condensed)
        {
            return null;
        }

        var squares = new LeastSquares(condensed, model.Formulation);
        double[][] gradient = squares.Gradient();
        if (!squares.Factor(gradient))
        {
            return null;
        }

        squares.MapParameters(gradient, model.Formulation);
        return squares;
    }

    /// <summary>A row of L without its diagonal.</summary>
    public double* Row(int level) => lower.Pointer + level * Stride;

    /// <summary>Solves Lᵀx = b in place.</summary>
    public void SolveTransposed(Span<double> vector)
    {
        for (int i = Count - 1; i >= 0; i--)
        {
            vector[i] /= Diagonal[i];
            TensorPrimitives.MultiplyAdd(new ReadOnlySpan<double>(Row(i), i), -vector[i], vector[..i], vector[..i]);
        }
    }

    /// <summary>Returns the work, in thousandths of a unit.</summary>
    public long Load(ReadOnlySpan<double> parameters)
    {
        offsets.Span.Clear();
        sizes.Span.Clear();
        for (int i = 0; i <= parameters.Length; i++)
        {
            double value = i < parameters.Length ? parameters[i] : 1;
            if (value != 0)
            {
                Widest.AddScaled(offsets.Pointer, value, map.Pointer + i * offsets.Length, offsets.Length);
                Widest.AddScaled(sizes.Pointer, Math.Abs(value), mapSizes.Pointer + i * offsets.Length, offsets.Length);
            }
        }

        double cost = 0;
        double size = productSize;
        foreach ((double weight, int left, int right) in products)
        {
            cost += weight * offsets[left] * offsets[right];
            size += Math.Abs(weight) * sizes[left] * sizes[right];
        }

        for (int i = 0; i < Count; i++)
        {
            cost += Lift[i] * Values[i][0] * Values[i][^1];
            size += sizes[i] * sizes[i];
        }

        CostAtZero = cost;
        Radius = Math.Sqrt(3 * size);
        return (parameters.Length + 1L) * (10 + offsets.Length / 4) + 2 * (products.Length + Count);
    }

    private double Largest(int level) => Math.Max(Math.Abs(Values[level][0]), Math.Abs(Values[level][^1]));

    /// <summary>Half the cost's derivative by each decision, as a form: the matrix H, then the columns of the parameters.</summary>
    private double[][] Gradient()
    {
        double[][] gradient = [.. Values.Select(_ => new double[condensed.Width])];
        foreach ((double weight, double[] left, double[] right) in condensed.Products)
        {
            for (int i = 0; i < Count; i++)
            {
                if (left[i] != 0 || right[i] != 0)
                {
                    TensorPrimitives.MultiplyAdd(right, weight * left[i] / 2, gradient[i], gradient[i]);
                    TensorPrimitives.MultiplyAdd(left, weight * right[i] / 2, gradient[i], gradient[i]);
                }
            }
        }

        return gradient;
    }

    /// <summary>H + diag(ε) = LᵀL, from the last decision back to the first. It overwrites H.</summary>
    private bool Factor(double[][] matrix)
    {
        double[] diagonal = [.. Enumerable.Range(0, Count).Select(i => matrix[i][i])];
        double typical = Enumerable.Range(0, Count).Average(i => diagonal[i] * Largest(i) * Largest(i));
        for (int i = Count - 1; i >= 0; i--)
        {
            double least = LeastPivot * (diagonal[i] > 0 ? diagonal[i] : typical / Math.Max(Largest(i) * Largest(i), 1 / Ledger.Largest));
            Lift[i] = matrix[i][i] < least ? 1e3 * least - matrix[i][i] : 0;
            Diagonal[i] = Math.Sqrt(matrix[i][i] + Lift[i]);
            matrix[i][^1] -= Lift[i] * (Values[i][0] + Values[i][^1]) / 2;
            var row = new Span<double>(Row(i), i);
            TensorPrimitives.Divide(matrix[i].AsSpan(0, i), Diagonal[i], row);
            for (int j = 0; j < i; j++)
            {
                TensorPrimitives.MultiplyAdd(row, -row[j], matrix[j].AsSpan(0, i), matrix[j].AsSpan(0, i));
            }
        }

        return Diagonal.All(entry => entry is > 0 and < Ledger.Largest) && 2 * Lift.Count(lift => lift > 0) <= Count;
    }

    private void MapParameters(double[][] gradient, Formulation formulation)
    {
        for (int column = Count; column < condensed.Width; column++)
        {
            double[] target = [.. gradient.Select(row => -row[column])];
            SolveTransposed(target);
            for (int i = 0; i < Count; i++)
            {
                gradient[i][column] = target[i];
            }
        }

        offsetForms.AddRange(gradient);
        Rows = [.. condensed.Rows.Select(Split).OrderBy(row => row.Level)];
        Kinks = [.. condensed.Kinks.Select(kink => (Split(kink.Form), kink.Weight, kink.Parameter)).OrderBy(kink => kink.Item1.Level)];
        Plan = [.. formulation.PlanVariables.Select(variable => Split(condensed.FormOf(variable)))];
        products = [.. condensed.Products.Select(AddProduct)];
        productSize += Enumerable.Range(0, Count).Sum(i =>
            Math.Pow(Diagonal[i] * Largest(i) + Enumerable.Range(0, i).Sum(j => Math.Abs(Row(i)[j]) * Largest(j)), 2));
        offsets = new AlignedArray<double>(offsetForms.Count);
        sizes = new AlignedArray<double>(offsetForms.Count);
        map = new AlignedArray<double>((condensed.Width - Count) * offsets.Length);
        mapSizes = new AlignedArray<double>(map.Length);
        foreach ((int index, double[] form) in offsetForms.Index())
        {
            for (int column = Count; column < form.Length; column++)
            {
                map[(column - Count) * offsets.Length + index] = form[column];
                mapSizes[(column - Count) * offsets.Length + index] = Math.Abs(form[column]);
            }
        }

        offsetForms.Clear();
    }

    private (double Weight, int Left, int Right) AddProduct(FormProduct product)
    {
        SplitForm left = Split(product.Left);
        SplitForm right = product.Left == product.Right ? left : Split(product.Right);
        productSize += Math.Abs(product.Weight) * left.Size * right.Size;
        return (product.Weight, left.Offset, right.Offset);
    }

    private SplitForm Split(double[] form)
    {
        // Many forms have the same offset, most often zero.
        int offset = offsetForms.FindIndex(other => other.AsSpan(Count).SequenceEqual(form.AsSpan(Count)));
        if (offset < 0)
        {
            offset = offsetForms.Count;
            offsetForms.Add(form);
        }

        int[] used = [.. Enumerable.Range(0, Count).Where(i => form[i] != 0)];
        int[] earlier = [.. used.SkipLast(1)];
        double most = used.Sum(i => form[i] * Values[i][form[i] > 0 ? ^1 : 0]);
        double size = used.Sum(i => Math.Abs(form[i]) * Largest(i));
        int level = used.LastOrDefault(-1);
        return new SplitForm(offset, level, level < 0 ? 0 : form[level], earlier, [.. earlier.Select(i => form[i])], most, size);
    }
}
