using Control.Runtime.Modeling;

namespace Control.Tests.Solving.Drawn;

/// <summary>
/// A sketch as a model in one system of units. System 0 is the natural one. In an odd system each signal and the cost have a unit of
/// their own, and in the other even ones all signals share one. A row is written in the unit of its first signal.
/// </summary>
internal sealed class Rendering
{
    private readonly Sketch sketch;
    private readonly Dictionary<Quantity, double> units;
    private readonly Dictionary<Quantity, Variable> variables = [];

    public Rendering(Sketch sketch, int seed, int system)
    {
        this.sketch = sketch;
        var random = new Random(HashOf(seed, system));
        double Unit() => system == 0 ? 1 : Math.Min(1e7, Math.Pow(10, random.Next(-6, 8)) * (random.Next(3) == 0 ? 3.6 : 1));
        double shared = Unit();
        units = sketch.Signals.ToDictionary(signal => signal, signal => !signal.HasUnit ? 1 : system % 2 == 0 ? shared : Unit());
        CostUnit = Unit();
        Model = sketch.States.Length == 0 ? BuildProblem() : BuildModel();
        Parameters = ReadParameters();
    }

    public Model Model { get; }

    public double[] Parameters { get; }

    /// <summary>The model's cost is the natural one times this.</summary>
    public double CostUnit { get; }

    public Dictionary<Quantity, double[]> ToNatural(double[] plan) => sketch.Inputs.ToDictionary(
        input => input,
        input => plan.Skip(Model.Plan.First(signal => signal.Name == input.Name).Offset).Take(sketch.Horizon).Select(value =>
            value / units[input]).ToArray());

    public double[] FromNatural(Dictionary<Quantity, double[]> plan) =>
        [.. sketch.Inputs.SelectMany(input => plan[input].Select(value => value * units[input]))];

    public override string ToString() =>
        string.Join(", ", sketch.Signals.Select(signal => $"{signal.Name} x{units[signal]:G3}").Append($"cost x{CostUnit:G3}"));

    /// <summary>Neighbouring seeds give <see cref="Random"/> related first draws, so they are scattered.</summary>
    internal static int HashOf(int seed, int stream)
    {
        ulong bits = unchecked(((ulong)seed * 64 + (ulong)stream + 1) * 0x9E3779B97F4A7C15);
        bits = unchecked((bits ^ (bits >> 29)) * 0xBF58476D1CE4E5B9);
        return (int)(bits >> 33);
    }

    private double Min(Quantity signal) => (double?)signal.Min * units[signal] ?? double.NegativeInfinity;

    private double Max(Quantity signal) => (double?)signal.Max * units[signal] ?? double.PositiveInfinity;

    private double[] Values(Quantity signal) => Array.ConvertAll(signal.Values, value => (double)value * units[signal]);

    private double UnitOf(Quantity signal) => signal is null ? 1 : units[signal];

    private double UnitOf(Form form) => UnitOf(form.Parts.FirstOrDefault(part => part.Signal?.HasUnit == true)?.Signal);

    private Model BuildProblem()
    {
        var builder = new ProblemBuilder("drawn");
        foreach (Quantity signal in sketch.Signals)
        {
            variables[signal] = signal.Role switch
            {
                Role.Preview => builder.Parameter(signal.Name, Min(signal), Max(signal)),
                Role.FiniteSet => builder.FiniteSet(signal.Name, Values(signal)),
                _ => builder.Variable(signal.Name, Min(signal), Max(signal), signal.IsDiscrete),
            };
        }

        WriteRules(builder);
        sketch.Prices.ForEach(price => builder.Minimize(Write(price)));
        return builder.Build();
    }

