using MathNet.Numerics.LinearAlgebra;

namespace Control.Runtime.Estimation;

/// <summary>
/// Finds states that no filter can estimate: those that move in a way that the outputs never show and that does not die away.
/// </summary>
internal static class Detectability
{
    private const double Tolerance = 1e-9;

    /// <summary>The indices of the states that take part in such a motion; empty if (A, C) is detectable.</summary>
    public static int[] Hidden(int size, IEnumerable<(int Row, int Column, double Value)> transition, IEnumerable<double[]> outputs)
    {
        Matrix<double> a = Matrix<double>.Build.Dense(size, size), identity = Matrix<double>.Build.DenseIdentity(size);
        foreach ((int row, int column, double value) in transition)
        {
            a[row, column] += value;
        }

        // The observable directions are the span of Cᵀ, AᵀCᵀ, …. Using A − I spans the same, without the cancellation of fast sampling.
        Matrix<double> change = (a - identity).Transpose(), unseen = identity;
        var pending = new Queue<Vector<double>>(outputs.Select(Vector<double>.Build.DenseOfArray));
        while (pending.TryDequeue(out Vector<double>? direction))
        {
            Vector<double> fresh = unseen * (unseen * direction);
            if (fresh.L2Norm() > Tolerance * direction.L2Norm() && fresh.L2Norm() > 1e-14)
            {
                fresh = fresh.Normalize(2);
                unseen -= fresh.OuterProduct(fresh);
                pending.Enqueue(change * fresh);
            }
        }

        // What is left of the unseen motion after 2³⁰ steps, which only a lasting one survives.
        Matrix<double> motion = unseen * a * unseen;
        for (int squaring = 0; squaring < 30 && motion.InfinityNorm() < 1e100; squaring++)
        {
            motion *= motion;
        }

        Vector<double> reach = motion.RowNorms(2);
        double largest = reach.Maximum();
        return largest < 1e-3 ? [] : [.. Enumerable.Range(0, size).Where(state => reach[state] > 0.01 * largest)];
    }
}
