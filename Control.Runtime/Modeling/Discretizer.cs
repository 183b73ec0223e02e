using MathNet.Numerics.LinearAlgebra;

namespace Control.Runtime.Modeling;

/// <summary>A state's next value or its derivative.</summary>
internal sealed record Law(Expr Value, bool IsDerivative);

/// <summary>Turns the states' laws into their next values, with the inputs behind their dead times.</summary>
/// <param name="states">In the order of declaration.</param>
/// <param name="period">In the derivatives' unit of time.</param>
/// <param name="delays">The dead time of each input that has one, in steps.</param>
internal sealed class Discretizer(Variable[] states, double period, IReadOnlyDictionary<Declaration, double> delays)
{
    public Dictionary<Symbol, Expr> Next(IReadOnlyDictionary<Symbol, Law> laws)
    {
        Dictionary<Symbol, Expr> next = laws.ToDictionary(law => law.Key, law => Delay(law.Value.Value, Math.Ceiling));
        Variable[] continuous = [.. states.Where(state => laws[state.Symbol].IsDerivative)];
        if (continuous.Length > 0)
        {
            foreach ((Variable state, Expr value) in continuous.Zip(
                Hold(continuous, [.. continuous.Select(state => laws[state.Symbol].Value)])))
            {
                next[state.Symbol] = value;
            }
        }

        return next;
    }

    /// <summary>An expression with each input behind its dead time, which is rounded to whole steps.</summary>
    public Expr Delay(Expr value, Func<double, double> round) =>
        value.Replace(symbol => symbol.Earlier((int)round(delays.GetValueOrDefault(symbol.Declaration))));

    /// <summary>The exponential of a matrix, by scaling, a Taylor series and squaring.</summary>
    private static Matrix<double> Exponential(Matrix<double> matrix)
    {
        const int Terms = 16;
        int squarings = Math.Clamp(Math.ILogB(matrix.InfinityNorm()), -2, 100) + 2;
        Matrix<double> small = matrix / Math.ScaleB(1, squarings);
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(matrix.RowCount);
        Matrix<double> sum = identity;
        for (int order = Terms; order > 0; order--)
        {
            sum = identity + small * sum / order;
        }

        return Enumerable.Range(0, squarings).Aggregate(sum, (power, _) => power * power);
    }

    /// <summary>The exact step of ẋ = A x + f with f held: x⁺ = Φ x + Γ f, where [Φ Γ; 0 I] = exp([A I; 0 0] τ).</summary>
    private static (Matrix<double> Free, Matrix<double> Forced) Step(Matrix<double> a, double time)
    {
        int size = a.RowCount;
        Matrix<double> block = Matrix<double>.Build.Dense(2 * size, 2 * size);
        block.SetSubMatrix(0, 0, time * a);
        block.SetSubMatrix(0, size, Matrix<double>.Build.DenseIdentity(size));
        Matrix<double> step = Exponential(block);
        return step.ForAll(double.IsFinite, Zeros.Include)
            ? (step.SubMatrix(0, size, 0, size), time * step.SubMatrix(0, size, size, size))
            : throw new InputException("the states grow beyond any number within one period. Check the period and the unit of time.");
    }

    /// <summary>
    /// An input whose dead time ends a share s into the period keeps its older value until then, which weighs Γ(τ) − Γ(τ − sτ).
    /// </summary>
    private Expr[] Hold(Variable[] continuous, Expr[] derivatives)
    {
        if (derivatives.SelectMany(derivative => derivative.Linear)
            .FirstOrDefault(
                term => term.Data is not null && continuous.Any(state => state.Symbol == term.Unknown)) is { Data: { } data } wrong)
        {
            throw new InputException($"a derivative cannot multiply the state '{wrong.Unknown!.Name}' by '{data.Name}', "
                + "which is a preview or a parameter. Write that state's dynamics with 'next'.");
        }

        var map = LinearMap.Of(derivatives, continuous);
        (Matrix<double> free, Matrix<double> forced) = Step(map.Matrix, period);
        Expr[] forcing = [.. map.Remainder.Select(rest => Delay(rest, Math.Floor))];
        Expr[] next = [.. LinearMap.Times(free, continuous).Zip(LinearMap.Times(forced, forcing), (left, right) => left + right)];
        foreach ((Declaration input, double steps) in delays.Where(delay => !double.IsInteger(delay.Value)))
        {
            Expr[] change = [.. map.Remainder
                .Select(rest => new Expr([.. rest.Linear.Where(term => term.Unknown?.Declaration == input)], []))
                .Select(part => Delay(part, Math.Ceiling) - Delay(part, Math.Floor))];
            Matrix<double> early = forced - Step(map.Matrix, (Math.Ceiling(steps) - steps) * period).Forced;
            next = [.. next.Zip(LinearMap.Times(early, change), (left, right) => left + right)];
        }

        return next;
    }
}
