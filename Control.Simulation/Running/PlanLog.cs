using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Simulation.Diagnosis;

namespace Control.Simulation;

/// <summary>One step's problem and plan, and what then happened.</summary>
internal sealed class KeptStep(Model model, int signals)
{
    /// <summary>−1 while it is empty.</summary>
    public long Step { get; set; } = -1;

    public StepResult Result { get; set; }

    public StepOutcome Outcome { get; set; }

    public StepTiming Timing { get; set; }

    public TimeSpan Response { get; set; }

    public double[] Parameters { get; } = new double[model.ParameterCount];

    public double[] Plan { get; } = new double[model.PlanLength];

    /// <summary>For each signal, its values from this step to the end of the horizon; NaN where the run had none.</summary>
    public double[] Happened { get; } = new double[signals * (model.Horizon + 1)];
}

/// <summary>
/// Keeps the plans of a run of any length in fixed memory, and allocates nothing as it goes. It has every step while they fit, and
/// then every second, fourth and so on. Beside those it has the steps at which trouble began, and those that are pinned.
/// </summary>
internal sealed class PlanLog
{
    /// <summary>About 2 MB of a report.</summary>
    private const int MostNumbers = 1_200_000;

    private const int MostSteps = 3000;
    private const int MostSignals = 128;

    private readonly KeptStep[] regular;
    private readonly KeptStep[] onsets;
    private readonly KeptStep[] pinned;

    /// <summary>Those whose horizon has not yet passed.</summary>
    private readonly List<KeptStep> open;
    private readonly TraceSignal[] truths;
    private long stride = 1;
    private int regularCount;
    private int onsetCount;
    private bool wasTroubled;

    public PlanLog(Model model, ModelNames names, RunSetup setup, TraceSignal[] signals)
    {
        Model = model;
        Names = names;
        bool IsPlanned(SignalLook look) => look.Role is SignalLook.Preview or SignalLook.Output
            || (look.Role is SignalLook.Measurement or SignalLook.Input && names.Unknowns.ContainsKey(look.Name));
        Signals = [.. setup.Signals.Where(look => !look.IsRepeat && IsPlanned(look)).Take(MostSignals)];
        truths = Array.ConvertAll(Signals, look => signals[setup.PlaceOfTruth(look.Name)]);

        int size = model.ParameterCount + model.PlanLength + Signals.Length * (model.Horizon + 1);
        int steps = Math.Clamp(MostNumbers / size, 16, MostSteps);
        KeptStep[] Slots(int count) => [.. Enumerable.Range(0, count).Select(_ => new KeptStep(model, Signals.Length))];
        regular = Slots(steps);
        onsets = Slots(Math.Min(steps / 4, 100));
        pinned = Slots(Math.Min(steps / 2, 40));
        open = new List<KeptStep>(regular.Length + onsets.Length + pinned.Length);
    }

    public Model Model { get; }

    public ModelNames Names { get; }

    /// <summary>The signals that a plan has values for.</summary>
    public SignalLook[] Signals { get; }

    /// <summary>In order.</summary>
    public IEnumerable<KeptStep> Steps =>
        regular.Take(regularCount)
            .Concat(onsets)
            .Concat(pinned)
            .Where(kept => kept.Step >= 0)
            .DistinctBy(kept => kept.Step)
            .OrderBy(kept => kept.Step);

    /// <summary>
    /// Keeps a step that is about to be added, in place of the last one with this number. There are only so many numbers.
    /// </summary>
    public void Pin(int number, StepRecord record)
    {
        if (number < pinned.Length)
        {
            Keep(pinned[number], record);
        }
    }

    public void Add(StepRecord record)
    {
        if (regularCount == regular.Length && record.Step % stride == 0)
        {
            Thin();
        }

        if (record.Step % stride == 0)
        {
            Keep(regular[regularCount++], record);
        }

        bool isTroubled = record.IsMiss || record.Result.Status > PlanStatus.Feasible || !(record.Outcome.Violation <= 0);
        if (isTroubled && !wasTroubled && onsetCount < onsets.Length)
        {
            Keep(onsets[onsetCount++], record);
        }

        wasTroubled = isTroubled;
        Follow(record);
    }

    private void Keep(KeptStep kept, StepRecord record)
    {
        kept.Step = record.Step;
        kept.Result = record.Result;
        kept.Outcome = record.Outcome;
        kept.Timing = record.Timing;
        kept.Response = record.Finish - record.Release;
        record.Parameters.CopyTo(kept.Parameters);
        record.Plan.CopyTo(kept.Plan);
        Array.Fill(kept.Happened, double.NaN);
        if (!open.Contains(kept))
        {
            open.Add(kept);
        }
    }

    private void Follow(StepRecord record)
    {
        for (int i = open.Count - 1; i >= 0; i--)
        {
            KeptStep kept = open[i];
            long ahead = record.Step - kept.Step;
            if (ahead > Model.Horizon)
            {
                open.RemoveAt(i);
                continue;
            }

            for (int signal = 0; signal < truths.Length; signal++)
            {
                kept.Happened[signal * (Model.Horizon + 1) + ahead] = truths[signal].Value(record);
            }
        }
    }

    /// <summary>Where steps were dropped, one doubling may free no room.</summary>
    private void Thin()
    {
        while (regularCount == regular.Length)
        {
            stride *= 2;
            regularCount = 0;
            for (int i = 0; i < regular.Length; i++)
            {
                if (regular[i].Step % stride == 0)
                {
                    (regular[regularCount], regular[i]) = (regular[i], regular[regularCount]);
                    regularCount++;
                }
            }
        }
    }
}
