namespace Control.Runtime.Solving.Storage;

/// <summary>An unknown of a block, with the slope of its cost that the others balance.</summary>
internal struct Coordinate
{
    public double Value;
    public double Slope;

    /// <summary>A held unknown stays at its value while its slope runs from Low to High. For any other, these limit the value.</summary>
    public bool IsHeld;
    public double Low;
    public double High;

    /// <summary>While it is not held, its slope is AnchorSlope + Curvature × (Value − Anchor).</summary>
    public double Curvature;
    public double Anchor;
    public double AnchorSlope;

    public double ValueRate;
    public double SlopeRate;
}

/// <summary>
/// The optimality conditions of a block: basic values = T × other values, and other slopes = −Tᵀ × basic slopes. One unknown is driven,
/// and the rest follow. No basic unknown is held, and each other one is held or has curvature, so the response is unique.
/// No test in here depends on units.
/// </summary>
internal sealed class Tableau(int mostUnknowns)
{
    /// <summary>A sum below this share of its terms is zero.</summary>
    private const double Cancellation = 1e-12;

    private readonly double[] entries = new double[mostUnknowns * mostUnknowns];
    private readonly double[] hessian = new double[mostUnknowns * (mostUnknowns + 1)];
    private readonly int[] basic = new int[mostUnknowns];
    private readonly int[] other = new int[mostUnknowns];
    private readonly int[] following = new int[mostUnknowns];

    /// <summary>The column of each unknown, or the complement of its row.</summary>
    private readonly int[] place = new int[mostUnknowns];
    private int rows;
    private int columns;

    public Coordinate[] Unknowns { get; } = new Coordinate[mostUnknowns];

    public void Load(BlockValues block)
    {
        rows = block.Rows;
        columns = block.Columns;
        block.Matrix.AsSpan(0, rows * columns).CopyTo(entries);
        for (int j = 0; j < columns; j++)
        {
            other[j] = place[j] = j;
        }

        for (int i = 0; i < rows; i++)
        {
            basic[i] = columns + i;
            place[columns + i] = ~i;
        }
    }

    public bool IsBasic(int unknown) => place[unknown] < 0;

    /// <summary>Recomputes all that follows from the values that are not basic, so that rounding does not add up.</summary>
    public void Refresh()
    {
        Coordinate[] unknowns = Unknowns;
        for (int j = 0; j < columns; j++)
        {
            unknowns[other[j]].Slope = 0;
        }

        for (int i = 0; i < rows; i++)
        {
            ReadOnlySpan<double> row = entries.AsSpan(i * columns, columns);
            double value = 0;
            for (int j = 0; j < row.Length; j++)
            {
                value += row[j] * unknowns[other[j]].Value;
            }

            ref Coordinate own = ref unknowns[basic[i]];
            double slope = own.AnchorSlope + own.Curvature * (value - own.Anchor);
            own.Value = value;
            own.Slope = slope;
            for (int j = 0; j < row.Length; j++)
            {
                unknowns[other[j]].Slope -= row[j] * slope;
            }
        }
    }

    /// <summary>How far a basic value may be off, through rounding in the values that it is made of.</summary>
    public double Doubt(int unknown, ScalarCost[] costs)
    {
        double doubt = 0;
        for (int j = 0; IsBasic(unknown) && j < columns; j++)
        {
            double share = BlockValues.Slack * Math.Abs(Unknowns[other[j]].Value) + costs[other[j]].Doubt;
            doubt += Math.Abs(entries[~place[unknown] * columns + j]) * share;
        }

        return doubt;
    }

    /// <summary>Sets all rates as the driven value moves to one side. If it cannot move yet, its slope does, to the other side.</summary>
    public void Respond(int driven, int side)
    {
        Coordinate[] unknowns = Unknowns;
        int entering = IsBasic(driven) ? Softest(~place[driven], driven) : -1;
        if (entering >= 0)
        {
            Exchange(driven, entering);
        }

        for (int k = 0; k < rows + columns; k++)
        {
            unknowns[k].ValueRate = unknowns[k].SlopeRate = 0;
        }

        if (IsBasic(driven))
        {
            unknowns[driven].SlopeRate = -side;
            for (int j = 0; j < columns; j++)
            {
                unknowns[other[j]].SlopeRate = side * entries[~place[driven] * columns + j];
            }

            return;
        }

        unknowns[driven].ValueRate = side;
        bool isCurved = false;
        for (int i = 0; i < rows; i++)
        {
            isCurved |= unknowns[basic[i]].Curvature > 0;
        }

        int count = isCurved ? Follow(driven, side) : 0;
        for (int i = 0; i < rows; i++)
        {
            double rate = side * entries[i * columns + place[driven]], size = Math.Abs(rate);
            foreach (int j in following.AsSpan(0, count))
            {
                double part = entries[i * columns + j] * unknowns[other[j]].ValueRate;
                rate += part;
                size += Math.Abs(part);
            }

            ref Coordinate own = ref unknowns[basic[i]];
            own.ValueRate = Cleaned(rate, size);
            own.SlopeRate = own.Curvature * own.ValueRate;
        }

        for (int j = 0; isCurved && j < columns; j++)
        {
            double rate = 0, size = 0;
            for (int i = 0; i < rows; i++)
            {
                double part = entries[i * columns + j] * unknowns[basic[i]].SlopeRate;
                rate -= part;
                size += Math.Abs(part);
            }

            unknowns[other[j]].SlopeRate = Cleaned(rate, size);
        }
    }

