using System.Diagnostics;
using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training.Labelling;
using Control.Training.Sampling;

namespace Control.Training.Evaluation;

/// <summary>Parameters, with the cost of the best plan known for them: +∞ if there is none, which may be proven too.</summary>
internal sealed record TestSample(double[] Parameters, double Cost, bool IsProven);

/// <summary>
/// Samples to measure methods on. Where a method beats a reference that was not proven, its cost becomes the reference, so measure all
/// methods before scoring any.
/// </summary>
internal sealed class TestSet
{
    /// <summary>A gap is a share of at least this much of the median cost, as an optimum may be zero.</summary>
    private const double CostFloor = 0.01;

    private readonly Model model;
    private readonly TestSample[] samples;
    private readonly double floor;

    public TestSet(Model model, IEnumerable<TestSample> samples)
    {
        (this.model, this.samples) = (model, [.. samples]);
        double[] costs = [.. this.samples.Select(sample => Math.Abs(sample.Cost)).Where(double.IsFinite).Order()];
        floor = costs.Length > 0
            ? Math.Max(1e-9, CostFloor * costs[costs.Length / 2])
            : throw new InputException(
                $"No sample of '{model.Name}' has a plan to compare with. Check the samples, or raise the reference solver's budget.");
    }

    public IReadOnlyList<TestSample> Samples => samples;

    /// <summary>Draws parameters as training does, from generated episodes and random streams that training never uses.</summary>
    public static double[][] Draw(ShardPlan plan, int count, Crew crew, Purpose purpose = Purpose.Evaluation)
    {
        ShardPlan fresh = plan with { Options = plan.Options with { Samples = count } };
        SamplingOptions sampling = plan.Options.Sampling with { Recorded = [] };
        double[][][] shards = crew.Map("Drawing samples", fresh.Count, () =>
            new TrajectorySampler(new LearnedSolver(plan.Model), plan.Episodes, sampling), (sampler, index) =>
            sampler.Draw(Draws.Stream(plan.Options.Seed, purpose, index))
                .Take(fresh.SizeOf(index))
                .Select(drawn => drawn.Parameters)
                .ToArray());
        return [.. shards.SelectMany(points => points)];
    }

    /// <summary>Solves each point for its reference. Those without a plan stay, and count.</summary>
    public static TestSet Solve(Model model, IReadOnlyList<double[]> points, Teacher teacher, Budget budget, Crew crew) => new(
        model,
        crew.Map("Solving references", points.Count, () => teacher.Create(model), (solver, i) =>
            solver.Solve(points[i], new double[model.PlanLength], new SolveRequest { Budget = budget }) is var answer && answer.HasPlan
                ? new TestSample(points[i], answer.Cost, answer.Status == PlanStatus.Optimal)
                : new TestSample(points[i], double.PositiveInfinity, answer.Status == PlanStatus.Infeasible)));

    /// <summary>Times a solver on each sample, from a cold start, on the calling thread.</summary>
    public Outcome[] Measure(ISolver solver, Budget budget)
    {
        double[] plan = new double[model.PlanLength];
        var solved = new (double[]? Plan, double Microseconds, long Work)[samples.Length];
        for (int i = 0; i < samples.Length; i++)
        {
            long started = Stopwatch.GetTimestamp();
            Answer answer = solver.Solve(samples[i].Parameters, plan, new SolveRequest { Budget = budget });
            double microseconds = Stopwatch.GetElapsedTime(started).TotalMicroseconds;
            solved[i] = (answer.HasPlan ? [.. plan] : null, microseconds, answer.Effort.Work);
        }

        // Judged afterwards, so that judging does not evict the solver from the processor's caches.
        var judge = new Judge(model);
        return [.. solved.Select((each, i) =>
        {
            judge.Load(samples[i].Parameters);
            return Note(i, each.Plan is null ? Outcome.None : judge.Of(each.Plan)) with
            {
                Microseconds = each.Microseconds,
                Work = each.Work,
            };
        })];
    }

    /// <summary>
    /// The paper's method, untimed, for every k up to <paramref name="most"/>. Element k − 1 has the outcomes of the top k.
    /// </summary>
    public Outcome[][] SweepPlain(Policy policy, int most, Crew crew)
    {
        Outcome[][] bySample = crew.Map(
            "Decoding plainly",
            samples.Length,
            () => (
                Ranking: new Ranking(policy, null, mayScoreChoices: false),
                Evaluator: new StrategyEvaluator(model),
                Judge: new Judge(model),
                Plan: new double[model.PlanLength]),
            (tools, i) =>
            {
                bool isLoaded = tools.Evaluator.Load(samples[i].Parameters);
                tools.Judge.Load(samples[i].Parameters);
                tools.Ranking.Score(samples[i].Parameters);
                var prefixes = new Outcome[most];
                Outcome best = Outcome.None;
                for (int k = 0; k < most; k++)
                {
                    bool isDecoded = isLoaded && tools.Ranking.Next(null) is >= 0 and int index
                        && tools.Evaluator.DecodePlain(tools.Ranking.Table, index, tools.Plan);
                    prefixes[k] = best = Note(i, isDecoded ? best.OrBetter(tools.Judge.Of(tools.Plan)) : best);
                }

                return prefixes;
            });
        return [.. Enumerable.Range(0, most).Select(k => bySample.Select(prefixes => prefixes[k]).ToArray())];
    }

    /// <summary>
    /// The paper's method with the top k: the plans of <paramref name="swept"/>, which may break limits, with the time of the solver that
    /// runs it.
    /// </summary>
    public Outcome[] TimePlain(Policy policy, int k, Outcome[] swept) =>
        [.. Measure(new LearnedSolver(policy, new LearnedOptions { Plain = true, Candidates = k }), default)
            .Zip(swept, (timed, decoded) => timed with { Cost = decoded.Cost, Infeasibility = decoded.Infeasibility })];

    public Scorecard Score(IReadOnlyList<Outcome> outcomes) =>
        new(outcomes, (sample, cost) => Math.Max(0, cost - samples[sample].Cost) / Math.Max(Math.Abs(samples[sample].Cost), floor),
            samples.Count(sample => double.IsFinite(sample.Cost)));

    private Outcome Note(int sample, Outcome outcome)
    {
        if (outcome.VerifiedCost < samples[sample].Cost && (!samples[sample].IsProven || !double.IsFinite(samples[sample].Cost)))
        {
            samples[sample] = samples[sample] with { Cost = outcome.VerifiedCost, IsProven = false };
        }

        return outcome;
    }
}
