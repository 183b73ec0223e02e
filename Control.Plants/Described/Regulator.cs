using Control.Runtime;
using Control.Runtime.Modeling;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Control.Plants.Described;

/// <summary>A squared term of the cost, with its weight at the first step and at the end.</summary>
internal sealed record Weighted(Expr Value, Expr First, Expr Last)
{
    /// <summary>A weight that varies counts at the middle of its range, so that its present value does not change the model.</summary>
    public double Typical => Interval.Of(First, Interval.Expected).Middle;
}

/// <summary>The steady state that a plant's weights ask for, and the cost of getting there without limits.</summary>
/// <param name="described">The signals.</param>
/// <param name="next">Each state's next value.</param>
/// <param name="errors">The errors of the states and outputs.</param>
/// <param name="efforts">The inputs and variables.</param>
internal sealed class Regulator(Description described, Expr[] next, Weighted[] errors, Weighted[] efforts)
{
    private const double RankTolerance = 1e-10;

    private readonly Variable[] states = [.. described.States.Select(state => state.Value)];
    private readonly Variable[] inputs = [.. described.InputsAndVariables.Select(input => input.Value)];
    private readonly Weighted[] tracked = [.. errors.Where(error => error.First.Constant != 0 || error.Last.Constant != 0)];
    private Expr[]? steadyState;

    /// <summary>An input that is weighed against this leaves no steady error.</summary>
    public Expr SteadyInput(int input, Settings blamed, string key) => SteadyState(blamed, key)[states.Length + input];

    /// <summary>
    /// What the weights would cost from step T on, under the best control without limits: (x − xₛ)ᵀ P (x − xₛ). Commands on their way count
    /// among the states.
    /// </summary>
    public Expr CostToGo(Settings cost)
    {
        Expr[] steady = SteadyState(cost, "terminal");
        if (tracked.Concat(efforts).FirstOrDefault(term => term.Last.Constant is null) is { } varying)
        {
            throw cost.Error("terminal", $"cannot be \"lqr\" with a weight that varies, as {varying.Last} does.");
        }

        (int Input, int Lag)[] pending =
            [.. inputs.SelectMany((input, index) => Enumerable.Range(1, LongestLag(input)).Select(lag => (index, lag)))];
        Variable Earlier(int input, int lag) => new(inputs[input].Symbol.Earlier(lag));
        Variable[] all = [.. states, .. pending.Select(each => Earlier(each.Input, each.Lag))];
        Expr[] moved = [.. next, .. pending.Select(each => Earlier(each.Input, each.Lag - 1))];
        Expr[] aims = [.. steady[..states.Length], .. pending.Select(each => steady[states.Length + each.Input])];
        Evd<double> eigen = Solve(cost, all, moved).Evd(Symmetricity.Symmetric);
        Expr[] axes = LinearMap.Times(eigen.EigenVectors.Transpose(), [.. all.Select((state, index) => state - aims[index])]);
        return Expr.Sum(axes.Select((axis, index) => Math.Max(0, eigen.D[index, index]) * Expr.Square(axis)));
    }

    /// <summary>
    /// The pseudo-inverse, and the projection onto the null space. Singular values below a share of the scale count as zero.
    /// </summary>
    private static (Matrix<double> Inverse, Matrix<double> Null) Invert(Matrix<double> matrix, double scale)
    {
        Svd<double> svd = matrix.Svd();
        Matrix<double> inverse =
            svd.VT.Transpose() * svd.W.Map(value => value > RankTolerance * scale ? 1 / value : 0).Transpose() * svd.U.Transpose();
        return (inverse, Matrix<double>.Build.DenseIdentity(matrix.ColumnCount) - inverse * matrix);
    }

    private int LongestLag(Variable input) => next.SelectMany(value => value.Symbols())
        .Where(symbol => symbol.Declaration == input.Symbol.Declaration).Select(symbol => symbol.Lag).DefaultIfEmpty().Max();

    /// <summary>The errors are C x + D u. Their cross term N = CᵀD is removed by taking u + R⁻¹Nᵀx as the input.</summary>
    private Matrix<double> Solve(Settings cost, Variable[] all, Expr[] moved)
    {
        (Matrix<double>, Matrix<double>) Split(IEnumerable<Expr> expressions)
        {
            Matrix<double> both = LinearMap.Of([.. expressions.DefaultIfEmpty(0)], [.. all, .. inputs]).Matrix;
            return (both.SubMatrix(0, both.RowCount, 0, all.Length), both.SubMatrix(0, both.RowCount, all.Length, inputs.Length));
        }

        (Matrix<double> a, Matrix<double> b) = Split(moved);
        (Matrix<double> c, Matrix<double> d) = Split(tracked.Select(error => Math.Sqrt(error.Last.Constant!.Value) * error.Value));
        bool IsIdle(int input) => b.Column(input).InfinityNorm() == 0 && d.Column(input).InfinityNorm() == 0;
        Matrix<double> r = d.TransposeThisAndMultiply(d)
            + Matrix<double>.Build.DenseOfDiagonalArray(
                [.. efforts.Select((effort, input) => IsIdle(input) ? 1 : effort.Last.Constant!.Value)]);
        if (tracked.Length == 0 || r.Diagonal().Contains(0))
        {
            throw cost.Error("terminal", "can be \"lqr\" only if a state or output has a weight, and so does every input in the dynamics.");
        }

        Matrix<double> gain = r.Solve(d.TransposeThisAndMultiply(c));
        return Riccati.Solve(a - b * gain, b, c.TransposeThisAndMultiply(c - d * gain), r)
            ?? throw cost.Error("terminal", "cannot be \"lqr\": the inputs cannot bring the weighted signals to rest.");
    }

    /// <summary>
    /// The states and inputs z that stay as they are, M z = −m, and among those have the least tracking cost ‖W z + w‖², as expressions
    /// of the references, previews and disturbances.
    /// </summary>
    private Expr[] SteadyState(Settings blamed, string key)
    {
        LinearMap Map(IEnumerable<Expr> expressions)
        {
            try
            {
                return LinearMap.Of([.. expressions], [.. states, .. inputs]);
            }
            catch (InputException error)
            {
                throw blamed.Error(key, $"needs the plant's steady state, which is not linear where {error.Message}. "
                    + "Give each weighted input a reference, and do not use \"lqr\".");
            }
        }

        if (steadyState is null)
        {
            LinearMap still = Map(next.Zip(states, (value, state) => value - state));
            LinearMap error = Map(tracked.Select(signal => Math.Sqrt(signal.Typical) * signal.Value).DefaultIfEmpty(0));
            (Matrix<double> settle, Matrix<double> free) = Invert(still.Matrix, still.Matrix.FrobeniusNorm());
            Matrix<double> correct = free * Invert(error.Matrix * free, error.Matrix.FrobeniusNorm()).Inverse;
            steadyState =
                LinearMap.Times((correct * error.Matrix * settle - settle).Append(-correct), [.. still.Remainder, .. error.Remainder]);
        }

        return steadyState;
    }
}
