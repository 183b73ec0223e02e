using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Sum-up rounding, for discrete inputs that act linearly: gives each the values whose running sum stays nearest to the relaxed
/// solution's, so that the states stay near theirs. That is a plan for one more QP, where a dive needs one for each fractional value.
/// </summary>
internal sealed unsafe class Rounding(Workspace space, BranchAndBound tree)
{
    /// <summary>With no more fractional values than this, a dive is as quick, and better.</summary>
    private const int FewBroken = 8;

    /// <summary>The work in which what the rounding leaves open is settled.</summary>
    private const int MostWork = 1_500;

    /// <summary>How far a sum may drift before its input switches, in steps of one level. Switch rules need the larger ones.</summary>
    private static readonly double[] Drifts = [0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8];

    private readonly Structure structure = space.Structure;
    private readonly int[] rounded = new int[space.Structure.Choices.Length];
    private readonly int relaxed = space.Kernel.AddState();

    /// <summary>Null unless each discrete input is a variable of the QP, with no limit that is conditional on it.</summary>
    public static Rounding? For(Workspace space, BranchAndBound tree) =>
        space.Structure.Choices.Where(choice => choice.Kind == ChoiceKind.Value).ToArray() is [_, ..] values
        && values.All(choice => choice is { Row: >= 0, Spans: < 0 }) && space.Structure.Chains.Length > 0
            ? new Rounding(space, tree)
            : null;

    /// <summary>Solves the relaxation, offers the plan that is nearest to it, and leaves the kernel on the relaxation.</summary>
    public void Try()
    {
        Domains domains = tree.Domains;
        domains.Reset(space.Instance.First, space.Instance.Last);
        domains.Impose();
        if (!domains.Propagate() || space.Kernel.Solve(double.PositiveInfinity) != QpOutcome.Optimal || tree.CountBroken() <= FewBroken)
        {
            return;
        }

        domains.Reset(space.Instance.First, space.Instance.Last);
        for (int chain = 0; chain < structure.Chains.Length; chain++)
        {
            if (structure.Choices[structure.Chains[chain].Choices[0]].Kind == ChoiceKind.Value)
            {
                Decide(structure.Chains[chain].Choices, space.Logic.Clocks[chain], domains);
            }
        }

        space.Kernel.Save(relaxed);
        Allowance whole = space.Meter.Narrow(1, MostWork);
        tree.Search(new Aim(PlanSource.Search, StopsAtPlan: true));
        space.Meter.Restore(whole);
        space.Kernel.Restore(relaxed);
    }

    private void Decide(int[] chain, SwitchClock? clock, Domains domains)
    {
        double least = double.PositiveInfinity;
        foreach (double drift in Drifts.AsSpan(0, clock is null ? 1 : Drifts.Length))
        {
            double error = Round(chain, clock, drift);
            foreach (int choice in error < least ? chain : [])
            {
                domains.Low[choice] = domains.High[choice] = rounded[choice];
            }

            least = Math.Min(least, error);
        }
    }

    /// <summary>Only a mode has a clock. Returns the sum of the squares of the running sum's errors.</summary>
    private double Round(int[] chain, SwitchClock? clock, double drift)
    {
        const double Whole = 0.01;
        double sum = 0, error = 0;
        int value = clock?.Start ?? 0, planned = 0;
        for (int step = 0; step < chain.Length; step++)
        {
            int index = chain[step];
            ref readonly Choice choice = ref structure.Choices[index];
            double wanted = space.Kernel.Values[choice.Row];
            sum += wanted;
            int nearest = Math.Clamp(choice.Nearest(sum), space.Instance.First[index], space.Instance.Last[index]);
            if (clock is null)
            {
                value = nearest;
            }
            else if (nearest != value && step >= clock.Earliest(planned)
                && (Math.Abs(sum - value) > drift || Math.Abs(wanted - nearest) < Whole))
            {
                clock[planned++] = step;
                value = nearest;
            }

            rounded[index] = value;
            sum -= choice.Value(value);
            error += sum * sum;
        }

        space.Meter.SpendSmall(15 * chain.Length);
        return error;
    }
}
