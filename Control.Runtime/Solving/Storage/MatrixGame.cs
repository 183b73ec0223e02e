namespace Control.Runtime.Solving.Storage;

/// <summary>Finds the mixture of a small matrix's rows whose least entry is largest, by the simplex method.</summary>
internal sealed class MatrixGame(int mostRows, int mostColumns)
{
    private readonly int width = mostRows + mostColumns + 1;
    private readonly double[] tableau = new double[(mostRows + 1) * (mostRows + mostColumns + 1)];
    private int rows;
    private int last;

    public ref double this[int row, int column] => ref tableau[row * width + column];

    /// <summary>Uses up the entries. Writes each row's share, and returns false if the entries are not finite.</summary>
    public bool Solve(int columns, Span<double> shares)
    {
        rows = shares.Length;
        last = columns + rows;
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        for (int entry = 0; entry < rows * columns; entry++)
        {
            least = Math.Min(least, this[entry / columns, entry % columns]);
            most = Math.Max(most, this[entry / columns, entry % columns]);
        }

        if (!double.IsFinite(most - least))
        {
            return false;
        }

        // With entries from 1 to 2, maximize Σ y subject to entries × y ≤ 1. The multipliers are in proportion to the shares.
        for (int row = 0; row <= rows; row++)
        {
            for (int column = 0; column <= last; column++)
            {
                this[row, column] = row == rows ? (column < columns ? -1 : 0)
                    : column < columns ? 1 + (most > least ? (this[row, column] - least) / (most - least) : 0)
                    : column == columns + row || column == last ? 1 : 0;
            }
        }

        int pivots = 0;
        while (pivots < 4 * last && Pivot())
        {
            pivots++;
        }

        for (int row = 0; row < rows; row++)
        {
            shares[row] = this[rows, columns + row] / this[rows, last];
        }

        return true;
    }

    /// <summary>Returns false at the optimum.</summary>
    private bool Pivot()
    {
        int column = 0, row = -1;
        for (int j = 1; j < last; j++)
        {
            column = this[rows, j] < this[rows, column] ? j : column;
        }

        double shortest = double.PositiveInfinity;
        for (int i = 0; i < rows; i++)
        {
            if (this[i, column] > 1e-10 && this[i, last] / this[i, column] < shortest)
            {
                shortest = this[i, last] / this[i, column];
                row = i;
            }
        }

        if (row < 0 || this[rows, column] > -1e-12)
        {
            return false;
        }

        double inverse = 1 / this[row, column];
        for (int j = 0; j <= last; j++)
        {
            this[row, j] *= inverse;
        }

        for (int i = 0; i <= rows; i++)
        {
            double factor = i == row ? 0 : this[i, column];
            for (int j = 0; j <= last; j++)
            {
                this[i, j] -= factor * this[row, j];
            }
        }

        return true;
    }
}
