using Control.Runtime.Problems;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Dense;

/// <summary>The minimum of the smooth cost with no limit at all, from which the dual method starts.</summary>
internal sealed unsafe class Unconstrained(Instance instance, Matrices matrices)
{
    /// <summary>From further than this many sizes, the way back to the limits would lose too many digits.</summary>
    private const double Furthest = 1e5;

    private readonly Structure structure = instance.Structure;
    private readonly VariableVector point = new(instance.Structure.Variables.Length, 1);
    private readonly VariableVector moved = new(instance.Structure.Variables.Length, 1);
    private readonly VariableVector gradient = new(instance.Structure.Variables.Length, 0);
    private readonly AlignedArray<double> descent = new(instance.Structure.RowStride + 1);
    private readonly AlignedArray<int> descentRows = new(instance.Structure.RowStride + 1);

    /// <summary>Whether the rows beyond the columns are cheaper to simulate than to read from G.</summary>
    private readonly bool simulates =
        instance.Structure.Blocks.Sum(block => (long)block.Columns * (block.Width - block.Columns)) > 5L * instance.PassWork;

    public AlignedArray<double> Rows { get; } = new(instance.Structure.RowStride);

    /// <summary>The cost there, without that of the choices.</summary>
    public double Cost { get; private set; }

    /// <summary>
    /// Finds the cost and its gradient g at zero by one forward and one backward pass, then steps to the minimum: rows −= G g. Returns
    /// false if that, or the pull of a kink, is so far away that the cost is nearly linear.
    /// </summary>
    public bool Find()
    {
        Rows.Span[structure.Rows.Length..].Clear();
        instance.Dynamics.Simulate(point);
        instance.EvaluateRows(point, Rows);
        instance.Smooth.Linear.All.CopyTo(gradient.All);
        double cost = instance.Smooth.Evaluate(point, gradient);
        instance.Dynamics.PullBack(gradient);
        foreach (RowBlock block in structure.Blocks)
        {
            cost -= Descend(block);
        }

        if (simulates)
        {
            foreach (int variable in structure.Columns)
            {
                moved[variable] = Rows[structure.RowOf[variable]];
            }

            instance.Dynamics.Simulate(moved);
            instance.EvaluateRows(moved, Rows);
        }

        Cost = cost;
        return double.IsFinite(cost) && IsNear();
    }

    private bool IsNear()
    {
        double* rows = Rows, inverseSizes = structure.Scales.InverseSize;
        bool isNear = true;
        for (int row = 0; row < structure.Rows.Length; row++)
        {
            isNear &= Math.Abs(rows[row]) * inverseSizes[row] <= Furthest;
        }

        RowCosts costs = instance.Costs;
        foreach (int row in costs.Rows)
        {
            double steepest = Math.Max(-costs.Slope(row, 0), costs.Slope(row, costs.KinkCount(row))), weight = matrices.RowWeight[row];
            isNear &= steepest * inverseSizes[row] <= Furthest * weight * weight;
        }

        return isNear;
    }

    /// <summary>Moves a block's rows to the minimum, and returns by how much the cost falls.</summary>
    private double Descend(RowBlock block)
    {
        int count = 0;
        for (int row = block.Start; row < block.Start + block.Columns; row++)
        {
            descentRows[count] = row;
            descent[count] = -gradient[instance.Rows.Variable(instance.Rows.Start(row))];
            count += descent[count] != 0 ? 1 : 0;
        }

        double* rows = Rows.Pointer + block.Start;
        int width = simulates ? AlignedArray<double>.Padded(block.Columns) : block.Width;
        Widest.Combine<double>(rows, rows, matrices.Gram.Pointer + block.Start, structure.RowStride, descentRows, descent, count, width);
        double fall = 0;
        for (int i = 0; i < count; i++)
        {
            fall += 0.5 * descent[i] * Rows[descentRows[i]];
        }

        return fall;
    }
}
