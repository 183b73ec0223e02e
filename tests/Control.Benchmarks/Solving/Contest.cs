using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Evaluation;
using Control.Training.Labelling;
using Control.Training.Scip;
using Simulations;

namespace Control.Benchmarks.Solving;

/// <summary>One method's results.</summary>
internal sealed record Entry(string Method, int? Strategies, Scorecard Score);

/// <summary>Every method on the same solvable cases of one plant at one size, each solve from a cold start.</summary>
internal sealed class Contest
{
    private const int PlainCandidates = 10;

    /// <param name="plant">The built-in scenario.</param>
    /// <param name="settings">Its size, as overrides.</param>
    /// <param name="caseFile">Its reference cases. Where the file is absent, fresh samples take their place.</param>
    /// <param name="budget">For the learned solver, with its network and without.</param>
    /// <param name="sampled">How many cases SCIP gets, evenly spread.</param>
    /// <param name="quick">Whether to train on few samples, and stop SCIP after half a second.</param>
    public Contest(string plant, string[] settings, string caseFile, TimeSpan budget, int sampled, bool quick)
    {
        Scenario scenario = Scenario.Load(plant, quick ? [.. settings, "training.samples=240"] : settings);
        ShardPlan plan = ScenarioTraining.Plan(scenario, PlantDefinition.From(scenario));
        Model model = plan.Model;
        var crew = new Crew(Environment.ProcessorCount);
        IsOnReferenceCases = File.Exists(caseFile);
        double[][] points =
            IsOnReferenceCases ? [.. CaseFile.Read(caseFile, model).Select(each => each.Parameters)] : TestSet.Draw(plan, 200, crew);
        TestSet drawn = TestSet.Solve(model, quick ? points[..8] : points, Teacher.Exact, default, crew);
        var all = new TestSet(model, drawn.Samples.Where(each => double.IsFinite(each.Cost)));
        int[] sample =
        [
            .. Enumerable.Range(0, Math.Min(quick ? 1 : sampled, all.Samples.Count))
                .Select(i => i * all.Samples.Count / sampled)
                .Distinct(),
        ];
        Cases = all.Samples.Count;
        Sampled = sample.Length;

        Policy ours = PolicyCache.Default.Get(plan, Console.Error);
        Policy plain = PolicyCache.Default.Get(plan with { Options = plan.Options with { Plain = true } }, Console.Error);
        Entry Enter(string method, int? strategies, Outcome[] outcomes) => new(method, strategies, all.Score(outcomes));
        Plain =
            Enter("plain", plain.StrategyCount, all.TimePlain(plain, PlainCandidates, all.SweepPlain(plain, PlainCandidates, crew)[^1]));
        var learned = new LearnedSolver(ours, ControllerSettings.Read(scenario).Learned);
        GC.Collect();
        Ours = Enter("ours", ours.StrategyCount, all.Measure(learned, Budget.OfTime(budget)));
        Search = Enter("no network", null, all.Measure(new LearnedSolver(model), Budget.OfTime(budget)));
        Exact = Enter("exact", null, all.Measure(new ExactSolver(model), default));

        using var scip = new ScipSolver(model);
        var few = new TestSet(model, sample.Select(i => all.Samples[i]));
        Outcome[] theirs = few.Measure(scip, Budget.OfTime(TimeSpan.FromSeconds(quick ? 0.5 : 20)));
        Scip = new Entry("SCIP", null, few.Score(theirs));
    }

    public bool IsOnReferenceCases { get; }

    public int Cases { get; }

    public int Sampled { get; }

    public Entry Plain { get; }

    public Entry Ours { get; }

    public Entry Search { get; }

    public Entry Exact { get; }

    public Entry Scip { get; }
}
