using Control.Runtime;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training.Evaluation;
using Control.Training.Labelling;
using Control.Training.Piloting;
using Control.Training.Sampling;

namespace Control.Training;

/// <summary>How the old policy and the new one did on the same held-out problems.</summary>
internal sealed record Rematch(int Problems, Showing Old, Showing New)
{
    public bool IsNoWorse => New.Answered >= Old.Answered && New.Accurate >= Old.Accurate;
}

/// <summary>A policy trained again, with states met in service beside the samples that it had.</summary>
/// <param name="Policy">The new policy; null if it was worse.</param>
/// <param name="Labelled">The samples labelled around the states.</param>
/// <param name="Before">On the old held-out samples.</param>
/// <param name="InService">On the new samples that were held out; null if none were.</param>
internal sealed record Improvement(Policy? Policy, int Labelled, Rematch Before, Rematch? InService)
{
    /// <summary>Two fits differ on a few samples by chance alone, so one that is worse is tried again from another seed.</summary>
    private const int Attempts = 3;

    private const int MostHeldOut = 400;

    /// <param name="plan">The draw that the old policy was trained on.</param>
    /// <param name="old">The policy in service.</param>
    /// <param name="states">Where it was poor, in time order.</param>
    /// <param name="budget">The controller's, at which the two are compared.</param>
    /// <param name="crew">The threads.</param>
    public static Improvement Run(ShardPlan plan, Policy old, IReadOnlyList<double[]> states, Budget budget, Crew crew)
    {
        plan = Pilot.Settle(plan, crew);
        double[][] lessons = [.. old.Lessons, .. states];
        List<Sample> samples = Exploration.Run(plan, crew).Samples;
        int oldCount = samples.Count;
        samples.AddRange(LabelAround(lessons, plan, crew));
        if (samples.Count == oldCount)
        {
            throw new InputException(
                $"The {plan.Options.Teacher} teacher found no plan at or near any of the {lessons.Length} "
                + "steps, so there is nothing to learn.");
        }

        var fit = new PolicyFit(plan, samples, crew);
        KnownProblem[] closedLoop = old.Standings?.Problems ?? Verdicts.ClosedLoopStates(plan, crew);
        KnownProblem[] before = [.. closedLoop, .. fit.Set.HeldOut(Allowances.Problems(plan), ..oldCount)];
        KnownProblem[] inService = fit.Set.HeldOut(MostHeldOut, oldCount..);
        long work = Math.Min(budget.InWork(), Allowances.Budgets(plan)[^1]);
        for (int attempt = 1; ; attempt++)
        {
            Policy fitted = fit.Run(unchecked(plan.Options.Seed + attempt - 1)).Policy;
            Rematch first = Play(old, fitted, before, work, plan, crew) ?? throw new InputException(
                "No held-out sample has a plan, so the new policy cannot be compared with the old. Raise training.samples.");
            Rematch? second = Play(old, fitted, inService, work, plan, crew);
            if (first.IsNoWorse && second?.IsNoWorse != false)
            {
                KnownProblem[] all = [.. closedLoop, .. inService.Take(closedLoop.Length)];
                Standings? standings = plan.Options.Plain ? null : Verdicts.Compare(fitted, all, plan, crew);
                return new Improvement(fitted.With(fitted.Choices, standings, Thinned(lessons)), samples.Count - oldCount, first, second);
            }

            if (attempt == Attempts)
            {
                return new Improvement(null, samples.Count - oldCount, first, second);
            }
        }
    }

    /// <summary>
    /// Up to half as many samples again. Their trajectories are numbered apart from those of the first draw's own recordings.
    /// </summary>
    private static IEnumerable<Sample> LabelAround(double[][] states, ShardPlan plan, Crew crew)
    {
        const int EachState = 20;
        TrainingOptions options = plan.Options with
        {
            Samples = (int)Math.Clamp((long)EachState * states.Length, 1, Math.Max(1, plan.Options.Samples / 2)),
            Epsilon = 0,
            Sampling = plan.Options.Sampling with { Recorded = states, RecordedShare = 1 },
        };
        return Exploration.Run(plan with { Options = options, Purpose = Purpose.Service }, crew, "Labelling poor steps").Samples
            .Select(sample => sample with { Trajectory = sample.Trajectory - int.MaxValue });
    }

    private static Rematch? Play(Policy old, Policy fitted, KnownProblem[] problems, long work, ShardPlan plan, Crew crew)
    {
        var options = new LearnedOptions { Plain = plan.Options.Plain };
        Func<ISolver>[] solvers = [() => new LearnedSolver(old, options), () => new LearnedSolver(fitted, options)];
        var contest = new Contest("Comparing policies", problems, [work], solvers, crew);
        return contest.Problems.Length == 0 ? null : new Rematch(contest.Problems.Length, contest.Score(0), contest.Score(1));
    }

    /// <summary>As many states as a policy file holds, evenly spread.</summary>
    private static double[][] Thinned(double[][] states)
    {
        int count = Math.Min(states.Length, Math.Max(24, Verdicts.MostStoredValues / Math.Max(1, states[0].Length)));
        return [.. Enumerable.Range(0, count).Select(i => states[(long)i * states.Length / count])];
    }
}
