using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Control.Plants.Portfolio;

/// <summary>A factor model of the second moment of returns: its largest eigenpairs, and the diagonal that remains.</summary>
/// <param name="Parameters">The loadings row by row, the factor variances and the idiosyncratic variances, as the model takes them.</param>
/// <param name="IsKnown">For each stock, whether it has enough history to be traded.</param>
internal sealed record RiskModel(double[] Parameters, bool[] IsKnown)
{
    private const int LeastHistory = 60;

    /// <param name="history">The returns of the days before, NaN where a stock was not listed.</param>
    /// <param name="stocks">The number of stocks.</param>
    /// <param name="factors">The number of eigenpairs to keep.</param>
    public static RiskModel Estimate(ArraySegment<double[]> history, int stocks, int factors)
    {
        // Each series is scaled by its own number of days, which keeps a young stock's variance right and the matrix positive semidefinite.
        bool[] isKnown = new bool[stocks];
        double[][] series = new double[stocks][];
        for (int stock = 0; stock < stocks; stock++)
        {
            int days = history.Count(returns => !double.IsNaN(returns[stock]));
            isKnown[stock] = days >= Math.Clamp(history.Count, 1, LeastHistory);
            series[stock] =
                [.. history.Select(returns => isKnown[stock] && !double.IsNaN(returns[stock]) ? returns[stock] / Math.Sqrt(days) : 0)];
        }

        Matrix<double> moment =
            Matrix<double>.Build.Dense(stocks, stocks, (row, column) => TensorPrimitives.Dot<double>(series[row], series[column]));
        Evd<double> eigen = moment.Evd(Symmetricity.Symmetric);
        int[] largest = [.. Enumerable.Range(0, stocks).OrderByDescending(index => eigen.D[index, index]).Take(factors)];
        double[] variances = [.. largest.Select(index => Math.Max(0, eigen.D[index, index]))];
        Vector<double>[] vectors = [.. largest.Select(eigen.EigenVectors.Column).Select(vector => vector.Sum() < 0 ? -vector : vector)];
        double[][] loadings = [.. Enumerable.Range(0, stocks).Select(stock => vectors.Select(vector => vector[stock]).ToArray())];
        IEnumerable<double> idiosyncratic = loadings.Select((row, stock) =>
            Math.Max(0, moment[stock, stock] - row.Zip(variances, (loading, variance) => variance * loading * loading).Sum()));
        return new RiskModel([.. loadings.SelectMany(row => row), .. variances, .. idiosyncratic], isKnown);
    }
}
