using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Simulation.Diagnosis;

namespace Control.Simulation;

/// <summary>Follows a run for what explains it: its cost by term, its modes, its broken limits and some of its plans.</summary>
internal sealed class RunDiagnosis
{
    /// <summary>Stands for the limit where a plant of the user's does not name it.</summary>
    public const string Unnamed = "unnamed";

    private readonly TraceSignal[] signals;
    private readonly FactorValues values;
    private readonly TraceSignal?[] sources;
    private readonly Func<double>[] terms;
    private readonly double[] costs;
    private readonly (int Place, ModeUse Use)[] modes;
    private readonly OrderedDictionary<string, BrokenLimit> broken = [];

    public RunDiagnosis(PlantFacts plant, TraceSignal[] signals, int capacity)
    {
        this.signals = signals;
        var names = new ModelNames(plant.Model);
        CostPart[] parts =
            CostSplit.Of(plant.Model, names, plant.Model.Outputs.Where(output => signals.Any(signal => signal.Name == output.Name)));
        Setup = RunSetup.Of(plant, signals, names, parts);
        values = new FactorValues([.. parts.SelectMany(part => part.Formulas), .. Setup.Guides.Select(guide => guide.Value)]);
        sources = SourcesOf(values.Factors, plant.Model, names);
        terms = Array.ConvertAll(parts, part => part.Compile(values));
        costs = new double[parts.Length];
        modes = Setup.CountModes();
        Guides = new GuideCourses(Setup.Guides, values, capacity);
        Plans = new PlanLog(plant.Model, names, Setup, signals);
    }

    public RunSetup Setup { get; }

    public GuideCourses Guides { get; }

    public PlanLog Plans { get; }

    /// <summary>What each term of the model's cost came to, at the true values where those are known.</summary>
    public IEnumerable<(string Name, double Total)> Costs => Setup.Cost.Select((term, index) => (term.Name, costs[index]));

    public IEnumerable<ModeUse> Modes => modes.Select(mode => mode.Use);

    /// <summary>The most often broken first.</summary>
    public IEnumerable<BrokenLimit> Broken => broken.Values.OrderByDescending(limit => limit.Steps);

    public void Add(StepRecord record)
    {
        for (int i = 0; i < sources.Length; i++)
        {
            values.Values[i] = sources[i]?.Value(record) ?? double.NaN;
        }

        // A rig gives no account of a step that was lost, or of the one that ends the run.
        bool isUnpriced = record.Outcome == default && (record.Timing == StepTiming.Lost || record.Result.Fault == StepFault.Stopped);
        for (int i = 0; i < terms.Length && !isUnpriced; i++)
        {
            costs[i] += terms[i]();
        }

        foreach ((int place, ModeUse use) in modes)
        {
            use.Add(signals[place].Value(record));
        }

        Guides.Add(record.Step);
        if (!(record.Outcome.Violation <= 0))
        {
            NoteViolation(record, record.Outcome.BrokenLimit ?? Unnamed, record.Outcome.Violation);
        }

        Plans.Add(record);
    }

    private void NoteViolation(StepRecord record, string name, double excess)
    {
        if (!broken.TryGetValue(name, out BrokenLimit? limit, out int place))
        {
            place = broken.Count;
            limit = new BrokenLimit(name, record.Step);
            broken.Add(name, limit);
            Plans.Pin(2 * place, record);
        }

        if (limit.Add(record.Step, excess))
        {
            Plans.Pin(2 * place + 1, record);
        }
    }

    /// <summary>A factor is read from its column or that of its truth, and otherwise from the controller's parameters.</summary>
    private TraceSignal?[] SourcesOf(Factor[] factors, Model model, ModelNames names)
    {
        Dictionary<Factor, TraceSignal> known = [];
        foreach (Signal signal in model.Parameters)
        {
            for (int index = signal.Offset; index < signal.Offset + signal.Length; index++)
            {
                known[names.Parameters[index]] = new TraceSignal(signal.Name, signal, index);
            }
        }

        foreach ((TraceSignal signal, SignalLook look) in signals.Zip(Setup.Signals).Reverse())
        {
            known[new Factor(signal.Name)] = look.Truth is null ? signal : signals[Setup.PlaceOfTruth(signal.Name)];
        }

        return Array.ConvertAll(factors, known.GetValueOrDefault);
    }
}
