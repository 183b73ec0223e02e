using System.Numerics.Tensors;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Dense;

/// <summary>
/// G = A H⁻¹ Aᵀ over all rows, with the states eliminated. G squares the condition number, so there is none for a cost that is flat or
/// nearly so in some direction, or for a plant that magnifies its inputs.
/// </summary>
internal sealed unsafe class Matrices
{
    /// <summary>A pivot below this share of its diagonal entry marks a flat column.</summary>
    private const double FlatPivot = 1e-6;

    /// <summary>The most by which a column may move a state, each measured in its size.</summary>
    private const double LargestGain = 1e4;

    private readonly Structure structure;
    private readonly int columns;
    private readonly int stride;
    private readonly int[] definedIndex;
    private readonly AlignedArray<double> sensitivity;
    private readonly AlignedArray<double> hessian;
    private readonly AlignedArray<double> factor;
    private readonly AlignedArray<double> whitened;
    private readonly AlignedArray<double> left;
    private readonly AlignedArray<double> right;
    private readonly AlignedArray<double> columnSizes;
    private readonly AlignedArray<int> indices;

    public Matrices(Structure structure)
    {
        this.structure = structure;
        columns = structure.Columns.Length;
        stride = AlignedArray<double>.Padded(columns);
        definedIndex = new int[structure.Variables.Length];
        foreach ((int index, int variable) in structure.Defined.Index())
        {
            definedIndex[variable] = index;
        }

        sensitivity = new(structure.Defined.Length * stride);
        hessian = new(columns * stride);
        factor = new(columns * stride);
        left = new(stride);
        right = new(stride);
        indices = new(stride);
        columnSizes = new(stride);
        structure.Columns.Select(variable => structure.Sizes.OfVariable[variable]).ToArray().CopyTo(columnSizes.Span);
        whitened = new(columns * structure.RowStride);
        Gram = new(structure.Rows.Length * structure.RowStride);
        RowWeight = new(structure.RowStride);
        RowWeight.Span.Fill(1);
    }

    public AlignedArray<double> Gram { get; }

    /// <summary>1 / √G[r, r], which makes violations of different rows comparable.</summary>
    public AlignedArray<double> RowWeight { get; }

    /// <summary>Returns false if there is no G that can be trusted, or the time ran out.</summary>
    public bool Update(Instance instance, WorkMeter meter) =>
        Differentiate(instance) && Assemble(instance.Smooth, meter) && Factorize() && FormGram(instance, meter);

    private bool Differentiate(Instance instance)
    {
        for (int i = 0; i < structure.Defined.Length; i++)
        {
            double* gradient = sensitivity.Pointer + i * stride;
            Densify(instance.Definitions, i, gradient);
            double largest = LargestGain * structure.Sizes.OfVariable[structure.Defined[i]];
            if (!(ScaledSquare(gradient) <= largest * largest))
            {
                return false;
            }
        }

        return true;
    }

    private double ScaledSquare(double* gradient)
    {
        TensorPrimitives.Multiply(new ReadOnlySpan<double>(gradient, stride), columnSizes.Span, right.Span);
        return Widest.Dot<double>(right, right, stride);
    }

    /// <summary>Writes the gradient of a linear function with respect to the columns.</summary>
    private void Densify(LinearForms forms, int form, double* gradient)
    {
        new Span<double>(gradient, stride).Clear();
        for (int term = forms.Start(form); term < forms.Start(form + 1); term++)
        {
            int variable = forms.Variable(term);
            if (variable >= 0 && structure.ColumnOf[variable] >= 0)
            {
                gradient[structure.ColumnOf[variable]] += forms.Coefficient(term);
            }
            else if (variable >= 0)
            {
                Widest.AddScaled(gradient, forms.Coefficient(term), sensitivity.Pointer + definedIndex[variable] * stride, stride);
            }
        }
    }

    /// <summary>H += weight × first secondᵀ.</summary>
    private void AddProduct(double weight, double* first, double* second)
    {
        for (int i = 0; i < columns; i++)
        {
            if (first[i] != 0)
            {
                Widest.AddScaled(hessian.Pointer + i * stride, weight * first[i], second, stride);
            }
        }
    }

    private bool Assemble(SmoothCost cost, WorkMeter meter)
    {
        hessian.Span.Clear();
        for (int i = 0; i < cost.SquareWeights.Length && !meter.IsOutOfTime(); i++)
        {
            Densify(cost.Squares, i, left);
            AddProduct(2 * cost.SquareWeights[i], left, left);
        }

        for (int i = 0; i < cost.ProductWeights.Length && !meter.IsOutOfTime(); i++)
        {
            Densify(cost.Lefts, i, left);
            Densify(cost.Rights, i, right);
            AddProduct(cost.ProductWeights[i], left, right);
            AddProduct(cost.ProductWeights[i], right, left);
        }

        return !meter.IsSpent;
    }

    /// <summary>
    /// L Lᵀ = H, column by column, so that a column's dot products do not wait for each other. L is zero right of what is done, so they
    /// can run to the padding.
    /// </summary>
    private bool Factorize()
    {
        factor.Span.Clear();
        for (int i = 0; i < columns; i++)
        {
            double* row = factor.Pointer + i * stride;
            Widest.Multiply(left.Pointer + i, row, stride, row, columns - i, AlignedArray<double>.Padded(i));
            double diagonal = hessian[i * stride + i];
            double pivot = diagonal - left[i];
            if (!(pivot > FlatPivot * Math.Abs(diagonal)) || !double.IsFinite(pivot))
            {
                return false;
            }

            row[i] = Math.Sqrt(pivot);
            for (int below = i + 1; below < columns; below++)
            {
                factor[below * stride + i] = (hessian[below * stride + i] - left[below]) / row[i];
            }
        }

        return true;
    }

    /// <summary>W = L⁻¹Aᵀ, then G = WᵀW.</summary>
    private bool FormGram(Instance instance, WorkMeter meter)
    {
        int width = structure.RowStride;
        whitened.Span.Clear();
        for (int row = 0; row < structure.Rows.Length; row++)
        {
            Densify(instance.Rows, row, left);
            for (int i = 0; i < columns; i++)
            {
                if (left[i] != 0)
                {
                    whitened[i * width + row] = left[i] / factor[i * stride + i];
                }
            }
        }

        for (int i = 0; i < columns && !meter.IsOutOfTime(); i++)
        {
            AddRows(whitened.Pointer + i * width, factor.Pointer + i * stride, 1, i, -1 / factor[i * stride + i]);
        }

        Gram.Span.Clear();
        for (int row = 0; row < structure.Rows.Length && !meter.IsOutOfTime(); row++)
        {
            AddRows(Gram.Pointer + (nint)row * width, whitened.Pointer + row, width, columns, 1);
            RowWeight[row] = 1 / Math.Sqrt(Math.Max(Gram[row * width + row], 1e-100));
        }

        return !meter.IsSpent;
    }

    /// <summary>result += scale × Σ weights[i × step] × W[i, ·] over the first count rows of W.</summary>
    private void AddRows(double* result, double* weights, int step, int count, double scale)
    {
        int used = 0;
        for (int i = 0; i < count; i++)
        {
            if (weights[i * step] != 0)
            {
                indices[used] = i;
                right[used++] = scale * weights[i * step];
            }
        }

        Widest.Combine<double>(result, result, whitened, structure.RowStride, indices, right, used, structure.RowStride);
    }
}
