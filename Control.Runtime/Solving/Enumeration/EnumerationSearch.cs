using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// The search for models in which every input is discrete, or follows from the discrete ones and the state. Where both apply, sphere
/// decoding and dynamic programming take turns with equal work: the first suits many states, and the second many steps.
/// </summary>
internal sealed class EnumerationSearch : PathSearch
{
    /// <summary>The sphere decoder's first turn, about the work of setting up the other method.</summary>
    private const long FirstTurn = 200;

    /// <summary>Without a proof to find, the search ends when it has worked this many times as long as it took to find its plan.</summary>
    private const long Patience = 30;
    private const long LeastEffort = 10_000;

    /// <summary>The work after which a sphere decoder on its own leaves the proof to branch and bound.</summary>
    private const long MostDecoding = 2_000_000;

    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly SwitchLog[] logs;
    private readonly SphereDecoder? sphere;
    private readonly DynamicProgram? program;

    private EnumerationSearch(Ledger ledger, WorkMeter meter, SwitchLog[] logs, SphereDecoder? sphere, DynamicProgram? program)
    {
        this.ledger = ledger;
        this.meter = meter;
        this.logs = logs;
        this.sphere = sphere;
        this.program = program;
    }

    public override string Class => sphere is null ? "every input is discrete or follows from those that are" : "integer least squares";

    /// <summary>Whether there are discrete inputs, and each step's combinations of them can be listed.</summary>
    public static bool CanList(Formulation formulation) =>
        formulation is { DiscreteSeries.Count: > 0, CardinalityRules: [] } && formulation.Variables.All(Levels.AreFew);

    public static EnumerationSearch? TryCreate(Model model, BestPlan best, WorkMeter meter, long memoryBytes, Completion? completion)
    {
        Formulation formulation = model.Formulation;
        if (!CanList(formulation))
        {
            return null;
        }

        var ledger = new Ledger(best, model.ParameterCount);
        SwitchLog[] logs = [.. formulation.SwitchRules.Select(rule => new SwitchLog(rule))];
        SphereDecoder? sphere = LeastSquares.For(model) is { } squares ? new SphereDecoder(squares, logs, ledger, meter) : null;
        SwitchedSystem? system = SwitchedSystem.For(formulation, model.ParameterCount, logs);
        DynamicProgram? program = system is null ? null : new DynamicProgram(system, ledger, meter, memoryBytes, completion);
        return sphere is null && program is null ? null : new EnumerationSearch(ledger, meter, logs, sphere, program);
    }

    /// <summary>A decoder of a policy's strategies that needs no QP, or null.</summary>
    public Rollouts? RolloutsOf(Structure structure, Ranking ranking, int candidates) =>
        program is null || ranking.Choices is not null
            ? null
            : new Rollouts(structure, program.Sequences, logs, ledger, meter, ranking, candidates);

    public override double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves)
    {
        ledger.Open(parameters);
        foreach (SwitchLog log in logs)
        {
            if (!log.Load(parameters))
            {
                return double.PositiveInfinity;
            }
        }

        long started = meter.Work;
        long improved = 0;
        long turn = FirstTurn;
        bool decodes = sphere is not null && sphere.Start(guess);
        bool programs = program is not null;
        for (int round = 0; (decodes || programs) && !ledger.IsSettled && !meter.IsSpent; round++)
        {
            double before = ledger.Cutoff;
            decodes = decodes && sphere!.Continue(turn) && (programs || meter.Work - started < MostDecoding);
            long decoded = meter.Work;
            if (programs && !ledger.IsSettled && !meter.IsSpent)
            {
                programs = (round > 0 || program!.Start(guess)) && program!.Refine();
            }

            turn = programs ? Math.Max(turn, meter.Work - decoded) * 2 : 2 * turn;
            improved = ledger.Cutoff < before ? meter.Work - started : improved;
            if (!proves && ledger.HasPlan && meter.Work - started > Math.Max(LeastEffort, Patience * improved))
            {
                break;
            }
        }

        return ledger.Bound;
    }
}
