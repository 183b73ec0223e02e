using System.Numerics.Tensors;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>
/// Converts between plans and strategies, and prices strategies, for one parameter vector at a time. It works on the model as it was
/// written, whose rows a strategy names. Use one for each thread.
/// </summary>
internal sealed unsafe class StrategyEvaluator
{
    private readonly Workspace? dense;
    private readonly Workspace sparse;
    private Workspace space;

    public StrategyEvaluator(Model model, WorkMeter? meter = null)
    {
        meter ??= new WorkMeter(TimeProvider.System);
        var best = new BestPlan(model, meter, gap: 0);
        Structure structure = Structure.Of(model);
        dense = Condensed.Of(structure) is { } condensed ? new Workspace(structure, condensed, best, meter) : null;
        space = sparse = new Workspace(structure, null, best, meter);
    }

    /// <summary>Returns false if no strategy can be used with these parameters.</summary>
    public bool Load(ReadOnlySpan<double> parameters)
    {
        if (parameters.Length != space.Structure.Model.ParameterCount || !(parameters.IsEmpty || TensorPrimitives.IsFiniteAll(parameters)))
        {
            return false;
        }

        space = dense?.Load(parameters) == true ? dense : sparse;
        return (space == dense || sparse.Load(parameters)) && !space.Logic.HasEmptyChoice && !space.Logic.IsOverdrawn;
    }

    /// <summary>Whether the logic rules allow a strategy.</summary>
    public bool Allows(Strategy strategy) => space.Logic.Allows(strategy.Choices);

    /// <summary>The strategy with a plan's choices, or null if they have no verified solution.</summary>
    public Strategy? Read(ReadOnlySpan<double> plan)
    {
        if (!Solve(plan) || !space.ReturnToBest())
        {
            return null;
        }

        QpKernel kernel = space.Kernel;
        RowCosts costs = space.Instance.Costs;
        var tight = new List<TightRow>();
        for (int row = 0; row < space.Structure.Rows.Length; row++)
        {
            double value = kernel.Settled(row);
            if (kernel.IsHeld(row))
            {
                int place = value <= kernel.Lower[row] ? TightRow.AtLower
                    : value >= kernel.Upper[row] ? TightRow.AtUpper
                    : 2 * costs.Below(row, value) + 1;
                tight.Add(new TightRow(row, place));
            }
            else if (costs.KinkCount(row) > 0)
            {
                tight.Add(new TightRow(row, 2 * kernel.Segment(row)));
            }
        }

        return new Strategy([.. space.BestChoices], [.. tight]);
    }

    /// <summary>
    /// Replaces a plan by the best one with the same choices. Returns false, and leaves it alone, if there is no verified one.
    /// </summary>
    public bool Polish(Span<double> plan)
    {
        if (!Solve(plan))
        {
            return false;
        }

        space.Best.Plan.CopyTo(plan);
        return true;
    }

    /// <summary>The cost of a strategy after repair; +∞ if it is ruled out, infeasible or not below the cutoff.</summary>
    public double Cost(StrategyTable table, int index, double cutoff = double.PositiveInfinity)
    {
        int[] choices = table[index].Choices;
        if (!space.Logic.Allows(choices))
        {
            return double.PositiveInfinity;
        }

        space.Adopt(table, index);
        double fixedCost = space.Logic.Cost(choices, choices);
        return space.Kernel.Solve(cutoff - fixedCost) == QpOutcome.Optimal ? space.Kernel.Cost + fixedCost : double.PositiveInfinity;
    }

    /// <summary>
    /// The paper's decoder: one KKT solve on the strategy's tight rows. The plan is not verified, and may break limits and rules.
    /// </summary>
    public bool DecodePlain(StrategyTable table, int index, Span<double> plan)
    {
        space.Adopt(table, index);
        space.Kernel.SolveTightRows();
        space.WritePlan(table[index].Choices, plan, settles: false);
        return TensorPrimitives.IsFiniteAll<double>(plan);
    }

    private bool Solve(ReadOnlySpan<double> plan)
    {
        space.Best.Clear(space.Instance.Parameters);
        space.Logic.Read(plan, space.Draft);
        space.Logic.Bound(space.Draft, space.Draft);
        space.Impose(afresh: true);
        return space.Logic.Allows(space.Draft) && space.Solve(space.Draft, PlanSource.Search, double.PositiveInfinity) == QpOutcome.Optimal;
    }
}
