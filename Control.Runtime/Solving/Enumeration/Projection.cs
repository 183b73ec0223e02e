using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Moves the sphere's centre towards the nearest point that meets the rows aᵀu + b ≤ 0, by Hildreth's method. For any multipliers λ ≥ 0,
/// with n = L⁻ᵀa and c = t − ½Σλn, ‖Lu − t‖² = ‖Lu − c‖² + Σλ(−aᵀu − b) + ‖t‖² − ‖c‖² + Σλb. So an inexact projection is still an
/// identity.
/// </summary>
internal sealed unsafe class Projection
{
    private readonly LeastSquares squares;
    private readonly AlignedArray<double> normals;
    private readonly AlignedArray<double> centre;
    private readonly double[] lengths;

    public Projection(LeastSquares squares)
    {
        this.squares = squares;
        normals = new AlignedArray<double>(squares.Rows.Length * squares.Stride);
        centre = new AlignedArray<double>(squares.Count);
        lengths = new double[squares.Rows.Length];
        Multipliers = new double[squares.Rows.Length];
        foreach ((int index, SplitForm row) in squares.Rows.Index().Where(row => row.Item.Level >= 0))
        {
            double* normal = Normal(index);
            normal[row.Level] = row.Last;
            for (int i = 0; i < row.Earlier.Length; i++)
            {
                normal[row.Earlier[i]] = row.Coefficients[i];
            }

            squares.SolveTransposed(new Span<double>(normal, squares.Count));
            lengths[index] = Widest.Dot(normal, normal, squares.Stride);
        }
    }

    public double[] Multipliers { get; }

    public double* Centre => centre;

    /// <summary>The cost that no decision changes, which is a lower bound.</summary>
    public double Constant { get; private set; }

    /// <summary>A bound on the rounding in a cost that is summed about this centre.</summary>
    public double Rounding { get; private set; }

    public void Reset()
    {
        Array.Clear(Multipliers);
        Conclude();
    }

    /// <summary>Sweeps over the rows so many times. Returns whether the centre has moved.</summary>
    public bool Improve(int sweeps, WorkMeter meter)
    {
        double total = 0;
        for (double gain = 1; sweeps > 0 && gain > 0 && !meter.IsSpent; sweeps--)
        {
            gain = Sweep(meter);
            total += gain;
        }

        Conclude();
        return total != 0;
    }

    private double* Normal(int row) => normals.Pointer + row * squares.Stride;

    /// <summary>Adjusts each multiplier in turn. Returns by how much the constant has risen.</summary>
    private double Sweep(WorkMeter meter)
    {
        double gain = 0;
        long work = 0;
        double[] multipliers = Multipliers;
        for (int i = 0; i < multipliers.Length; i++)
        {
            SplitForm row = squares.Rows[i];
            int length = AlignedArray<double>.Padded(row.Level + 1);
            double excess = Widest.Dot(Normal(i), centre.Pointer, length) + squares.Offsets[row.Offset];
            work += 4 + length / 8;
            if (length > 0 && (excess > 0 || multipliers[i] > 0))
            {
                double step = double.MaxNative(2 * excess / lengths[i], -multipliers[i]);
                multipliers[i] += step;
                gain += step * (excess - step * lengths[i] / 4);
                Widest.AddScaled(centre.Pointer, -step / 2, Normal(i), length);
                work += 10 + length / 8;
            }
        }

        meter.SpendSmall(work);
        return gain;
    }

    /// <summary>Computes the centre afresh, so that the sweeps leave no rounding in it.</summary>
    private void Conclude()
    {
        new Span<double>(squares.Offsets, squares.Count).CopyTo(centre.Span);
        double constant = squares.CostAtZero;
        double radius = squares.Radius;
        double size = 0;
        for (int i = 0; i < Multipliers.Length; i++)
        {
            if (Multipliers[i] != 0)
            {
                SplitForm row = squares.Rows[i];
                Widest.AddScaled(centre.Pointer, -Multipliers[i] / 2, Normal(i), squares.Stride);
                constant += Multipliers[i] * squares.Offsets[row.Offset];
                radius += Multipliers[i] * Math.Sqrt(lengths[i]);
                size += Multipliers[i] * (squares.Sizes[row.Offset] + row.Size);
            }
        }

        Constant = constant - Widest.Dot(centre.Pointer, centre.Pointer, squares.Stride);
        Rounding = (8 + squares.Count) * Ledger.Ulp * (radius * radius + size);
    }
}
