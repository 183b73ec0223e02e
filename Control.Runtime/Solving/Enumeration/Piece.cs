using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// One affine piece of a stage: its next state, rows and cost as functions of the continuous state x, for one value of the discrete
/// inputs and one alternative of each clause. A form is the coefficients of x, then a constant.
/// </summary>
internal sealed unsafe class Piece
{
    /// <summary>A row may exceed zero by this share of its signals' sizes, for the rounding that the states have gathered.</summary>
    private const double Drift = 1e-11;

    private readonly int stride;
    private readonly Ingredient[][] recipes;
    private readonly AlignedArray<double> forms;
    private readonly AlignedArray<double> limits;
    private readonly (int Variable, int Form)[] helpers;
    private readonly (int Form, int Dimension, double Coefficient)[] bounds;
    private readonly (double Weight, int Parameter)[] prices;
    private readonly int firstNext;
    private readonly int linear;

    /// <summary>For each form, the size of the terms that its constant was summed from.</summary>
    private readonly double[] constantSizes;

    /// <param name="state">The variables of x.</param>
    /// <param name="next">The variables of the next x.</param>
    /// <param name="solution">The helpers and rows.</param>
    /// <param name="states">The definitions of the states that the stage settles.</param>
    /// <param name="costs">The costs that depend on continuous variables.</param>
    public Piece(int[] state, int[] next, Solution solution, Dictionary<int, Term[]> states, CostTerm[] costs)
    {
        Dimensions = state.Length;
        NextDimensions = next.Length;
        stride = Dimensions + 1;
        Dictionary<int, int> formOf = state.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        List<Ingredient[]> written = [.. state.Select(_ => Array.Empty<Ingredient>())];
        int Write(IEnumerable<Term> terms)
        {
            written.Add([.. terms.Select(term => formOf.TryGetValue(term.Variable, out int form)
                ? new Ingredient(term.Coefficient, term.Parameter, -1, form)
                : new Ingredient(term.Coefficient, term.Parameter, term.Variable, -1))]);
            return written.Count - 1;
        }

        foreach ((int variable, Term[] terms) in solution.Helpers.Concat(states.Select(pair => (pair.Key, pair.Value))))
        {
            formOf[variable] = Write(terms);
        }

        helpers = [.. solution.Helpers.Select(helper => (helper.Variable, formOf[helper.Variable]))];
        firstNext = written.Count;
        Array.ForEach(next, variable => Write([new Term(1, -1, variable)]));
        linear = Write(costs.Where(cost => cost.Kind == CostKind.Linear).SelectMany(cost => cost.Left));
        CostTerm[] curved = [.. costs.Where(cost => cost.Kind != CostKind.Linear)];
        prices = [.. curved.Select(cost => (cost.Weight, cost.Parameter))];
        Curves = [.. curved.Select(cost =>
            new Curve(cost.Kind, Write(cost.Left), cost.Kind == CostKind.Product ? Write(cost.Right) : written.Count - 1))];

        // A row on a single next state becomes one of its limits.
        Term? Bounded(Term[] row) => row.Where(term => formOf.ContainsKey(term.Variable)).ToArray() switch
        {
            [{ Parameter: < 0, Coefficient: not 0 } only] when next.Contains(only.Variable) => only,
            _ => null,
        };
        bounds =
        [
            .. from row in solution.Rows
               let term = Bounded(row)
               where term is not null
               select (Write(row), Array.IndexOf(next, term.Value.Variable), term.Value.Coefficient),
        ];
        FirstRow = written.Count;
        solution.Rows.Where(row => Bounded(row) is null).ToList().ForEach(row => Write(row));
        recipes = [.. written];
        constantSizes = new double[recipes.Length];
        forms = new AlignedArray<double>(recipes.Length * stride);
        limits = new AlignedArray<double>(2 * next.Length);
        LoadWork = recipes.Sum(recipe => 8 + recipe.Length * (3 + stride));
        Work = 4 + (2 + stride) * (1 + next.Length + Curves.Length);
        for (int j = 0; j < Dimensions; j++)
        {
            Form(j)[j] = 1;
        }
    }

    public int Dimensions { get; }

    public int NextDimensions { get; }

    public Curve[] Curves { get; }

    /// <summary>Whether any continuous input follows from the state or the move.</summary>
    public bool HasHelpers => helpers.Length > 0;

    /// <summary>The forms from here on must be at most zero.</summary>
    public int FirstRow { get; }

    public int FormCount => recipes.Length;

    public double* Linear => Form(linear);

    /// <summary>The limits of the next state.</summary>
    public double* NextLow => limits;

    public double* NextHigh => limits.Pointer + NextDimensions;

    /// <summary>The work of loading it and of one step through it, in thousandths of a unit.</summary>
    public int LoadWork { get; }

    public int Work { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Form(int index) => forms.Pointer + index * stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Next(int dimension) => Form(firstNext + dimension);

    public double NextConstantSize(int dimension) => constantSizes[firstNext + dimension];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double* form, double* x)
    {
        double sum = form[Dimensions];
        for (int j = 0; j < Dimensions; j++)
        {
            sum += form[j] * x[j];
        }

        return sum;
    }

