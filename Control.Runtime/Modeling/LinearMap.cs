using MathNet.Numerics.LinearAlgebra;

namespace Control.Runtime.Modeling;

/// <summary>Linear expressions taken apart as matrix × chosen variables + the rest.</summary>
internal sealed record LinearMap(Matrix<double> Matrix, Expr[] Remainder)
{
    /// <summary>A variable's earlier and next values count as the variable, as in a steady state, unless they are chosen too.</summary>
    /// <exception cref="InputException">Data multiplies one of the variables, so the matrix would not be constant.</exception>
    public static LinearMap Of(IReadOnlyList<Expr> expressions, IReadOnlyList<Variable> variables)
    {
        Dictionary<Symbol, int> columns = variables.Index().ToDictionary(entry => entry.Item.Symbol, entry => entry.Index);
        Matrix<double> matrix = Matrix<double>.Build.Dense(expressions.Count, variables.Count);
        int Column(Monomial term) => term.Unknown is not { } symbol ? -1
            : columns.TryGetValue(symbol, out int own) ? own
            : columns.GetValueOrDefault(new Symbol(symbol.Declaration, symbol.Element), -1);
        foreach ((int row, Expr expression) in expressions.Index())
        {
            foreach (Monomial term in expression.Linear.Where(term => Column(term) >= 0))
            {
                matrix[row, Column(term)] += term.Data is null
                    ? term.Coefficient
                    : throw new InputException($"'{term.Data.Name}' multiplies '{term.Unknown!.Name}'");
            }
        }

        return new LinearMap(matrix, [.. expressions.Select(each => new Expr([.. each.Linear.Where(term => Column(term) < 0)], []))]);
    }

    /// <summary>matrix × vector. An entry that is only the rounding of its row is dropped, which keeps the model sparse.</summary>
    public static Expr[] Times(Matrix<double> matrix, IReadOnlyList<Expr> vector) => [.. matrix.EnumerateRows().Select(row =>
    {
        double rounding = 1e-15 * row.InfinityNorm();
        return Expr.Sum(
            vector.Index().Where(entry => !(Math.Abs(row[entry.Index]) <= rounding)).Select(entry => row[entry.Index] * entry.Item));
    })];
}
