using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Finds plans for discrete inputs beside free continuous ones. With those held still, dynamic programming finds the best modes, and with
/// the modes fixed, a QP the best continuous inputs. It proves nothing, but reaches patterns that no local search would.
/// </summary>
internal sealed class Alternation(
    FrozenProgram afresh, FrozenProgram? still, SwitchLog[] logs, Completion completion, BestPlan best, WorkMeter meter)
{
    /// <summary>The narrowest pass often misses what the next finds.</summary>
    private const int FewestPasses = 2;

    /// <summary>Whether the outputs of units are frozen too. Held still they would hold the mode, so all passes are coarse.</summary>
    public bool IsRough => still is null;

    public static Alternation? For(Model model, BestPlan best, WorkMeter meter, Completion completion, bool isRough)
    {
        if (!EnumerationSearch.CanList(model.Formulation) || FrozenInputs.FindFree(model.Formulation, isRough) is not { Count: > 0 } free)
        {
            return null;
        }

        SwitchLog[] logs = [.. model.Formulation.SwitchRules.Select(rule => new SwitchLog(rule))];
        FrozenProgram? Program(bool isCoarse) =>
            FrozenProgram.For(new FrozenInputs(model, free, isCoarse), logs, best, meter, completion);
        if (Program(isCoarse: isRough) is not { } needed)
        {
            return null;
        }

        return isRough
            ? new Alternation(needed, null, logs, completion, best, meter)
            : new Alternation(Program(isCoarse: true) ?? needed, needed, logs, completion, best, meter);
    }

    /// <summary>Offers its plans to the best plan, which may hold one already.</summary>
    public void Run(ReadOnlySpan<double> parameters)
    {
        foreach (SwitchLog log in logs)
        {
            if (!log.Load(parameters))
            {
                return;
            }
        }

        Descend(parameters, FewestPasses);
        afresh.Start(parameters, []);
        bool improves = true;
        for (int round = 0; (improves || round < FewestPasses) && !meter.MustStop; round++)
        {
            double before = best.Cutoff;
            Improves(afresh, 1);
            Descend(parameters, FewestPasses + round);
            improves = best.Cost < before;
        }

        completion.Walk();
    }

    private void Descend(ReadOnlySpan<double> parameters, int passes)
    {
        for (int round = 1; still is not null && best.Exists && !meter.MustStop; round++)
        {
            still.Start(parameters, best.Plan);
            if (!Improves(still, passes))
            {
                return;
            }

            // Where the inputs must answer each move of a switch, the turns creep, and a QP for each move is quicker.
            if (round > 1)
            {
                completion.Walk();
            }
        }
    }

    private bool Improves(FrozenProgram program, int passes)
    {
        double before = best.Cutoff;
        if (program.Widen(passes))
        {
            completion.Complete(program.Draft, [], 0, isClose: true);
        }

        return best.Cost < before;
    }
}
