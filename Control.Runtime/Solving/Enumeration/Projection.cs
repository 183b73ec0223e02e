using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Moves the sphere's centre towards the nearest point that meets the rows aᵀu + b ≤ 0, by Hildreth's method. For any multipliers λ ≥ 0,
/// with n = L⁻ᵀa and c = t − ½Σλn, ‖Lu − t‖² = ‖Lu − c‖² + Σλ(−aᵀu − b) + ‖t‖² − ‖c‖² + Σλb. So an inexact projection is still an identity.
/// </summary>
internal sealed unsafe class Projection
{
    private const double OverRelaxation = 1.5;

    /// <summary>The sweeps end when one adds less than this share to the distance.</summary>
    private const double Settled = 1e-4;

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

    /// <summary>Returns whether the centre has moved.</summary>
    public bool Improve(int sweeps, WorkMeter meter)
    {
        double total = 0;
        for (double gain = 1; sweeps > 0 && gain > Settled * total && !meter.SpendSmall(lengths.Length * (6L + squares.Stride / 8)); sweeps--)
        {
            gain = Sweep();
            total += gain;
        }

        Conclude();
        return total != 0;
    }

    private double* Normal(int row) => normals.Pointer + row * squares.Stride;

    private double Sweep()
    {
        double gain = 0;
        SplitForm[] rows = squares.Rows;
        for (int i = 0; i < rows.Length; i++)
        {
            int length = AlignedArray<double>.Padded(rows[i].Level + 1);
            double excess = length == 0 ? 0 : Widest.Dot(Normal(i), centre.Pointer, length) + squares.Offsets[rows[i].Offset];
            if (excess > 0 || Multipliers[i] > 0)
            {
                double step = double.MaxNative(2 * OverRelaxation * excess / lengths[i], -Multipliers[i]);
                Multipliers[i] += step;
                gain += step * (excess - step * lengths[i] / 4);
                Widest.AddScaled(centre.Pointer, -step / 2, Normal(i), length);
            }
        }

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
