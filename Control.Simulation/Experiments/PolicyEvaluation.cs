using Control.Plants;
using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Evaluation;
using Control.Training.Labelling;
using Control.Training.Piloting;

namespace Control.Simulation;

/// <summary>Measures accuracy and time on fresh samples: the paper's method, ours, and ours without the network, side by side.</summary>
public sealed class PolicyEvaluation
{
    private const int MostSamples = 100_000;
    private static readonly TimeSpan ScipTime = TimeSpan.FromSeconds(20);

    /// <summary>The methods that there are.</summary>
    public static IReadOnlyList<string> KnownMethods => Comparison.Methods;

    /// <summary>The most that one of <see cref="Candidates"/> may be.</summary>
    public static int MostCandidates => 1_000;

    /// <summary>Some of <see cref="KnownMethods"/>; by default plain, learned and search.</summary>
    public IReadOnlyList<string> Methods { get; init; } = ["plain", "learned", "search"];

    /// <summary>The numbers of candidates to time; by default seven from 1 to 100.</summary>
    public IReadOnlyList<int> Candidates { get; init; } = [1, 2, 5, 10, 20, 50, 100];

    /// <summary>How many samples to draw: 1 to 100,000, by default 500.</summary>
    public int Samples { get; init; } = 500;

    /// <summary>Problems to use in their place: a file of cases, or a run's folder or trace.</summary>
    public string? Cases { get; init; }

    /// <summary>For the references and exact; by default 1,000,000 of work. SCIP stops at this if it is a time, and else at 20 s.</summary>
    public Budget ReferenceBudget { get; init; } = Budget.OfWork(1_000_000);

    /// <summary>The policy of the plain method; by default cached or trained.</summary>
    public string? PlainPolicyFile { get; init; }

    /// <summary>Evaluates a scenario's policy under its controller's budget.</summary>
    /// <exception cref="InputException">A setting or a file is wrong.</exception>
    public EvaluationReport Run(Experiment experiment)
    {
        ArgumentNullException.ThrowIfNull(experiment);
        Check();
        Model model = experiment.Plant.Model;
        Budget allowed = LoopSettings.Controller(experiment.Scenario).Budget;
        ControllerSettings settings = experiment.Settings with { Learned = experiment.Settings.Learned with { Plain = false } };
        ShardPlan plan = ScenarioTraining.Plan(experiment.Scenario, experiment.Plant);
        Policy Cached(bool isPlain) =>
            PolicyCache.Default.Get(
                plan with { Options = plan.Options with { Plain = isPlain } }, experiment.Log, experiment.Progress, allowed);

        // The files that the user names are read before anything is trained.
        IReadOnlyList<double[]>? given = Cases is null ? null : Recordings.OfTrace(Cases, model, plan.Options.Sampling.Budget);
        Policy? ours = settings.PolicyFile is null ? null : Policy.Load(settings.PolicyFile, model);
        Policy? papers = PlainPolicyFile is null ? null : Policy.Load(PlainPolicyFile, model);
        LearnedOptions options = settings.Learned;
        if (Methods.Contains("learned"))
        {
            (ours, options) = Inference.Prepare(settings, () => ours ?? Cached(isPlain: false));
        }

        using var scorer = options.Scorer as IDisposable;
        papers ??= Methods.Contains("plain") ? Cached(isPlain: true) : null;

        var crew = new Crew(plan.Options.Workers, experiment.Progress);
        IReadOnlyList<double[]> points = given ?? TestSet.Draw(Pilot.Settle(plan, crew), Samples, crew);
        TestSet set = TestSet.Solve(model, points, Teacher.Exact, ReferenceBudget, crew);
        var comparison = new Comparison(set, [.. Candidates.Distinct().Order()], crew);
        foreach (string method in Methods.Distinct())
        {
            GC.Collect();
            switch (method)
            {
                case "plain":
                    comparison.AddPlain(papers!);
                    break;
                case "learned":
                    comparison.AddLearned(ours!, options, allowed);
                    break;
                case "search":
                    comparison.Add(method, new LearnedSolver(model, settings.Learned), allowed);
                    break;
                case "exact":
                    comparison.Add(method, new ExactSolver(model, settings.Exact), ReferenceBudget);
                    break;
                default:
                    comparison.Add(method, Teacher.Scip.Create(model), Budget.OfTime(ReferenceBudget.Time ?? ScipTime));
                    break;
            }
        }

        return new EvaluationReport(
            experiment.Scenario.Name, set, allowed, settings.Learned.Candidates, comparison.Score(), comparison.Policies);
    }

    private void Check()
    {
        if (Samples is < 1 or > MostSamples)
        {
            throw new InputException($"--samples must be from 1 to {MostSamples}.");
        }

        if (Methods.Except(KnownMethods).FirstOrDefault() is { } unknown)
        {
            throw new InputException(
                $"--methods {string.Join(',', Methods)}: there is no method '{unknown}'. {Spelling.Suggest(unknown, KnownMethods)}");
        }

        if (Methods.Count == 0 || Candidates.Count == 0 || Candidates.Any(count => count < 1 || count > MostCandidates))
        {
            throw new InputException($"An evaluation needs a method, and numbers of candidates from 1 to {MostCandidates}.");
        }
    }
}
