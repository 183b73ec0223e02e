using Control.Runtime.Modeling;

namespace Control.Plants.Mps;

/// <summary>The contents of an MPS file, as a minimization. A maximization has had its cost negated.</summary>
internal sealed record MpsProblem(string[] Names, bool[] IsInteger, SparseProgram Program, bool IsMaximized, IReadOnlyList<string> Notes)
{
    /// <summary>Whether some variable has no value within its bounds.</summary>
    public bool HasEmptyRange =>
        Program.Bounds.Where((bound, i) => IsInteger[i] ? Math.Ceiling(bound.Lower) > bound.Upper : bound.Lower > bound.Upper).Any();

    /// <exception cref="NonConvexException">The cost is not convex.</exception>
    public Model ToModel(string name)
    {
        var problem = new ProblemBuilder(name) { MendsRounding = false };
        Variable[] x =
            [.. Names.Select((each, i) => problem.Variable(each, Program.Bounds[i].Lower, Program.Bounds[i].Upper, IsInteger[i]))];
        Expr Sum(IEnumerable<(int Column, double Value)> entries) => Expr.Sum(entries.Select(entry => entry.Value * x[entry.Column]));

        problem.Minimize(Program.Constant + Sum(Program.Cost.Select((value, i) => (i, value))));
        problem.Minimize(Expr.Sum(Program.Curvature.Select((row, i) =>
            row is [var only] && only.Column == i ? only.Value / 2 * Expr.Square(x[i]) : x[i] * Sum(row) / 2)));
        foreach ((var entries, double lower, double upper) in Program.Rows)
        {
            Expr row = Sum(entries);
            if (double.IsFinite(lower))
            {
                problem.Require(lower == upper ? row.EqualTo(lower) : row >= lower);
            }

            if (double.IsFinite(upper) && lower != upper)
            {
                problem.Require(row <= upper);
            }
        }

        return problem.Build();
    }
}
