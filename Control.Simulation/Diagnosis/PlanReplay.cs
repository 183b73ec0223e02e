using System.Globalization;
using Control.Runtime.Modeling;

namespace Control.Simulation.Diagnosis;

/// <summary>A limit that a plan touches or breaks, so many steps after its own.</summary>
internal readonly record struct Contact(string Limit, int Ahead, bool IsBroken);

/// <summary>Works out what a plan foresaw, and which limits shaped it. It describes a plan, and never judges one.</summary>
internal sealed class PlanReplay(Model model, ModelNames names)
{
    /// <summary>A limit is tight within this share of its largest term.</summary>
    private const double Near = 1e-6;

    private readonly Formulation formulation = model.Formulation;
    private readonly double[] parameters = new double[model.ParameterCount];
    private readonly double[] values = new double[model.Formulation.Variables.Count];

    public double this[int variable] => values[variable];

    public void Load(ReadOnlySpan<double> given, ReadOnlySpan<double> plan)
    {
        given.CopyTo(parameters);
        for (int i = 0; i < plan.Length; i++)
        {
            values[formulation.PlanVariables[i]] = plan[i];
        }

        for (int i = 0; i < values.Length; i++)
        {
            if (formulation.Variables[i].Definition is { } definition)
            {
                values[i] = Evaluate(definition).Sum;
            }
        }
    }

    /// <summary>Equalities are always tight, and so are the bounds of a mode; neither says anything.</summary>
    public IEnumerable<Contact> Contacts() => Bounds().Concat(Limits()).Concat(Alternatives()).Concat(Counts()).Concat(formulation.SwitchRules.SelectMany(Switches));

    private static string NameOf(Limit limit) => limit.Source.ToString();

    private static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture);

    private (double Sum, double Largest) Evaluate(Term[] terms)
    {
        double sum = 0;
        double largest = 0;
        foreach (Term term in terms)
        {
            double value = term.Coefficient * (term.Parameter < 0 ? 1 : parameters[term.Parameter]) * (term.Variable < 0 ? 1 : values[term.Variable]);
            sum += value;
            largest = Math.Max(largest, Math.Abs(value));
        }

        return (sum, largest);
    }

    /// <summary>Below −1 with room to spare, and above 1 where it is broken.</summary>
    private double Pressure(Limit limit)
    {
        (double sum, double largest) = Evaluate(limit.Terms);
        return (limit.IsEquality ? Math.Abs(sum) : sum) / (Near * Math.Max(largest, 1e-2));
    }

    private Contact ContactWith(Limit limit, double pressure)
    {
        int ahead = limit.Terms.Where(term => term.Variable >= 0).Select(term => names.Variables[term.Variable].Shift).DefaultIfEmpty(limit.Stage).Max();
        return new Contact(NameOf(limit), ahead, IsBroken: limit.IsSoft && pressure > 1);
    }

    private IEnumerable<Contact> Bounds()
    {
        foreach ((int index, Unknown variable) in formulation.Variables.Index())
        {
            if (variable.Definition is not null || variable is { IsDiscrete: true, Min: 0, Max: 1 })
            {
                continue;
            }

            bool IsAt(double bound) => double.IsFinite(bound) && Math.Abs(values[index] - bound) <= Near * Math.Max(Math.Abs(bound), 1e-2);
            (string name, int ahead) = names.Variables[index];
            if (IsAt(variable.Min))
            {
                yield return new Contact($"{name} >= {Number(variable.Min)}", ahead, IsBroken: false);
            }
            else if (IsAt(variable.Max))
            {
                yield return new Contact($"{name} <= {Number(variable.Max)}", ahead, IsBroken: false);
            }
        }
    }

    private IEnumerable<Contact> Limits()
    {
        IEnumerable<Limit> inForce = formulation.Conditionals
            .Where(conditional => Math.Abs(values[conditional.Variable] - conditional.Value) <= Near)
            .SelectMany(conditional => conditional.Limits);
        foreach (Limit limit in formulation.Limits.Concat(inForce))
        {
            double pressure = Pressure(limit);
            if (limit.IsEquality ? limit.IsSoft && pressure > 1 : pressure >= -1)
            {
                yield return ContactWith(limit, pressure);
            }
        }
    }

    /// <summary>An either/or constraint is tight where even its easiest alternative is.</summary>
    private IEnumerable<Contact> Alternatives() => formulation.Disjunctions
        .Where(disjunction => disjunction.Alternatives.All(alternative => alternative.Any(limit => Pressure(limit) >= -1)))
        .Select(disjunction => disjunction.Alternatives.Select(alternative => alternative.MaxBy(Pressure)!).MinBy(Pressure)!)
        .Where(limit => !limit.IsEquality)
        .Select(limit => ContactWith(limit, 0));

    private IEnumerable<Contact> Counts() => formulation.CardinalityRules
        .Where(rule => rule.Variables.Count(variable => Math.Abs(values[variable]) > Near) >= rule.Max)
        .Select(rule => new Contact($"at most {rule.Max} not zero", rule.Stage, IsBroken: false));

    /// <summary>A switch that uses up its window, or that comes as soon as the dwell time allows.</summary>
    private IEnumerable<Contact> Switches(SwitchRule rule)
    {
        Switching allowed = rule.Switching;
        List<int> switches = [.. Enumerable.Range(-allowed.HistoryLength, allowed.HistoryLength)
            .Where(step => parameters[rule.History + allowed.HistoryLength + step] > 0.5)];
        bool wasOn = parameters[rule.Current] > 0.5;
        foreach ((int step, int variable) in rule.Variables.Index())
        {
            bool isOn = values[variable] > 0.5;
            int ahead = names.Variables[variable].Shift;
            int dwell = wasOn ? allowed.MinOn : allowed.MinOff;
            if (isOn != wasOn)
            {
                if (dwell > 1 && switches is [.., int last] && step - last == dwell)
                {
                    yield return new Contact($"{rule.Name}: {(wasOn ? "min_on" : "min_off")}", ahead, IsBroken: false);
                }

                switches.Add(step);
            }

            if (allowed.Window > 0 && switches.Count(earlier => earlier > step - allowed.Window) >= allowed.MaxSwitches)
            {
                yield return new Contact($"{rule.Name}: max_switches", ahead, IsBroken: false);
            }

            wasOn = isOn;
        }
    }
}
