using Control.Runtime.Simd;

namespace Control.Runtime.Problems;

/// <summary>The size of each row, and how closely a kernel must hold it for the verifier to agree.</summary>
internal sealed class RowScales
{
    /// <summary>The share of the verifier's tolerance that a kernel may use up.</summary>
    private const double Share = 0.4;

    public RowScales(Structure structure)
    {
        int width = structure.RowStride;
        Size = new(width);
        InverseSize = new(width);
        Slack = new(width);
        Tolerance = new(width);
        InverseTolerance = new(width);
        SignalSizes sizes = structure.Sizes;
        double[] allowed = [.. Enumerable.Repeat(double.PositiveInfinity, width)];
        foreach (int variable in structure.Columns)
        {
            allowed[structure.RowOf[variable]] = sizes.Tolerances.OfVariable(variable);
        }

        foreach ((int row, double scale) in structure.Limits.Select(limit => (limit.Row, Math.Abs(limit.Scale))).Distinct())
        {
            double tolerance = sizes.Tolerances.OfLimit(
                [.. structure.Rows[row].Select(term => term with { Coefficient = scale * term.Coefficient })], sizes.Typical);
            allowed[row] = Math.Min(allowed[row], tolerance / scale);
        }

        for (int row = 0; row < width; row++)
        {
            double size = Size[row] = row < structure.Rows.Length ? sizes.OfRow(structure.Rows[row]) : 1;
            InverseSize[row] = 1 / size;
            Slack[row] = Share * Math.Clamp(allowed[row], 5e-11 * size, 1e-6 * size);
            Tolerance[row] = Math.Max(Slack[row] / 40, 1e-11 * size);
            InverseTolerance[row] = 1 / Tolerance[row];
        }
    }

    /// <summary>A power of two.</summary>
    public AlignedArray<double> Size { get; }

    public AlignedArray<double> InverseSize { get; }

    /// <summary>The violation that is accepted on a row that cannot move at all.</summary>
    public AlignedArray<double> Slack { get; }

    /// <summary>The violation that is not worth an iteration.</summary>
    public AlignedArray<double> Tolerance { get; }

    public AlignedArray<double> InverseTolerance { get; }
}
