using Control.Runtime.Modeling;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving;

/// <summary>The paper's method: one KKT solve for each of the top strategies, and the cheapest that passes the verifier.</summary>
internal sealed class PlainDecoder
{
    private readonly Ranking ranking;
    private readonly int candidates;
    private readonly WorkMeter meter;
    private readonly StrategyEvaluator evaluator;
    private readonly BestPlan best;
    private readonly double[] draft;

    public PlainDecoder(Model model, Ranking ranking, int candidates, TimeProvider clock)
    {
        this.ranking = ranking;
        this.candidates = candidates;
        meter = new WorkMeter(clock);
        evaluator = new StrategyEvaluator(model, meter);
        best = new BestPlan(model, meter, gap: 0);
        WarmUp.Compile(typeof(DenseKernel));
        draft = new double[model.PlanLength];
    }

    public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, Budget budget)
    {
        meter.Start(budget);
        if (plan.Length != draft.Length || !evaluator.Load(parameters))
        {
            return Answer.NoPlan with { Reason = meter.IsSpent ? NoPlanReason.Budget : NoPlanReason.Input };
        }

        best.Clear(parameters);
        double started = meter.Elapsed;
        ranking.Score(parameters);
        double predict = meter.Elapsed - started;
        while (ranking.Given.Length < candidates && !meter.IsSpent && ranking.Next(null) is >= 0 and int index)
        {
            evaluator.DecodePlain(ranking.Table, index, draft);
            best.Offer(parameters, draft, PlanSource.Learned);
        }

        var effort = new SolveEffort
        {
            Work = meter.Work,
            Programs = ranking.Given.Length,
            Predict = predict,
            Decode = Math.Max(0, meter.Elapsed - predict - best.VerifyTime),
            Verify = best.VerifyTime,
            FirstPlan = best.FirstPlanTime,
        };
        if (!best.Exists)
        {
            return Answer.NoPlan with { Reason = NoPlanReason.Budget, Effort = effort };
        }

        best.Plan.CopyTo(plan);
        return new Answer(PlanStatus.Feasible, PlanSource.Learned, best.Cost) { Effort = effort };
    }
}
