using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Dense;

/// <summary>
/// A square M with M Mᵀ = (G restricted to the active rows)⁻¹, one row for each active row. It grows like an inverse Cholesky factor
/// and shrinks by a Householder reflection. Solving with it is two products, where triangular solves would wait on each element in turn.
/// Entries beyond <see cref="Count"/> are zero up to the padding.
/// </summary>
internal sealed unsafe class InverseFactor
{
    private readonly int stride;
    private readonly AlignedArray<double> matrix;

    public InverseFactor(int capacity)
    {
        stride = AlignedArray<double>.Padded(capacity);
        matrix = new AlignedArray<double>(capacity * stride);
    }

    public int Count { get; private set; }

    public int Width => AlignedArray<double>.Padded(Count);

    public void Clear() => Count = 0;

    public void CopyFrom(InverseFactor other)
    {
        Count = other.Count;
        Widest.CopyRows<double>(matrix, stride, other.matrix, other.stride, Count, Width);
    }

    /// <summary>Sets half = Mᵀv and solution = M half, for the v with the given non-zero entries, and returns vᵀ solution.</summary>
    public double Solve(int* slots, double* entries, int count, double* zeros, double* half, double* solution)
    {
        if (count == 0)
        {
            new Span<double>(solution, Count).Clear();
            return 0;
        }

        int width = Width;
        Widest.Combine(half, zeros, matrix, stride, slots, entries, count, width);
        Widest.Multiply(solution, matrix, stride, half, Count, width);
        return Widest.Dot(half, half, width);
    }

    /// <summary>Adds a row, given the solution for its column of G and its Schur complement.</summary>
    public void Append(double* solution, double schur)
    {
        int count = Count++, width = Width;
        double scale = 1 / Math.Sqrt(schur);
        bool widens = count == AlignedArray<double>.Padded(count);
        double* row = matrix;
        for (int i = 0; i < count; i++, row += stride)
        {
            if (widens)
            {
                new Span<double>(row + count, 8).Clear();
            }

            row[count] = -solution[i] * scale;
        }

        new Span<double>(row, width).Clear();
        row[count] = scale;
    }

    /// <summary>
    /// Removes a row; the last takes its place. The reflection turns the removed row onto the last column, which is then cut off.
    /// </summary>
    public void Remove(int slot, double* normal, double* products)
    {
        int width = Width, last = --Count;
        double* removed = matrix.Pointer + slot * stride;
        Widest.CopyRows(normal, 0, removed, 0, 1, width);
        Widest.CopyRows(removed, 0, matrix.Pointer + last * stride, 0, 1, width);
        double length = Math.CopySign(Math.Sqrt(Widest.Dot(normal, normal, width)), normal[last]);
        normal[last] += length;
        Widest.Multiply(products, matrix, stride, normal, last, width);
        double scale = -1 / (length * normal[last]);
        for (int i = 0; i < last; i++)
        {
            products[i] *= scale;
            matrix[i * stride + last] = 0;
        }

        normal[last] = 0;
        Widest.AddOuter(matrix, stride, products, normal, last, Width);
    }
}