    private Model BuildModel()
    {
        var builder = new ModelBuilder("drawn", sketch.Horizon) { DiscreteHorizon = sketch.DiscreteHorizon };
        foreach (Quantity signal in sketch.Signals)
        {
            variables[signal] = signal switch
            {
                { Role: Role.State } => builder.State(signal.Name),
                { Role: Role.Preview } => builder.Preview(signal.Name, Min(signal), Max(signal)),
                { Role: Role.FiniteSet } => builder.FiniteSet(signal.Name, Values(signal)),
                { Switches: { } rules } => builder.Mode(signal.Name, rules.Most, rules.Window, rules.MinOn, rules.MinOff, rules.IsDelayed),
                { Role: Role.Mode } => builder.Mode(signal.Name),
                _ => builder.Input(signal.Name, Min(signal), Max(signal), signal.IsDiscrete),
            };
        }

        foreach (Quantity state in sketch.States)
        {
            builder.Next(variables[state], Write(state.Next, units[state]));
        }

        WriteRules(builder);
        foreach (Price price in sketch.Prices)
        {
            (price.IsAtEnd ? builder.TerminalCost : (Action<Expr>)builder.StageCost)(Write(price));
        }

        return builder.Build();
    }

    private void WriteRules(Builder builder)
    {
        foreach (Rule rule in sketch.Rules)
        {
            Constraint[][] alternatives = [.. rule.Alternatives.Select(rows => rows.Select(Write).ToArray())];
            if (rule.When is { } condition)
            {
                builder.When(variables[condition].Is((double)rule.Is * units[condition]), alternatives[0]);
            }
            else if (alternatives.Length > 1)
            {
                builder.EitherAll(alternatives);
            }
            else if (rule.IsAtEnd)
            {
                ((ModelBuilder)builder).RequireAtEnd(alternatives[0].Single(), rule.IsSoft);
            }
            else
            {
                builder.Require(alternatives[0].Single(), rule.IsSoft);
            }
        }

        if (sketch.Exclusive.Length > 0)
        {
            builder.AtMostNonZero(1, sketch.Exclusive.Select(input => variables[input]));
        }
    }

    private Expr Write(Form form, double unit) => Expr.Sum(form.Parts.Select(part =>
    {
        Expr signal = part switch
        {
            { Signal: null } => (Expr)1,
            { Shift: < 0 } => variables[part.Signal].Previous,
            { Shift: > 0 } => variables[part.Signal].Next,
            _ => variables[part.Signal],
        };
        Expr scaled = (double)part.Coefficient * (unit / UnitOf(part.Signal) / UnitOf(part.Preview)) * signal;
        return part.Preview is null ? scaled : variables[part.Preview] * scaled;
    }));

    private Constraint Write(Row row)
    {
        Expr excess = Write(row.Excess, UnitOf(row.Excess));
        return row.IsEquality ? excess.EqualTo(0) : excess <= 0;
    }

    private Expr Write(Price price)
    {
        double unit = UnitOf(price.Form);
        Expr form = Write(price.Form, unit);
        Expr cost = (double)price.Weight * (CostUnit / unit / UnitOf(price.Preview)) * price.Shape switch
        {
            Shape.Linear => form,
            Shape.Square => Expr.Square(form) / unit,
            Shape.Product => form * form / unit,
            Shape.PositivePart => Expr.PositivePart(form),
            _ => Expr.Abs(form),
        };
        return price.Preview is null ? cost : variables[price.Preview] * cost;
    }

    private double[] ReadParameters()
    {
        double[] parameters = new double[Model.ParameterCount];
        foreach (Signal signal in Model.Parameters)
        {
            Quantity source = sketch.Signals.First(source => source.Name == signal.Name.Split('_')[0]);
            double[] values = signal.Role switch
            {
                SignalRole.Preview or SignalRole.Parameter => Values(source),
                SignalRole.History =>
                    [.. Enumerable.Range(0, signal.Length).Select(i => signal.Length - i == source.Switches.Ago ? 1.0 : 0)],
                _ => [(double)source.Start * units[source]],
            };
            values.CopyTo(parameters, signal.Offset);
        }

        return parameters;
    }
}
