using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Sparse;

namespace Control.Runtime.Solving.Search;

/// <summary>Turns an assignment and its kernel's solution into a plan.</summary>
internal sealed unsafe class PlanWriter(Instance instance, QpKernel kernel, WorkMeter meter)
{
    private readonly Structure structure = instance.Structure;
    private readonly int[] planVariables = [.. instance.Structure.Formulation.PlanVariables];
    private readonly VariableVector point = new(instance.Structure.Variables.Length, 1);
    private readonly LinearForms names = new(instance.Structure.Formulation.Substituted.Select(each => each.Sum));
    private readonly Steering? steering = kernel is SparseKernel sparse ? Steering.For(instance, sparse, meter) : null;

    /// <param name="choices">The assignment.</param>
    /// <param name="plan">Receives the plan.</param>
    /// <param name="settles">
    /// Whether to remove the rounding. Otherwise a row that is not held keeps its value, even outside its bounds.
    /// </param>
    public void Write(ReadOnlySpan<int> choices, Span<double> plan, bool settles)
    {
        meter.SpendSmall(6 * plan.Length);
        foreach (int variable in structure.Columns)
        {
            int row = structure.RowOf[variable];
            point[variable] = settles || kernel.IsHeld(row) ? kernel.Settled(row) : kernel.Values[row];
        }

        for (int index = 0; index < choices.Length && structure.Choices[index].Kind == ChoiceKind.Value; index++)
        {
            ref readonly Choice choice = ref structure.Choices[index];
            point[choice.Variable] = choice.Value(choices[index]);
        }

        if (settles)
        {
            steering?.Apply(point);
        }

        if (names.Count > 0)
        {
            WriteNames();
        }

        for (int i = 0; i < plan.Length; i++)
        {
            plan[i] = point[planVariables[i]];
        }
    }

    /// <summary>Gives the variables that presolve has replaced their values.</summary>
    private void WriteNames()
    {
        meter.SpendSmall(instance.Dynamics.Work + 2 * names.Terms);
        instance.Dynamics.Simulate(point);
        names.Load(instance.Parameters);
        for (int i = 0; i < names.Count; i++)
        {
            point[structure.Formulation.Substituted[i].Variable] = names.Evaluate(i, point);
        }
    }
}
