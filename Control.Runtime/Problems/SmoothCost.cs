using System.Numerics.Tensors;
using Control.Runtime.Modeling;

namespace Control.Runtime.Problems;

/// <summary>
/// The cost without its kinks, for one parameter vector: a linear part, squares and products. It is kept as it was written, since a
/// square that is multiplied out loses the digits of its offset.
/// </summary>
internal sealed unsafe class SmoothCost
{
    private readonly CostTerm[] squares;
    private readonly CostTerm[] products;
    private readonly LinearForms linearForm;

    /// <summary>The variable of each square that has only one, or −1.</summary>
    private readonly int[] squared;
    private readonly Curvatures? unproven;

    public SmoothCost(Structure structure)
    {
        List<CostTerm> costs = structure.Formulation.Costs;
        squares = [.. costs.Where(cost => cost.Kind == CostKind.Square)];
        products = [.. costs.Where(cost => cost.Kind == CostKind.Product)];
        linearForm = new LinearForms([[.. costs.Where(cost => cost.Kind == CostKind.Linear).SelectMany(cost => cost.Left)]]);
        Squares = new LinearForms(squares.Select(cost => cost.Left));
        Lefts = new LinearForms(products.Select(cost => cost.Left));
        Rights = new LinearForms(products.Select(cost => cost.Right));
        SquareWeights = new double[squares.Length];
        ProductWeights = new double[products.Length];
        squared =
        [
            .. squares.Select(cost =>
                cost.Left.Select(term => term.Variable).Where(index => index >= 0).Distinct().ToArray() is [int only] ? only : -1),
        ];
        Linear = new VariableVector(structure.Variables.Length, 0);
        Curvature = new VariableVector(structure.Variables.Length, 0);
        unproven = Curvatures.For(squares, products);
    }

    /// <summary>The gradient of the linear part, and its constant.</summary>
    public VariableVector Linear { get; }

    public LinearForms Squares { get; }

    public double[] SquareWeights { get; }

    public LinearForms Lefts { get; }

    public LinearForms Rights { get; }

    public double[] ProductWeights { get; }

    /// <summary>For each variable, a d ≥ 0 such that the cost stays convex when Σ d × variable² is taken out.</summary>
    public VariableVector Curvature { get; }

    public int Terms => linearForm.Terms + Squares.Terms + Lefts.Terms + Rights.Terms;

    /// <summary>The variable of a square that has only one, or −1.</summary>
    public int Squared(int square) => squared[square];

    public void Load(ReadOnlySpan<double> parameters)
    {
        linearForm.Load(parameters);
        Squares.Load(parameters);
        Lefts.Load(parameters);
        Rights.Load(parameters);
        Linear.All.Clear();
        linearForm.Accumulate(0, 1, Linear);
    }

    /// <summary>Sets the weights of the curved terms, after <see cref="Load"/>. Returns false if they make the cost non-convex.</summary>
    public bool Weigh(ReadOnlySpan<double> parameters)
    {
        bool isSumOfSquares = products.Length == 0;
        Curvature.All.Clear();
        for (int i = 0; i < squares.Length; i++)
        {
            SquareWeights[i] = Weight(squares[i], parameters);
            isSumOfSquares &= SquareWeights[i] >= 0;
        }

        for (int i = 0; i < products.Length; i++)
        {
            ProductWeights[i] = Weight(products[i], parameters);
        }

        for (int i = 0; isSumOfSquares && i < squares.Length; i++)
        {
            double slope = 0;
            for (int term = Squares.Start(i); squared[i] >= 0 && term < Squares.Start(i + 1); term++)
            {
                slope += Squares.Variable(term) >= 0 ? Squares.Coefficient(term) : 0;
            }

            Curvature[squared[i]] += SquareWeights[i] * slope * slope;
        }

        return isSumOfSquares || (unproven?.IsConvex(this) ?? !HasNegativeParameter(parameters));
    }

    /// <summary>Makes the cost zero.</summary>
    public void Clear()
    {
        Linear.All.Clear();
        Curvature.All.Clear();
        Array.Clear(SquareWeights);
        Array.Clear(ProductWeights);
    }

    /// <summary>The cost at a point. Unless the gradient is null, the curved terms' part of it is added there.</summary>
    public double Evaluate(double* values, double* gradient)
    {
        double total = TensorPrimitives.Dot(Linear.All, new ReadOnlySpan<double>(values - 1, Linear.All.Length));
        LinearForms forms = Squares;
        double[] weights = SquareWeights;
        for (int i = 0; i < weights.Length; i++)
        {
            double inner = forms.EvaluateUnordered(i, values), weighted = weights[i] * inner;
            total += weighted * inner;
            if (gradient is not null)
            {
                forms.Accumulate(i, 2 * weighted, gradient);
            }
        }

        for (int i = 0; i < products.Length; i++)
        {
            double left = Lefts.Evaluate(i, values), right = Rights.EvaluateUnordered(i, values);
            total += ProductWeights[i] * left * right;
            if (gradient is not null)
            {
                Lefts.Accumulate(i, ProductWeights[i] * right, gradient);
                Rights.Accumulate(i, ProductWeights[i] * left, gradient);
            }
        }

        return total;
    }

    /// <summary>For each variable, the sum of the absolute values of the terms in its entry of the gradient.</summary>
    public void Magnitudes(double* values, double* magnitudes)
    {
        TensorPrimitives.Abs(Linear.All, new Span<double>(magnitudes - 1, Linear.All.Length));
        for (int i = 0; i < squares.Length; i++)
        {
            Squares.AccumulateMagnitude(i, 2 * Math.Abs(SquareWeights[i]) * Squares.Magnitude(i, values), magnitudes);
        }

        for (int i = 0; i < products.Length; i++)
        {
            Lefts.AccumulateMagnitude(i, Math.Abs(ProductWeights[i]) * Rights.Magnitude(i, values), magnitudes);
            Rights.AccumulateMagnitude(i, Math.Abs(ProductWeights[i]) * Lefts.Magnitude(i, values), magnitudes);
        }
    }

    private static double Weight(CostTerm cost, ReadOnlySpan<double> parameters) =>
        cost.Weight * (cost.Parameter < 0 ? 1 : parameters[cost.Parameter]);

    /// <summary>The builder has proved the cost convex, for parameters within their ranges.</summary>
    private bool HasNegativeParameter(ReadOnlySpan<double> parameters)
    {
        foreach (CostTerm square in squares)
        {
            if (square.Parameter >= 0 && Weight(square, parameters) < 0)
            {
                return true;
            }
        }

        return false;
    }
}
