namespace Control.Tests.Solving.Drawn;

/// <summary>What a plan in natural units does to a sketch. Discrete inputs are rounded first, so that no big-M row can leak.</summary>
internal sealed class Replay
{
    private readonly Sketch sketch;
    private readonly Dictionary<Quantity, double[]> series = [];

    public Replay(Sketch sketch, Dictionary<Quantity, double[]> plan)
    {
        this.sketch = sketch;
        foreach (Quantity input in sketch.Inputs)
        {
            series[input] = input.IsDiscrete ? Rounded(input, plan[input]) : plan[input];
            Note((double?)input.Min - plan[input].Min() ?? 0);
            Note(plan[input].Max() - (double?)input.Max ?? 0);
        }

        Simulate();
        Size = Math.Max(1, series.Values.SelectMany(values => values).Max(Math.Abs));
        foreach (Rule rule in sketch.Rules)
        {
            Check(rule);
        }

        for (int step = 0; step < sketch.Horizon; step++)
        {
            Note(sketch.Exclusive.Select(input => Math.Abs(series[input][step])).OrderDescending().ElementAtOrDefault(1));
        }

        Cost = sketch.Prices.Sum(price => price.Steps(sketch.Horizon).Sum(step => Charge(price, step)));
    }

    public double Cost { get; }

    /// <summary>The most by which a hard limit is broken.</summary>
    public double Hard { get; private set; }

    /// <summary>The sum by which the soft limits are broken.</summary>
    public double Soft { get; private set; }

    /// <summary>The largest state or input, and at least 1.</summary>
    public double Size { get; }

    public double Value(Form form, int step) =>
        form.Parts.Sum(part => (double)part.Coefficient * Value(part.Preview, step) * Value(part.Signal, step + part.Shift));

    private double Value(Quantity signal, int step) =>
        signal is null ? 1
        : signal.Role == Role.Preview ? (double)signal.Values[Math.Min(step, sketch.Horizon - 1)]
        : step < 0 ? (double)signal.Start
        : series[signal][step];

    private void Note(double violation) => Hard = Math.Max(Hard, violation);

    private double[] Rounded(Quantity input, double[] given)
    {
        decimal[] nearest = [.. given.Select(value => input.Values.MinBy(allowed => Math.Abs((double)allowed - value)))];
        Note(nearest.Zip(given, (allowed, value) => Math.Abs((double)allowed - value)).Max());
        Note(sketch.Allows(input, nearest) ? 0 : double.PositiveInfinity);
        return Array.ConvertAll(nearest, value => (double)value);
    }

    private void Simulate()
    {
        Quantity[] states = sketch.States;
        foreach (Quantity state in states)
        {
            series[state] = [(double)state.Start, .. new double[sketch.Horizon]];
        }

        for (int step = 0; step < sketch.Horizon; step++)
        {
            foreach (Quantity state in states)
            {
                series[state][step + 1] = Value(state.Next, step);
            }
        }
    }

    private void Check(Rule rule)
    {
        foreach (int step in rule.Steps(sketch.Horizon).Where(step => rule.When is null || series[rule.When][step] == (double)rule.Is))
        {
            double excess = rule.Alternatives.Min(rows =>
                rows.Max(row => row.IsEquality ? Math.Abs(Value(row.Excess, step)) : Value(row.Excess, step)));
            Soft += rule.IsSoft ? Math.Max(excess, 0) : 0;
            Note(rule.IsSoft ? 0 : excess);
        }
    }

    private double Charge(Price price, int step)
    {
        double value = Value(price.Form, step);
        return (double)price.Weight * Value(price.Preview, step) * price.Shape switch
        {
            Shape.Linear => value,
            Shape.PositivePart => Math.Max(value, 0),
            Shape.Abs => Math.Abs(value),
            _ => value * value,
        };
    }
}
