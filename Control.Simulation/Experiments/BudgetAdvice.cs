using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Finds the least work with which a solver comes close to the best plans known for some samples.</summary>
internal sealed class BudgetAdvice
{
    /// <summary>The most work that any one solve is given: about half a second.</summary>
    public const long MostWork = 500_000;

    /// <summary>An excess is a share of at least this much of the median cost, as an optimum may be zero.</summary>
    private const double CostFloor = 0.01;

    private static readonly double[] Tolerances = [1e-3, 1e-2];
    private static readonly long[] Rungs = [50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, MostWork];

    private readonly SampleSolves samples;
    private readonly ISolver solver;
    private readonly TimedAnswer[] generous;
    private readonly Answer[] best;
    private readonly double floor;

    /// <param name="samples">The problems.</param>
    /// <param name="solver">The solver that the budget is for.</param>
    /// <param name="generous">Its answers with <see cref="MostWork"/>.</param>
    /// <param name="others">Any other answers to the same samples.</param>
    public BudgetAdvice(SampleSolves samples, ISolver solver, TimedAnswer[] generous, params TimedAnswer[][] others)
    {
        this.samples = samples;
        this.solver = solver;
        this.generous = generous;
        best = [.. generous.Select((own, sample) => others.Select(other => other[sample].Answer).Append(own.Answer).MinBy(Rank))];
        double[] costs = [.. best.Where(answer => answer.HasPlan).Select(answer => Math.Abs(answer.Cost)).Order()];
        floor = Math.Max(1e-9, costs.Length == 0 ? 0 : CostFloor * costs[costs.Length / 2]);
    }

    /// <summary>The largest share by which an answer is dearer than the best known; +∞ where one lacks a plan that exists.</summary>
    public double WorstExcess(TimedAnswer[] answers) => answers.Select((timed, sample) => Excess(sample, timed.Answer)).Max();

    /// <summary>The advice, in a sentence or two.</summary>
    public IEnumerable<string> Lines(TimeSpan period)
    {
        if (!Array.Exists(best, answer => answer.HasPlan))
        {
            yield return "unknown, as no sample has a plan. Check the limits, and the states that the plant starts from.";
            yield break;
        }

        double worst = WorstExcess(generous);
        if (worst > Tolerances[^1])
        {
            string fault = double.IsFinite(worst) ? $"is {100 * worst:0.#}% above the best plan found" : "lacks a plan that exists";
            yield return $"none up to {MostWork} would do: a sample still {fault}. Try --solver exact, a policy or a shorter horizon.";
            yield break;
        }

        double tolerance = Tolerances.First(share => worst <= share);
        long enough = Rungs.First(work => work == MostWork || Suffices(work, tolerance));
        double slowest = Slowest(Budget.OfWork(2 * enough));
        yield return $"{2 * enough} would do: half of it brings every sample within {100 * tolerance:0.#}% of the best plan found";
        string verdict = slowest > period.TotalMicroseconds ? "more than" : "within";
        yield return $"the slowest sample then takes {Show.Time(slowest)}, {verdict} the period of {Show.Span(period.TotalSeconds)}";
    }

    /// <summary>A plan that meets all limits comes before one that breaks soft ones, and that before none.</summary>
    private static (int Kind, double Cost) Rank(Answer answer) =>
        !answer.HasPlan ? (2, 0) : (answer.Status == PlanStatus.Relaxed ? 1 : 0, answer.Cost);

    /// <summary>Each sample counts with the faster of two solves, as another process may interrupt one.</summary>
    private double Slowest(Budget budget) => samples.Solve(solver, budget)
        .Zip(samples.Solve(solver, budget), (first, second) => Math.Min(first.Microseconds, second.Microseconds)).Max();

    private bool Suffices(long work, double tolerance) => Enumerable.Range(0, samples.Count)
        .All(sample => Excess(sample, samples.Solve(sample, solver, Budget.OfWork(work)).Answer) <= tolerance);

    /// <summary>Relaxed plans break the limits by different amounts, so their costs are not compared.</summary>
    private double Excess(int sample, Answer answer) =>
        Rank(answer).Kind > Rank(best[sample]).Kind ? double.PositiveInfinity
        : Rank(best[sample]).Kind > 0 ? 0
        : Math.Max(0, answer.Cost - best[sample].Cost) / Math.Max(Math.Abs(best[sample].Cost), floor);
}
