using System.Runtime.InteropServices;
using Control.Runtime.Modeling;

namespace Control.Runtime.Verification;

// The replay of one step. Its decisions are the inputs and then the helpers, as in Model.Slots.
public sealed partial class Verifier
{
    /// <summary>
    /// Applies one step: gives the next measurements, its cost, and how far it and the next states are outside their limits.
    /// </summary>
    internal Verdict CheckStep(ReadOnlySpan<double> parameters, ReadOnlySpan<double> decisions, Span<double> nextMeasurements)
    {
        if (!ReadStep(parameters, decisions))
        {
            return Rejected;
        }

        Verdict verdict = ReplayStep(SimulateStep());
        for (int i = 0; i < model.NextMeasurements.Length; i++)
        {
            nextMeasurements[i] = values[model.NextMeasurements[i] + 1];
        }

        return verdict;
    }

    /// <summary>Judges the last step again, by the state that the plant really reached.</summary>
    internal Verdict CheckReached(ReadOnlySpan<double> reached)
    {
        if (replayed != 0)
        {
            return Rejected;
        }

        double hard = SimulateStep();
        int last = -1;
        for (int i = 0; i < model.NextMeasurements.Length; i++)
        {
            if (formulation.Variables[model.NextMeasurements[i]].Definition is not null)
            {
                last = Math.Max(last, model.NextMeasurements[i]);
                values[model.NextMeasurements[i] + 1] = reached[i];
            }
        }

        for (int i = last + 1; last >= 0 && i < formulation.Variables.Count && formulation.Variables[i].Stage == 0; i++)
        {
            values[i + 1] = formulation.Variables[i].Definition is { } definition ? Evaluate(definition) : values[i + 1];
        }

        return ReplayStep(hard);
    }

    /// <summary>Sets the helpers of regions to what the state and the other decisions make them.</summary>
    internal void FindRegions(ReadOnlySpan<double> parameters, Span<double> decisions)
    {
        if (!ReadStep(parameters, decisions))
        {
            return;
        }

        SimulateStep();
        foreach (int helper in model.RegionHelpers)
        {
            values[helper + 1] = formulation.Variables[helper].IsDiscrete ? FirstCell(helper) : 0;
        }

        // Each of these equalities reads: helper − its value = 0.
        foreach (Conditional cell in CollectionsMarshal.AsSpan(formulation.Conditionals))
        {
            foreach (Limit limit in cell.Stage == 0 && Applies(cell) ? cell.Limits : [])
            {
                if (limit is { IsEquality: true, Terms: [var helper, ..] } && model.RegionHelpers.AsSpan().Contains(helper.Variable))
                {
                    values[helper.Variable + 1] -= Evaluate(limit.Terms);
                }
            }
        }

        for (int i = model.InputCount; i < decisions.Length; i++)
        {
            decisions[i] = values[formulation.PlanVariables[model.Slots[i].PlanOffset] + 1];
        }
    }

    /// <summary>Computes the step's states in order, and returns how far its decisions are outside their domains.</summary>
    private double SimulateStep()
    {
        Begin(0);
        double worst = 0;
        ReadOnlySpan<Unknown> variables = CollectionsMarshal.AsSpan(formulation.Variables);
        for (int i = 0; i < variables.Length && variables[i].Stage <= 0; i++)
        {
            if (variables[i].Definition is { } definition)
            {
                values[i + 1] = Evaluate(definition);
            }
            else
            {
                worst = Worse(worst, DomainExcess(i));
            }
        }

        return worst;
    }

    private Verdict ReplayStep(double hard)
    {
        double soft = SoftExcess = 0;
        ReplayLimits(CollectionsMarshal.AsSpan(formulation.Limits), 0, ref hard, ref soft);
        return Conclude(0, hard, soft);
    }

    private bool Applies(Conditional conditional) =>
        Math.Abs(values[conditional.Variable + 1] - conditional.Value) <= tolerances.OfVariable(conditional.Variable);

    /// <summary>The first cell that the step starts in, or else the nearest.</summary>
    private double FirstCell(int choice)
    {
        double nearest = 0, least = double.PositiveInfinity;
        foreach (Conditional cell in CollectionsMarshal.AsSpan(formulation.Conditionals))
        {
            if (cell.Variable != choice)
            {
                continue;
            }

            double outside = 0;
            foreach (Limit side in cell.Limits)
            {
                outside = side.IsEquality ? outside : Worse(outside, Evaluate(side.Terms) + (side.Source.IsStrict ? double.Epsilon : 0));
            }

            if (outside < least)
            {
                least = outside;
                nearest = cell.Value;
            }
        }

        return nearest;
    }

    private bool ReadStep(ReadOnlySpan<double> parameters, ReadOnlySpan<double> decisions)
    {
        replayed = -1;
        blockExcess = 0;
        if (!Read(parameters))
        {
            return false;
        }

        for (int i = 0; i < decisions.Length; i++)
        {
            InputSlot slot = model.Slots[i];
            values[formulation.PlanVariables[slot.PlanOffset] + 1] = slot.IsDelayed ? parameters[slot.Current] : decisions[i];
            if (slot.IsDelayed)
            {
                values[formulation.PlanVariables[slot.PlanOffset + slot.PlanStride] + 1] = decisions[i];
            }
        }

        return true;
    }
}
