namespace Control.Training.Scip;

/// <summary>Σ coefficient × column + constant.</summary>
internal sealed record Affine(Dictionary<int, double> Coefficients, double Constant)
{
    public static Affine Of(int column, double coefficient = 1) => new(new() { [column] = coefficient }, 0);

    public static implicit operator Affine(double constant) => new([], constant);

    public static Affine operator +(Affine left, Affine right) => Sum([left, right]);

    public static Affine operator -(Affine left, Affine right) => left + -1 * right;

    public static Affine operator *(double factor, Affine value) =>
        new(value.Coefficients.ToDictionary(term => term.Key, term => factor * term.Value), factor * value.Constant);

    public static Affine Sum(IEnumerable<Affine> parts)
    {
        Affine[] all = [.. parts];
        return new(
            all.SelectMany(part => part.Coefficients)
                .AggregateBy(term => term.Key, 0.0, (sum, term) => sum + term.Value)
                .Where(term => term.Value != 0)
                .ToDictionary(),
            all.Sum(part => part.Constant));
    }
}

/// <summary>A mixed-integer program as SCIP is given it: columns, linear rows, indicator rows, and epigraphs of squares.</summary>
internal sealed class MixedProgram
{
    public List<(double Lower, double Upper, bool IsInteger)> Columns { get; } = [];

    /// <summary>Each is at most zero, or equal to it.</summary>
    public List<(Affine Excess, bool IsEquality)> Rows { get; } = [];

    /// <summary>Each is at most zero while a binary column has a value.</summary>
    public List<(Affine Excess, int Binary, bool Value)> Indicators { get; } = [];

    /// <summary>Above ≥ Root².</summary>
    public List<(int Above, int Root)> Squares { get; } = [];

    public List<Affine> Costs { get; } = [];

    /// <summary>What a 1 in each of the first columns stands for, and in the cost.</summary>
    public double[] Units { get; set; } = [];

    public double CostUnit { get; set; } = 1;

    public int Add(double lower, double upper, bool isInteger = false)
    {
        Columns.Add((lower, upper, isInteger));
        return Columns.Count - 1;
    }

    public int AddBinary() => Add(0, 1, isInteger: true);

    /// <summary>The largest value that the columns' bounds allow.</summary>
    public double Most(Affine value) =>
        value.Constant
        + value.Coefficients.Sum(
            term => term.Value == 0 ? 0 : term.Value * (term.Value > 0 ? Columns[term.Key].Upper : Columns[term.Key].Lower));

    public double Least(Affine value) => -Most(-1 * value);

    /// <summary>A column that equals the value.</summary>
    public int Name(Affine value)
    {
        if (value.Constant == 0 && value.Coefficients.Count == 1 && value.Coefficients.Single() is { Value: 1 } only)
        {
            return only.Key;
        }

        int column = Add(Least(value), Most(value));
        Rows.Add((value - Affine.Of(column), true));
        return column;
    }

    /// <summary>Requires excess ≤ 0 while a binary has a value, with the smallest big-M that the bounds allow.</summary>
    public void Imply(int binary, bool value, Affine excess)
    {
        double most = Most(excess);
        if (most > 1e6)
        {
            Indicators.Add((excess, binary, value));
        }
        else if (most > 0)
        {
            Rows.Add((excess - most * (value ? 1 - Affine.Of(binary) : Affine.Of(binary)), false));
        }
    }
}
