using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Tests.Solving;

internal static class BruteForce
{
    /// <summary>The least cost over every assignment, each solved afresh and judged by the verifier alone; +∞ if none passes.</summary>
    public static double Optimum(Model model, double[] parameters)
    {
        var meter = new WorkMeter(TimeProvider.System);
        var space = new Workspace(Structure.Of(model), null, new BestPlan(model, meter, gap: 0), meter);
        Assert.True(space.Load(parameters));
        Choice[] choices = space.Structure.Choices;
        int[] assignment = [.. choices.Select(choice => choice.First)];
        double best = double.PositiveInfinity;
        while (true)
        {
            space.Best.Clear(parameters);
            space.Logic.Bound(assignment, assignment);
            space.Impose(afresh: true);
            if (space.Solve(assignment, PlanSource.Exact, double.PositiveInfinity) == QpOutcome.Optimal)
            {
                best = Math.Min(best, space.Best.Cost);
            }

            int digit = 0;
            for (; digit < choices.Length && assignment[digit] == choices[digit].Last; digit++)
            {
                assignment[digit] = choices[digit].First;
            }

            if (digit == choices.Length)
            {
                return best;
            }

            assignment[digit]++;
        }
    }
}
