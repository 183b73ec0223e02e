using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// For each stage, a matrix P with xᵀPx at least the quadratic part of the cost to go, whatever pieces follow. Going backward, each piece
/// gives Q + AᵀPA. Their mean, with a diagonal that dominates every difference from it, is above them all.
/// </summary>
internal sealed unsafe class Curvature(Stage[] stages, WorkMeter meter)
{
    private const int Most = KnotValues.MostDimensions;

    private readonly double[] candidates = new double[stages.Max(stage => stage.Pieces.Length) * Most * Most];

    /// <summary>The diagonal of each stage's P.</summary>
    public double[][] Diagonals { get; } = [.. stages.Select(stage => new double[stage.Dimensions]), []];

    public void Load()
    {
        double* later = stackalloc double[Most * Most];
        for (int index = stages.Length - 1; index >= 0; index--)
        {
            Stage stage = stages[index];
            for (int number = 0; number < stage.Pieces.Length; number++)
            {
                PullBack(stage.Pieces[number], later, candidates.AsSpan(number * Most * Most, Most * Most));
            }

            Dominate(stage.Pieces.Length, stage.Dimensions, later);
            for (int j = 0; j < stage.Dimensions; j++)
            {
                Diagonals[index][j] = later[j * Most + j] + 1e-9 * Math.Abs(later[j * Most + j]);
            }

            int entries = stage.Dimensions * stage.Dimensions;
            meter.SpendSmall(stage.Pieces.Length * (20L + 4 * entries * (2 + entries)));
        }
    }

    private static void PullBack(Piece piece, double* later, Span<double> matrix)
    {
        for (int j = 0; j < piece.Dimensions; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                double sum = 0;
                foreach (ref readonly Piece.Curve curve in piece.Curves.AsSpan())
                {
                    double* left = piece.Form(curve.Left);
                    double* right = piece.Form(curve.Right);
                    sum += curve.Kind == CostKind.PositivePart ? 0 : curve.Weight * (left[j] * right[k] + left[k] * right[j]) / 2;
                }

                for (int a = 0; a < piece.NextDimensions; a++)
                {
                    for (int b = 0; b < piece.NextDimensions; b++)
                    {
                        sum += piece.Next(a)[j] * later[a * Most + b] * piece.Next(b)[k];
                    }
                }

                matrix[j * Most + k] = matrix[k * Most + j] = sum;
            }
        }
    }

    /// <summary>Gershgorin's circles are taken with each state scaled to unit curvature, so that units do not matter.</summary>
    private void Dominate(int count, int dimensions, double* result)
    {
        double* scales = stackalloc double[Most];
        for (int j = 0; j < dimensions; j++)
        {
            for (int k = 0; k < dimensions; k++)
            {
                result[j * Most + k] = 0;
                for (int number = 0; number < count; number++)
                {
                    result[j * Most + k] += candidates[(number * Most + j) * Most + k] / count;
                }
            }

            scales[j] = Math.Sqrt(Math.Abs(result[j * Most + j]) + 1 / Ledger.Largest);
        }

        for (int j = 0; j < dimensions; j++)
        {
            double most = 0;
            for (int number = 0; number < count; number++)
            {
                double excess = 0;
                for (int k = 0; k < dimensions; k++)
                {
                    double difference = candidates[(number * Most + j) * Most + k] - result[j * Most + k];
                    excess += k == j ? difference : Math.Abs(difference) * scales[j] / scales[k];
                }

                most = Math.Max(most, excess);
            }

            result[j * Most + j] += most;
        }
    }
}
