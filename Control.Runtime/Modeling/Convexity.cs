using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Control.Runtime.Modeling;

/// <summary>A model was refused because its cost is not convex.</summary>
internal sealed class NonConvexException(string message) : InputException(message);

/// <summary>
/// Finds what makes a cost non-convex. Products whose coefficients are parameters can only be checked when they are solved.
/// </summary>
internal static class Convexity
{
    /// <summary>An eigenvalue of the Hessian, scaled to a unit diagonal, counts as negative below minus this.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>Downward curvature up to this share of the largest upward one is the rounding of whoever wrote the matrix.</summary>
    private const double Rounding = 1e-8;

    /// <summary>The same with each signal in units of its range, which keeps a signal in small units from passing as rounding.</summary>
    private const double RoundingOverRanges = 1e-6;

    /// <summary>
    /// The reason why the cost is not convex, or null; and, if the reason is only rounding, the squares that make up for it.
    /// </summary>
    public static (string? Fault, Expr? Mend) Check(Expr cost)
    {
        var quadratics = new List<Curve>();
        foreach (Curve curve in cost.Curves.Where(curve => curve.Left.Concat(curve.Right).Any(term => term.Unknown is not null)))
        {
            bool needsSign = curve.Kind == CostKind.PositivePart
                || (curve.Kind == CostKind.Square && (curve.Data is not null || curve.Scale is not null));
            if (needsSign && WrongSign(curve) is { } reason)
            {
                return ($"the weight of {new Expr([], [curve])} {reason}", null);
            }

            if (curve.Kind != CostKind.PositivePart)
            {
                quadratics.Add(curve);
            }
        }

        Curve[] doubtful = [.. quadratics.Where(curve => curve.Kind == CostKind.Product || curve.Data is null && curve.Weight < 0)];
        return doubtful.Length == 0 || doubtful.Any(HasData) ? default : NegativeCurvature([.. quadratics.Where(curve => !HasData(curve))]);
    }

    private static string? WrongSign(Curve curve)
    {
        if (curve.Data is not { Declaration: var data })
        {
            return curve.Weight < 0 ? "is negative" : null;
        }

        if (curve.Weight < 0 && data.Max > 0 && Interval.Of(new Variable(curve.Data), Interval.Expected).Min >= 0)
        {
            return $"is negative: '{data.Name}' is not, but it has a minus sign";
        }

        Symbol? unbounded = curve.Weight > 0 ? Array.Find(curve.Data.Factors, factor => factor.Declaration.Min < 0)
            : data.Max > 0 ? curve.Data
            : null;
        return unbounded is null ? null : $"can be negative; bound '{unbounded.Name}' so that it cannot";
    }

    private static bool HasData(Curve curve) =>
        curve.Data is not null || curve.Scale is not null
        || curve.Left.Concat(curve.Right).Any(term => term.Data is not null && term.Unknown is not null);

    private static (string? Fault, Expr? Mend) NegativeCurvature(Curve[] curves)
    {
        Symbol[] symbols =
            [.. curves.SelectMany(curve => curve.Left.Concat(curve.Right)).Select(term => term.Unknown).OfType<Symbol>().Distinct()];
        Dictionary<Symbol, int> position = symbols.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        Matrix<double> hessian = Matrix<double>.Build.Dense(symbols.Length, symbols.Length);
        foreach (Curve curve in curves)
        {
            foreach (Monomial left in curve.Left.Where(term => term.Unknown is not null))
            {
                foreach (Monomial right in (curve.Kind == CostKind.Square ? curve.Left : curve.Right).Where(
                    term => term.Unknown is not null))
                {
                    double entry = curve.Weight * left.Coefficient * right.Coefficient;
                    hessian[position[left.Unknown!], position[right.Unknown!]] += entry;
                    hessian[position[right.Unknown!], position[left.Unknown!]] += entry;
                }
            }
        }

        double[] scale = [.. hessian.Diagonal().Select(entry => entry == 0 ? 1 : 1 / Math.Sqrt(Math.Abs(entry)))];
        Evd<double> eigen = Scaled(hessian, scale);
        int lowest = eigen.D.Diagonal().MinimumIndex();
        if (eigen.D[lowest, lowest] >= -Tolerance * symbols.Length)
        {
            return default;
        }

        Vector<double> direction = eigen.EigenVectors.Column(lowest).PointwiseAbs();
        double largest = direction.Maximum();
        IEnumerable<string> names =
            symbols.Where((_, index) => direction[index] > 0.2 * largest).Take(5).Select(symbol => $"'{symbol.Name}'");
        return ($"it curves downward along {string.Join(", ", names)}", Mend(hessian, symbols));
    }

    private static Evd<double> Scaled(Matrix<double> hessian, double[] scale) =>
        hessian.MapIndexed((row, column, entry) => entry * (scale[row] * scale[column])).Evd(Symmetricity.Symmetric);

    /// <summary>Squares that turn each downward curvature into an upward one as slight; null if one is more than rounding.</summary>
    private static Expr? Mend(Matrix<double> hessian, Symbol[] symbols)
    {
        static bool IsSlight(Evd<double> eigen, double share) => eigen.D.Diagonal().Minimum() >= -share * eigen.D.Diagonal().Maximum();
        double[] sizes = [.. symbols.Select(Interval.Expected).Select(range => Math.Max(Math.Abs(range.Min), Math.Abs(range.Max)))];
        Evd<double> eigen = hessian.Evd(Symmetricity.Symmetric);
        if (!IsSlight(eigen, Rounding) || (sizes.All(double.IsFinite) && !IsSlight(Scaled(hessian, sizes), RoundingOverRanges)))
        {
            return null;
        }

        Expr[] axes = LinearMap.Times(eigen.EigenVectors.Transpose(), [.. symbols.Select(symbol => new Variable(symbol))]);
        Expr mend = Expr.Sum(axes.Select((axis, index) => Math.Max(0, -eigen.D[index, index]) * Expr.Square(axis)));
        return mend.Curves.Length > 0 ? mend : null;
    }
}
