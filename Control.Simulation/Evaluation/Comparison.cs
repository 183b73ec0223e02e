using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Evaluation;

namespace Control.Simulation;

/// <summary>How a method did with the top <c>K</c> strategies; <c>K</c> is null for a method that ranks none.</summary>
internal sealed record MethodScore(string Method, int? K, Scorecard Card)
{
    public bool IsTimed => !double.IsNaN(Card.MeanTime);
}

/// <summary>Runs methods side by side on one test set.</summary>
/// <param name="set">The samples.</param>
/// <param name="ks">The numbers of candidates to time, ascending.</param>
/// <param name="crew">Shows the progress. Whatever is timed runs on the calling thread alone.</param>
internal sealed class Comparison(TestSet set, int[] ks, Crew crew)
{
    public static readonly string[] Methods = ["learned", "plain", "search", "exact", "scip"];

    private readonly List<(string Method, int? K, Outcome[] Outcomes)> measured = [];

    public List<(string Method, int Strategies, OperationCount Count)> Policies { get; } = [];

    /// <summary>One sweep gives the plans of every k, so only the times are limited to those asked for.</summary>
    public void AddPlain(Policy policy)
    {
        Outcome[][] swept = set.SweepPlain(policy, ks[^1], crew);
        ForEachK("plain", policy, k => swept[k - 1] = set.TimePlain(policy, k, swept[k - 1]));
        measured.AddRange(swept.Select((outcomes, index) => ("plain", (int?)(index + 1), outcomes)));
    }

    public void AddLearned(Policy policy, LearnedOptions options, Budget budget)
    {
        if (policy.Choices is not null && options.Scorer is null or OnnxScorer { ScoresChoices: true })
        {
            // A per-choice network has no candidates to count.
            Add("learned", new LearnedSolver(policy, options), budget);
            return;
        }

        ForEachK(
            "learned",
            policy,
            k => measured.Add(("learned", k, set.Measure(new LearnedSolver(policy, options with { Candidates = k }), budget))));
    }

    public void Add(string method, ISolver solver, Budget budget)
    {
        using var owned = solver as IDisposable;
        crew.Report($"Timing {method}", 0);
        measured.Add((method, null, set.Measure(solver, budget)));
        crew.Report($"Timing {method}", 1);
    }

    public MethodScore[] Score() => [.. measured.Select(each => new MethodScore(each.Method, each.K, set.Score(each.Outcomes)))];

    private void ForEachK(string method, Policy policy, Action<int> time)
    {
        Policies.Add((method, policy.StrategyCount, OperationCount.Of(policy)));
        foreach ((int done, int k) in ks.Index())
        {
            crew.Report($"Timing {method}", (double)done / ks.Length);
            time(k);
        }

        crew.Report($"Timing {method}", 1);
    }
}
