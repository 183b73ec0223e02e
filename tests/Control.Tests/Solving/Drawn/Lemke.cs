namespace Control.Tests.Solving.Drawn;

internal enum Finding
{
    Optimal,
    Infeasible,
    Unbounded,

    /// <summary>No certificate passed its check, or the optimum is too large for a solver in doubles.</summary>
    Unsure,
}

/// <summary>
/// Minimises ½xᵀQx + cᵀx subject to Ax ≤ b and x ≥ 0 by Lemke's method on w = Mz + q ≥ 0, z ≥ 0, wᵀz = 0, where z = (x, y),
/// M = [Q Aᵀ; −A 0] and q = (c, b). Each finding is checked against M and q.
/// </summary>
internal sealed class Lemke
{
    /// <summary>Each entry of q grows by about this share. That breaks ties, and gives a single feasible point some room.</summary>
    private const double Nudge = 1e-20;
    private const double Residual = 1e-17;
    private const int Attempts = 4;

    private readonly int columns;
    private readonly int size;
    private readonly Wide[][] matrix;
    private readonly Wide[] offset;

    /// <param name="curvature">The leading block of Q.</param>
    /// <param name="slope">c.</param>
    /// <param name="rows">The leading entries of each row of A, with its b.</param>
    public Lemke(Wide[][] curvature, Wide[] slope, List<(Wide[] Row, Wide Most)> rows)
    {
        columns = slope.Length;
        size = columns + rows.Count;
        offset = [.. slope, .. rows.Select(row => row.Most)];
        matrix = [.. offset.Select(_ => new Wide[size])];
        for (int i = 0; i < curvature.Length; i++)
        {
            curvature[i].CopyTo(matrix[i], 0);
        }

        for (int i = 0; i < rows.Count; i++)
        {
            for (int j = 0; j < rows[i].Row.Length; j++)
            {
                matrix[j][columns + i] = rows[i].Row[j];
                matrix[columns + i][j] = -rows[i].Row[j];
            }
        }
    }

    public Finding Solve(out Wide[] point)
    {
        point = [];
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            (Wide[] z, bool isRay) = Follow(attempt);
            if (z is null)
            {
                continue;
            }

            if (!isRay && IsSolution(z))
            {
                point = z[..columns];
                return Finding.Optimal;
            }

            if (isRay && IsProof([.. new Wide[columns], .. z[columns..]], 0, columns))
            {
                return Finding.Infeasible;
            }

            if (isRay && IsProof([.. z[..columns], .. new Wide[size - columns]], 0, size))
            {
                Finding found = WithoutCost();
                return found == Finding.Optimal ? Finding.Unbounded : found;
            }
        }

        // The way to a ray gathers less rounding without the cost.
        bool hasCost = offset.Take(columns).Concat(matrix.Take(columns).SelectMany(row => row.Take(columns))).Any(entry =>
            entry.High != 0);
        return hasCost && WithoutCost() == Finding.Infeasible ? Finding.Infeasible : Finding.Unsure;
    }

    private static double Size(Wide[] row, Wide[] z)
    {
        double sum = 0;
        for (int i = 0; i < z.Length; i++)
        {
            sum += Math.Abs(row[i].High * z[i].High);
        }

        return sum;
    }

    /// <summary>Solves the row for the column's variable, and puts that into every other row.</summary>
    private static void Pivot(Wide[][] table, int row, int column)
    {
        Wide[] solved = table[row];
        Wide factor = -1 / solved[column];
        solved[column] = -1;
        for (int j = 0; j < solved.Length; j++)
        {
            solved[j] *= factor;
        }

        foreach (Wide[] other in table)
        {
            if (other != solved)
            {
                Wide entry = other[column];
                other[column] = 0;
                Wide.AddScaled(other, entry, solved);
            }
        }
    }

    /// <summary>Whether the rows have a point.</summary>
    private Finding WithoutCost()
    {
        var rows = Enumerable.Range(columns, size - columns).Select(i =>
            (Array.ConvertAll(matrix[i][..columns], entry => -entry), offset[i]));
        return new Lemke([], new Wide[columns], [.. rows]).Solve(out _);
    }

    /// <summary>The end of the path: a solution, a ray, or null after too many pivots. Labels: z from 0, the artificial, then w.</summary>
    private (Wide[] Z, bool IsRay) Follow(int attempt)
    {
        var table = new Wide[size][];
        for (int i = 0; i < size; i++)
        {
            double share = 1 + Math.Sqrt(2 + i + 1000.5 * attempt) * 97 % 1;
            table[i] = [.. matrix[i], attempt == 0 ? 1 : share, offset[i] + Nudge * share * (1 + Math.Abs(offset[i].High))];
        }

        int[] basic = [.. Enumerable.Range(size + 1, size)], free = [.. Enumerable.Range(0, size + 1)];
        int column = size;
        int row = LeastRatio(table, column, 1);
        if (row < 0 || table[row][^1].High >= 0)
        {
            return (new Wide[size], false);
        }

        for (int pivots = 0; pivots < 50 * size + 50; pivots++)
        {
            Pivot(table, row, column);
            (basic[row], free[column]) = (free[column], basic[row]);
            int left = free[column];
            if (left == size)
            {
                return (Read(table, basic, size + 1, -1), false);
            }

            column = Array.IndexOf(free, left < size ? left + size + 1 : left - size - 1);
            row = LeastRatio(table, column, -1);
            if (row < 0)
            {
                return (Read(table, basic, column, free[column]), true);
            }
        }

        return (null, false);
    }

    private static int LeastRatio(Wide[][] table, int column, int sign)
    {
        int found = -1;
        Wide least = 0;
        for (int i = 0; i < table.Length; i++)
        {
            if (sign * table[i][column].High > 0)
            {
                Wide ratio = table[i][^1] / (sign * table[i][column]);
                if (found < 0 || (ratio - least).High < 0)
                {
                    found = i;
                    least = ratio;
                }
            }
        }

        return found;
    }

    private Wide[] Read(Wide[][] table, int[] basic, int column, int entering)
    {
        var z = new Wide[size];
        for (int i = 0; i < size; i++)
        {
            if (basic[i] < size && table[i][column].High > 0)
            {
                z[basic[i]] = table[i][column];
            }
        }

        if (entering >= 0 && entering < size)
        {
            z[entering] = 1;
        }

        return z;
    }

    private bool IsSolution(Wide[] z) => Enumerable.Range(0, size).All(i =>
    {
        double w = (Wide.Dot(matrix[i], z) + offset[i]).High;
        return (z[i].High > 0 ? Math.Abs(w) : -w) <= Residual * (1 + Math.Abs(offset[i].High) + Size(matrix[i], z));
    });

    /// <summary>
    /// Whether qᵀz &lt; 0 and (Mz)ᵢ ≥ 0 in the given rows. For z = (0, y) that is Farkas's proof, and for (x, 0) endless descent.
    /// </summary>
    private bool IsProof(Wide[] z, int from, int to) =>
        Wide.Dot(offset, z).High < -1e-22 * Size(offset, z)
        && Enumerable.Range(from, to - from).All(i => Wide.Dot(matrix[i], z).High >= -Residual * Size(matrix[i], z));
}
