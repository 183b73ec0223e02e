using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training.Labelling;
using Control.Training.Learning;
using Control.Training.Piloting;

namespace Control.Training.Evaluation;

/// <summary>What training decides by running the solvers: which network to use, and whether to use one at all.</summary>
internal static class Verdicts
{
    /// <summary>The most parameter values that a policy file holds of the problems of its verdict: 1 MB of them.</summary>
    public const int MostStoredValues = 1 << 17;

    /// <summary>A head start may cost this share of the accurate plans at a budget, where it gains more at others.</summary>
    private const double MostSacrifice = 0.1;

    /// <summary>The policy with the head start that does best on the held-out samples, which may be none.</summary>
    public static Policy ChooseHeadStart(Policy policy, TrainingSet set, ShardPlan plan, Crew crew)
    {
        // A network of so few samples can take longer to be wrong than search takes to be right.
        bool isShort = Allowances.IsShort(plan);
        policy = isShort ? policy.WithHeadStart(-Pilot.QuickWork) : policy;
        KnownProblem[] heldOut = set.HeldOut(Allowances.Problems(plan));
        var solver = new LearnedSolver(policy);
        if (heldOut.Length == 0 || !solver.CanGiveHeadStart || (isShort && solver.Alternates))
        {
            return policy;
        }

        long[] budgets = Allowances.TellingBudgets(plan);
        Policy[] variants = [policy, .. Allowances.HeadStarts(plan).Select(policy.WithHeadStart)];
        Func<ISolver>[] solvers = [.. variants.Select(variant => (Func<ISolver>)(() => new LearnedSolver(variant)))];
        var contest = new Contest("Choosing a head start", heldOut, budgets, solvers, crew);
        int best = 0;
        for (int variant = 1; variant < variants.Length; variant++)
        {
            bool isSafe = Enumerable.Range(0, budgets.Length)
                .All(rung => contest.Score(variant, rung).Accurate >= contest.Score(0, rung).Accurate - MostSacrifice);
            best = isSafe && contest.Score(variant).Beats(contest.Score(best)) ? variant : best;
        }

        return variants[best];
    }

    /// <summary>Whether a policy does better on the held-out samples with its per-choice network than with its strategies.</summary>
    public static bool PrefersChoices(Policy policy, TrainingSet set, ShardPlan plan, Crew crew)
    {
        KnownProblem[] heldOut = set.HeldOut(Allowances.Problems(plan));
        if (heldOut.Length == 0)
        {
            return false;
        }

        Policy classifier = policy.With(null, null, []);
        Func<ISolver>[] solvers = [() => new LearnedSolver(classifier), () => new LearnedSolver(policy)];
        var contest = new Contest("Choosing a network", heldOut, Allowances.TellingBudgets(plan), solvers, crew);
        return contest.Score(1).Beats(contest.Score(0));
    }

    /// <summary>States that a controller visits, unperturbed, from random streams that no sample came from.</summary>
    public static KnownProblem[] ClosedLoopStates(ShardPlan plan, Crew crew)
    {
        const int ShardSize = 24;
        SamplingOptions sampling = plan.Options.Sampling with { CentreShare = 1, PerPoint = 1, ShardSize = ShardSize };
        ShardPlan unperturbed = plan with { Options = plan.Options with { Sampling = sampling } };
        return [.. TestSet.Draw(unperturbed, Allowances.Problems(plan), crew, Sampling.Purpose.Verdict)
            .Select(point => new KnownProblem(point, double.PositiveInfinity))];
    }

    /// <summary>Learned against search and exact; null if none of the problems has a plan.</summary>
    public static Standings? Compare(Policy policy, KnownProblem[] problems, ShardPlan plan, Crew crew)
    {
        long[] budgets = Allowances.Budgets(plan);
        Func<ISolver>[] solvers = [() => new LearnedSolver(policy), () => new LearnedSolver(plan.Model), () => new ExactSolver(plan.Model)];
        var contest = new Contest("Comparing solvers", problems, budgets, solvers, crew);
        Heat HeatAt(long budget, int rung) =>
            new(budget, [.. Enumerable.Range(0, solvers.Length).Select(solver => contest.Score(solver, rung))]);
        int kept = Math.Max(24, MostStoredValues / Math.Max(1, plan.Model.ParameterCount));
        return contest.Problems.Length == 0 ? null : new Standings([.. contest.Problems.Take(kept)], [.. budgets.Select(HeatAt)])
        {
            Count = contest.Problems.Length,
        };
    }
}
