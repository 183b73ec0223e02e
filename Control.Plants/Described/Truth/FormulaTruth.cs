namespace Control.Plants.Described;

/// <summary>A truth's formulas. They read the states, the time, and then what is taken.</summary>
/// <param name="Derivatives">Of the first states.</param>
/// <param name="Nexts">Of the other states.</param>
/// <param name="Values">Of the outputs.</param>
/// <param name="Start">Of all states.</param>
/// <param name="Gives">The states, and then the outputs.</param>
/// <param name="Takes">The other signals that the formulas use.</param>
internal sealed record TruthFormulas(
    Evaluator[] Derivatives,
    Evaluator[] Nexts,
    Evaluator[] Values,
    double[] Start,
    IReadOnlyList<string> Gives,
    IReadOnlyList<string> Takes);

/// <summary>A true plant that follows formulas. A state with a next value holds over the period, and changes at its end.</summary>
internal sealed class FormulaTruth : ITruth
{
    private readonly TruthFormulas formulas;
    private readonly double period;
    private readonly Integrator integrator;
    private readonly double[] signals;
    private readonly double[] next;
    private long steps;

    /// <param name="formulas">What it follows.</param>
    /// <param name="period">In the derivatives' unit of time.</param>
    public FormulaTruth(TruthFormulas formulas, double period)
    {
        this.formulas = formulas;
        this.period = period;
        signals = [.. formulas.Start, 0, .. new double[formulas.Takes.Count]];
        next = new double[formulas.Nexts.Length];
        integrator = new Integrator(formulas.Derivatives, signals, Time, period);
    }

    public IReadOnlyList<string> Takes => formulas.Takes;

    public IReadOnlyList<string> Gives => formulas.Gives;

    /// <summary>The place of the time among the signals, which is the number of states.</summary>
    private int Time => formulas.Start.Length;

    public void Read(Span<double> given)
    {
        signals.AsSpan(0, Time).CopyTo(given);
        for (int i = 0; i < formulas.Values.Length; i++)
        {
            given[Time + i] = formulas.Values[i](signals);
        }
    }

    public void Push(int given, double value) => signals[given] = value;

    public void Advance(ReadOnlySpan<double> taken, double from, double to)
    {
        taken.CopyTo(signals.AsSpan(Time + 1));
        for (int i = 0; from == 0 && i < next.Length; i++)
        {
            next[i] = formulas.Nexts[i](signals);
        }

        integrator.Advance((to - from) * period);
        signals[Time] = (steps + to) * period;
        if (to == 1)
        {
            next.CopyTo(signals, formulas.Derivatives.Length);
            steps++;
        }
    }

    public void Dispose()
    {
    }
}
