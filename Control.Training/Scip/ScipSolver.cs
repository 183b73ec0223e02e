using System.Diagnostics;
using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Verification;

namespace Control.Training.Scip;

/// <summary>
/// Solves a model with SCIP, as an independent check, a teacher or a baseline. A budget of work counts SCIP's nodes. Unlike the other
/// solvers it allocates, and it may overrun a time budget by some milliseconds.
/// </summary>
public sealed class ScipSolver : ISolver, IDisposable
{
    private const double OptimalGap = 1e-4;
    private const double AbsoluteGap = 1e-7;

    /// <summary>Parameters beyond this size are too close to what SCIP takes for infinite.</summary>
    private const double Largest = 1e12;

    private readonly StrategyEvaluator polisher;
    private readonly Verifier verifier;

    /// <summary>Starts a SCIP instance.</summary>
    /// <param name="model">The model to solve.</param>
    /// <param name="gap">Stop when the plan is proven within this share of the optimum: 0 to 1.</param>
    /// <exception cref="InputException">SCIP's library does not load on this platform.</exception>
    public ScipSolver(Model model, double gap = 5e-5)
    {
        ArgumentNullException.ThrowIfNull(model);
        (Model, polisher, verifier) = (model, new StrategyEvaluator(model), new Verifier(model));
        Session = new ScipSession(gap is >= 0 and <= 1 ? gap : throw new InputException($"SCIP needs a gap from 0 to 1, but got {gap}."));
    }

    /// <inheritdoc/>
    public Model Model { get; }

    internal ScipSession Session { get; }

    /// <inheritdoc/>
    public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default)
    {
        double[] given = [.. parameters];
        if (given.Length != Model.ParameterCount || plan.Length != Model.PlanLength || !given.All(value => Math.Abs(value) < Largest))
        {
            return Answer.NoPlan;
        }

        long started = Stopwatch.GetTimestamp();
        Answer answer = Solve(given, plan, request.Budget, relax: false);
        if (request.Relax && answer.Status == PlanStatus.Infeasible
            && Solve(given, plan, request.Budget with
            {
                Time = request.Budget.Time - Stopwatch.GetElapsedTime(started),
            }, relax: true) is { HasPlan: true } relaxed)
        {
            answer = relaxed;
        }

        return answer with { Effort = answer.Effort with { Search = Stopwatch.GetElapsedTime(started).TotalMicroseconds } };
    }

    /// <summary>Frees the SCIP instance.</summary>
    public void Dispose() => Session.Dispose();

    private Answer Solve(double[] parameters, Span<double> plan, Budget budget, bool relax)
    {
        if (Translation.Of(Model, parameters, relax) is not { } program
            || Session.Solve(program, budget.Time, budget.Work) is not { } result)
        {
            return Answer.NoPlan;
        }

        Answer answer = Answer.NoPlan with
        {
            Bound = relax ? double.NegativeInfinity : result.Bound * program.CostUnit,
            Effort = new SolveEffort { Work = result.Nodes, Nodes = result.Nodes },
        };
        if (result.Status is ScipLibrary.Infeasible or ScipLibrary.Unbounded)
        {
            return answer with
            {
                Status = result.Status == ScipLibrary.Infeasible ? PlanStatus.Infeasible : PlanStatus.Unbounded,
                Source = PlanSource.Scip,
            };
        }

        double[]? values = result.Values?.Zip(program.Units, (value, unit) => value * unit).ToArray();
        if (values is null || BestVersion(parameters, values, relax) is not var (found, verdict))
        {
            return answer;
        }

        found.CopyTo(plan);
        double allowed = OptimalGap * Math.Abs(verdict.Cost) + AbsoluteGap;
        PlanStatus status = !verdict.IsFeasible ? PlanStatus.Relaxed
            : Math.Abs(verdict.Cost - answer.Bound) <= allowed ? PlanStatus.Optimal
            : PlanStatus.Feasible;
        return answer with
        {
            Status = status,
            Source = PlanSource.Scip,
            Cost = verdict.Cost,
            Bound = answer.Bound > verdict.Cost + allowed ? double.NegativeInfinity : Math.Min(answer.Bound, verdict.Cost),
        };
    }

    /// <summary>SCIP's solution with its choices solved again by our own QP, or else as it is, if the verifier takes it.</summary>
    private (double[] Plan, Verdict Verdict)? BestVersion(double[] parameters, double[] values, bool relax)
    {
        double Clean(Unknown variable, double value) =>
            variable.Values?.MinBy(allowed => Math.Abs(allowed - value))
            ?? Math.Clamp(variable.IsInteger ? Math.Round(value) + 0.0 : value, variable.Min, variable.Max);

        double[] raw = [.. Model.Formulation.PlanVariables.Select(index => Clean(Model.Formulation.Variables[index], values[index]))];
        double[] polished = [.. raw];
        Verdict verdict = verifier.Check(parameters, raw);
        bool passes = relax ? verdict.MeetsHardLimits : verdict.IsFeasible;
        return !relax && polisher.Load(parameters) && polisher.Polish(polished) && verifier.Check(parameters, polished) is var better
            && !(passes && verdict.Cost < better.Cost - 1e-6 * Math.Abs(better.Cost) - AbsoluteGap)
            ? (polished, better)
            : passes ? (raw, verdict) : null;
    }
}
