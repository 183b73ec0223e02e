using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Simulation.Diagnosis;

/// <summary>A limit that a plan touches or breaks, so many steps after its own.</summary>
internal readonly record struct Contact(string Limit, int Ahead, bool IsBroken);

/// <summary>Works out what a plan foresaw, and which limits shaped it.</summary>
internal sealed class PlanReplay
{
    private readonly Model model;
    private readonly ModelNames names;
    private readonly Verifier verifier;
    private readonly HashSet<string> onLaterStates;
    private readonly Dictionary<int, int> placeInPlan = [];
    private readonly List<LimitReading> readings = [];
    private double[] parameters = [];
    private double[] plan = [];

    public PlanReplay(Model model, ModelNames names)
    {
        this.model = model;
        this.names = names;
        verifier = new Verifier(model);
        Formulation written = model.Formulation;
        IEnumerable<Limit> limits = written.Limits
            .Concat(written.Conditionals.SelectMany(conditional => conditional.Limits))
            .Concat(written.Disjunctions.SelectMany(either => either.Alternatives.SelectMany(alternative => alternative)));
        onLaterStates = [.. limits.Where(limit => limit is { Stage: 0, Step: 1 }).Select(limit => limit.Name)];
        foreach ((int place, int variable) in written.PlanVariables.Index())
        {
            placeInPlan.TryAdd(variable, place);
        }
    }

    public void Load(double[] given, double[] planned)
    {
        parameters = given;
        plan = planned;
        verifier.Check(given, planned);
    }

    /// <summary>A signal over the horizon. One of states alone has a value at its end too.</summary>
    public double[] Course(Expr signal)
    {
        bool isOfStates = signal.Symbols().All(symbol => symbol is { Moment: Moment.Now, Declaration.Kind: not DeclarationKind.Decision });
        return [.. Enumerable.Range(0, model.Horizon + (isOfStates && model.MeasurementCount > 0 ? 1 : 0))
            .Select(step => verifier.Value(signal, step))];
    }

    public IEnumerable<Contact> Contacts()
    {
        readings.Clear();
        verifier.ListLimits(readings);
        return readings.Where(reading => reading.IsBroken || IsTight(reading))
            .Select(reading => new Contact(reading.Name, reading.Step + (onLaterStates.Contains(reading.Name) ? 1 : 0), reading.IsBroken))
            .Concat(model.Formulation.SwitchRules.SelectMany(Switches));
    }

    /// <summary>
    /// An equality is always tight, and so is a bound of a mode or of what a region adds to the model. None of them says anything.
    /// </summary>
    private bool IsTight(LimitReading reading)
    {
        double near = Math.Max(1e-7, double.IsFinite(reading.Bound) ? 1e-6 * Math.Abs(reading.Bound) : 0);
        Declaration? bounded = names.Unknowns.GetValueOrDefault(reading.Signal ?? "")?.Symbol.Declaration;
        return !reading.IsEquality && reading.Excess >= -near
            && bounded is not ({ IsGenerated: true } or { IsDiscrete: true, Min: 0, Max: 1 });
    }

    /// <summary>
    /// The steps at which the switches of a window are used up, and each switch that comes as soon as its dwell time allows.
    /// </summary>
    private IEnumerable<Contact> Switches(SwitchRule rule)
    {
        Switching allowed = rule.Switching;
        List<int> switches = [.. Enumerable.Range(-allowed.HistoryLength, allowed.HistoryLength)
            .Where(step => parameters[rule.History + allowed.HistoryLength + step] > 0.5)];
        bool wasOn = parameters[rule.Current] > 0.5;
        foreach ((int step, int variable) in rule.Variables.Index())
        {
            bool isOn = plan[placeInPlan[variable]] > 0.5;
            int ahead = step + (allowed.IsDelayed ? 1 : 0);
            int dwell = wasOn ? allowed.MinOn : allowed.MinOff;
            if (isOn != wasOn)
            {
                if (dwell > 1 && switches is [.., int last] && step - last == dwell)
                {
                    yield return new Contact($"{(wasOn ? "min_on" : "min_off")} of {rule.Name}", ahead, IsBroken: false);
                }

                switches.Add(step);
            }

            if (allowed.Window > 0 && switches.Count(earlier => earlier > step - allowed.Window) >= allowed.MaxSwitches)
            {
                yield return new Contact($"max_switches of {rule.Name}", ahead, IsBroken: false);
            }

            wasOn = isOn;
        }
    }
}