    /// <summary>Restores the rules after an unknown has become held.</summary>
    public void AfterHolding(int unknown, int driven)
    {
        if (IsBasic(unknown))
        {
            int entering = Softest(~place[unknown], driven);
            Exchange(unknown, entering >= 0 ? entering : driven);
        }
    }

    /// <summary>
    /// Restores the rules after an unknown has been let go. It also takes the place of a stiffer one, for the sake of conditioning.
    /// </summary>
    public void AfterReleasing(int unknown, int driven)
    {
        int leaving = IsBasic(driven) ? driven : -1;
        double stiffest = Unknowns[unknown].Curvature;
        for (int i = 0; leaving != driven && i < rows; i++)
        {
            double entry = entries[i * columns + place[unknown]], stiffness = Unknowns[basic[i]].Curvature * entry * entry;
            if (stiffness > stiffest)
            {
                stiffest = stiffness;
                leaving = basic[i];
            }
        }

        if (leaving >= 0)
        {
            Exchange(leaving, unknown);
        }
    }

    private static double Cleaned(double sum, double size) => Math.Abs(sum) <= Cancellation * size ? 0 : sum;

    /// <summary>The free unknown that moves a row most cheaply, or −1.</summary>
    private int Softest(int row, int driven)
    {
        int softest = -1;
        double most = 0;
        for (int j = 0; j < columns; j++)
        {
            double entry = entries[row * columns + j];
            if (entry != 0 && other[j] != driven && !Unknowns[other[j]].IsHeld)
            {
                double softness = entry * entry / Unknowns[other[j]].Curvature;
                softest = softness >= most ? other[j] : softest;
                most = Math.Max(most, softness);
            }
        }

        return softest;
    }

    /// <summary>
    /// Solves (D + Tᵀ Q T) rates = −Tᵀ Q t for the free unknowns that are not basic. Lists their columns and returns their number.
    /// </summary>
    private int Follow(int driven, int side)
    {
        int count = 0;
        for (int j = 0; j < columns; j++)
        {
            if (other[j] != driven && !Unknowns[other[j]].IsHeld)
            {
                following[count++] = j;
            }
        }

        int width = count + 1;
        following[count] = place[driven];
        for (int a = 0; a < count; a++)
        {
            for (int b = a; b < width; b++)
            {
                double sum = a == b ? Unknowns[other[following[a]]].Curvature : 0;
                for (int i = 0; i < rows; i++)
                {
                    sum += Unknowns[basic[i]].Curvature * entries[i * columns + following[a]] * entries[i * columns + following[b]];
                }

                hessian[a * width + b] = sum;
            }
        }

        for (int a = 0; a < count; a++)
        {
            for (int b = a + 1; b < count; b++)
            {
                double factor = hessian[a * width + b] / hessian[a * width + a];
                for (int c = b; c < width; c++)
                {
                    hessian[b * width + c] -= factor * hessian[a * width + c];
                }
            }
        }

        for (int a = count - 1; a >= 0; a--)
        {
            double sum = side * hessian[a * width + count], size = Math.Abs(sum);
            for (int b = a + 1; b < count; b++)
            {
                double part = hessian[a * width + b] * Unknowns[other[following[b]]].ValueRate;
                sum += part;
                size += Math.Abs(part);
            }

            Unknowns[other[following[a]]].ValueRate = -Cleaned(sum, size) / hessian[a * width + a];
        }

        return count;
    }

    private void Exchange(int leaving, int entering)
    {
        int row = ~place[leaving], column = place[entering];
        Span<double> pivotRow = entries.AsSpan(row * columns, columns);
        double inverse = 1 / pivotRow[column];
        for (int j = 0; j < pivotRow.Length; j++)
        {
            pivotRow[j] *= -inverse;
        }

        pivotRow[column] = inverse;
        for (int i = 0; i < rows; i++)
        {
            Span<double> target = entries.AsSpan(i * columns, columns);
            double factor = target[column];
            if (i == row || factor == 0)
            {
                continue;
            }

            target[column] = 0;
            for (int j = 0; j < target.Length; j++)
            {
                target[j] = Cleaned(target[j] + factor * pivotRow[j], Math.Abs(target[j]));
            }
        }

        basic[row] = entering;
        other[column] = leaving;
        place[entering] = ~row;
        place[leaving] = column;
    }
}
