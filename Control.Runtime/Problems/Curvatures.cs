using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

/// <summary>Checks, stage by stage, a cost whose convexity depends on its parameters, so that the builder could not.</summary>
internal sealed class Curvatures
{
    /// <summary>A pivot below minus this share of its diagonal entry marks a cost that is not convex.</summary>
    private const double Negative = 1e-7;

    private readonly (int[] Squares, int[] Products, Dictionary<int, int> Places)[] stages;
    private readonly double[] matrix;
    private readonly double[] diagonal;

    private Curvatures(CostTerm[] squares, CostTerm[] products)
    {
        ILookup<int, int> squaresAt = Enumerable.Range(0, squares.Length).ToLookup(i => squares[i].Stage);
        ILookup<int, int> productsAt = Enumerable.Range(0, products.Length).ToLookup(i => products[i].Stage);
        stages = [.. squares.Concat(products).GroupBy(cost => cost.Stage).Select(stage => (
            squaresAt[stage.Key].ToArray(),
            productsAt[stage.Key].ToArray(),
            stage.SelectMany(cost => cost.Left.Concat(cost.Right)).Select(term => term.Variable).Where(variable => variable >= 0)
                .Distinct().Index().ToDictionary(entry => entry.Item, entry => entry.Index)))];
        int most = stages.Max(stage => stage.Places.Count);
        matrix = new double[most * most];
        diagonal = new double[most];
    }

    /// <summary>Null where the builder's own check covers the cost.</summary>
    public static Curvatures? For(CostTerm[] squares, CostTerm[] products)
    {
        static bool HasData(CostTerm cost) =>
            cost.Parameter >= 0 || cost.Left.Concat(cost.Right).Any(term => term is { Parameter: >= 0, Variable: >= 0 });
        return products.Concat(squares.Where(square => square.Weight < 0)).Any(HasData) ? new Curvatures(squares, products) : null;
    }

    public bool IsConvex(SmoothCost cost)
    {
        foreach ((int[] squares, int[] products, Dictionary<int, int> places) in stages)
        {
            matrix.AsSpan(0, places.Count * places.Count).Clear();
            foreach (int square in squares)
            {
                Add(cost.SquareWeights[square], cost.Squares, cost.Squares, square, places);
            }

            foreach (int product in products)
            {
                Add(cost.ProductWeights[product], cost.Lefts, cost.Rights, product, places);
            }

            if (!IsSemidefinite(places.Count))
            {
                return false;
            }
        }

        return true;
    }

    private void Add(double weight, LinearForms lefts, LinearForms rights, int form, Dictionary<int, int> places)
    {
        for (int left = lefts.Start(form); left < lefts.Start(form + 1); left++)
        {
            for (int right = rights.Start(form); right < rights.Start(form + 1); right++)
            {
                if (places.TryGetValue(lefts.Variable(left), out int i) && places.TryGetValue(rights.Variable(right), out int j))
                {
                    double entry = weight * lefts.Coefficient(left) * rights.Coefficient(right);
                    matrix[i * places.Count + j] += entry;
                    matrix[j * places.Count + i] += entry;
                }
            }
        }
    }

    /// <summary>Eliminates the matrix with a slightly raised diagonal, which a semidefinite one survives.</summary>
    private bool IsSemidefinite(int size)
    {
        for (int i = 0; i < size; i++)
        {
            diagonal[i] = matrix[i * size + i];
        }

        for (int i = 0; i < size; i++)
        {
            double pivot = matrix[i * size + i] + Negative * diagonal[i];
            for (int row = i + 1; row < size; row++)
            {
                double entry = matrix[i * size + row];
                if (entry != 0 && !(pivot > 0))
                {
                    return false;
                }

                for (int column = row; entry != 0 && column < size; column++)
                {
                    matrix[row * size + column] -= entry / pivot * matrix[i * size + column];
                }
            }

            if (!(pivot >= 0))
            {
                return false;
            }
        }

        return true;
    }
}