    /// <summary>How far a form moves within a box of the given half-widths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Spread(double* form, double* radius)
    {
        double sum = 0;
        for (int j = 0; j < Dimensions; j++)
        {
            sum += Math.Abs(form[j]) * radius[j];
        }

        return sum;
    }

    /// <summary>
    /// Computes the forms, given the size of each state. Returns the size of the cost's smooth terms, or NaN if a number is too large, and
    /// of its kinks.
    /// </summary>
    /// <param name="numbers">The solve's parameters.</param>
    /// <param name="sizes">The size of each state.</param>
    /// <param name="rounding">The share of its size by which a kink is moved outward, so that rounding charges no penalty.</param>
    public (double Smooth, double Kinks) Load(Numbers numbers, double* sizes, double rounding)
    {
        double largest = 0;
        for (int index = Dimensions; index < recipes.Length; index++)
        {
            Mix(index, numbers);
            largest += Size(index, sizes);
        }

        new Span<double>(NextLow, NextDimensions).Fill(double.NegativeInfinity);
        new Span<double>(NextHigh, NextDimensions).Fill(double.PositiveInfinity);
        foreach ((int form, int i, double coefficient) in bounds)
        {
            double edge = (Tolerance(form, sizes) - Form(form)[Dimensions]) / coefficient + Next(i)[Dimensions];
            NextLow[i] = coefficient < 0 ? Math.Max(NextLow[i], edge) : NextLow[i];
            NextHigh[i] = coefficient > 0 ? Math.Min(NextHigh[i], edge) : NextHigh[i];
        }

        for (int row = FirstRow; row < recipes.Length; row++)
        {
            Form(row)[Dimensions] -= Tolerance(row, sizes);
        }

        double smooth = Size(linear, sizes);
        double kinks = 0;
        for (int i = 0; i < Curves.Length; i++)
        {
            ref Curve curve = ref Curves[i];
            curve.Weight = prices[i].Weight * numbers.Parameter(prices[i].Parameter);
            double size = Size(curve.Left, sizes);
            if (curve.Kind == CostKind.PositivePart)
            {
                Form(curve.Left)[Dimensions] -= Math.CopySign(rounding * size, curve.Weight);
                kinks += Math.Abs(curve.Weight) * size;
            }
            else
            {
                smooth += Math.Abs(curve.Weight) * size * Size(curve.Right, sizes);
            }
        }

        return (largest < Ledger.Largest ? smooth : double.NaN, kinks);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Cost(double* x)
    {
        double cost = At(Linear, x);
        foreach (ref readonly Curve curve in Curves.AsSpan())
        {
            double left = At(Form(curve.Left), x);
            cost += curve.Weight * curve.Kind switch
            {
                CostKind.Square => left * left,
                CostKind.Product => left * At(Form(curve.Right), x),
                _ => Math.Max(left, 0),
            };
        }

        return cost;
    }

    /// <summary>Writes the next state, and returns whether it is within its limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Advance(double* x, double* next)
    {
        for (int i = 0; i < NextDimensions; i++)
        {
            next[i] = At(Next(i), x);
            if (next[i] < NextLow[i] || next[i] > NextHigh[i])
            {
                return false;
            }
        }

        return true;
    }

    public bool Admits(double* x)
    {
        for (int row = FirstRow; row < recipes.Length; row++)
        {
            if (At(Form(row), x) > 0)
            {
                return false;
            }
        }

        return true;
    }

    public void WriteHelpers(double* x, Numbers numbers)
    {
        foreach ((int variable, int form) in helpers)
        {
            numbers[variable] = At(Form(form), x);
        }
    }

    private double Size(int form, double* sizes) => constantSizes[form] + Spread(Form(form), sizes);

    /// <summary>A big-M that has cancelled leaves its rounding in a row, but must not widen it by the share that the states may.</summary>
    private double Tolerance(int form, double* sizes) =>
        Drift * (Spread(Form(form), sizes) + Math.Abs(Form(form)[Dimensions])) + 4 * Ledger.Ulp * constantSizes[form];

    private void Mix(int index, Numbers numbers)
    {
        double* form = Form(index);
        double size = 0;
        for (int j = 0; j < stride; j++)
        {
            form[j] = 0;
        }

        foreach (Ingredient part in recipes[index])
        {
            double factor = part.Coefficient * numbers.Parameter(part.Parameter) * numbers[part.Known];
            if (part.Form < 0)
            {
                form[Dimensions] += factor;
                size += Math.Abs(factor);
                continue;
            }

            size += Math.Abs(factor) * constantSizes[part.Form];
            for (int j = 0; j < stride; j++)
            {
                form[j] += factor * Form(part.Form)[j];
            }
        }

        constantSizes[index] = size;
    }

    /// <summary>Weight × (left², max(left, 0) or left × right), by the indices of the forms.</summary>
    internal record struct Curve(CostKind Kind, int Left, int Right)
    {
        public double Weight { get; set; }
    }

    /// <summary>Coefficient × parameter × known variable × earlier form; −1 marks an absent factor.</summary>
    private readonly record struct Ingredient(double Coefficient, int Parameter, int Known, int Form);
}
