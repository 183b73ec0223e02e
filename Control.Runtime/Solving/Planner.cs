using System.Numerics.Tensors;
using Control.Runtime.Modeling;
using Control.Runtime.Problems;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Enumeration;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Presolve;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>
/// One solve, within its budget. Each stage runs only if it applies, and only while the ones before it have left something open.
/// </summary>
internal sealed class Planner
{
    /// <summary>With soft limits to fall back on, a plan that meets them must be found within this share of the budget.</summary>
    private const double FirstShare = 0.5;

    /// <summary>
    /// The switch tree's work grows with the square of the horizon and a path search's in proportion. They meet about here.
    /// </summary>
    private const int LongestTree = 100;

    /// <summary>The work for each step of the horizon in which a path search gives a proof. The switch tree may try for as long.</summary>
    private const int ProofWork = 16;

    /// <summary>What branch and bound may have ahead of alternation: a share of the budget, up to some work.</summary>
    private const double DenseShare = 0.5;
    private const int DenseWork = 4_000;
    private const double TightShare = 0.7;
    private const int TightWork = 8_000;

    /// <summary>The share of the cost by which a plan must exceed the bound, for alternation to follow another search.</summary>
    private const double WideGap = 0.05;

    private readonly WorkMeter meter;
    private readonly BestPlan best;
    private readonly PathSearch? paths;
    private readonly Alternation? alternation;
    private readonly HeadStart? headStart;
    private readonly ProgramSearch? dense;
    private readonly ProgramSearch sparse;
    private readonly Completion completion;
    private readonly double[] parameters;
    private readonly bool proves;
    private readonly bool hasSoftLimits;
    private readonly bool startsWithTree;

    /// <summary>A proven lower bound on the plans that meet every limit and have not been ruled out.</summary>
    private double bound;
    private NoPlanReason reason;

    /// <summary>Whether a stage has found a plan that is as good as was asked for, though it is not proven.</summary>
    private bool isGoodEnough;
    private bool isDenseLoaded;

    public Planner(Model model, Ranking? ranking, int candidates, ExactOptions limits, bool proves)
    {
        this.proves = proves;
        parameters = new double[model.ParameterCount];
        meter = new WorkMeter(limits.Clock) { MaxNodes = limits.MaxNodes };
        best = new BestPlan(model, meter, limits.Gap);
        (Structure logical, Structure tight) = Presolved.Of(model);
        hasSoftLimits = logical.CommonCount > logical.HardCount;

        // The hulls make the cost matrix singular, and they matter more than a fast step, unless the switch tree stands in for them.
        Condensed? condensed = logical == tight || PatternSearch.Suits(logical) ? Condensed.Of(logical) : null;
        long memory = limits.MemoryBytes;
        dense = condensed is null ? null : new ProgramSearch(new Workspace(logical, condensed, best, meter), ranking, candidates, memory);
        sparse = new ProgramSearch(new Workspace(tight, null, best, meter), ranking, candidates, dense is null ? memory : memory / 8);
        completion = new Completion(sparse, parameters);
        paths = PathSearch.For(model, best, meter, memory, completion);
        startsWithTree = dense is not null && paths is not null && PatternSearch.Suits(logical) && model.Horizon <= LongestTree;
        if (!UsesTree && paths is not { IsRelaxation: false })
        {
            // A rough one is a last resort, which must not hold up the dense kernel, or a network that would otherwise be asked first.
            bool mayBeRough = dense is null && (paths is not null || ranking is null);
            alternation = Alternation.For(model, best, meter, completion, isRough: false)
                ?? (mayBeRough ? Alternation.For(model, best, meter, completion, isRough: true) : null);
        }

        WarmUp.Compile(dense?.Space.Kernel.GetType(), paths?.GetType(), alternation?.GetType());
        headStart = StartsWithPaths && ranking is { HeadStart: > 0 }
            ? new HeadStart(logical, ranking, candidates, paths, sparse, completion)
            : null;
    }

    private bool IsOpen => bound < best.Enough && !isGoodEnough && !best.IsUnbounded && !meter.MustStop && reason != NoPlanReason.Input;

    /// <summary>The class of the model, if it has a search step by step through time.</summary>
    public string? PathClass => paths?.Class;

    /// <summary>Whether alternation is the model's own method, and no last resort.</summary>
    public bool Alternates => paths is null && alternation is { IsRough: false };

    /// <summary>Whether such a search runs before a network is asked, unless the policy has a head start.</summary>
    public bool StartsWithPaths => (paths is not null || Alternates) && !startsWithTree;

    public bool IsDense => dense is not null;

    /// <summary>Whether the switch tree is the first search to run.</summary>
    public bool UsesTree => startsWithTree || (paths is null && dense is not null && PatternSearch.Suits(dense.Space.Structure));

    public Answer Solve(ReadOnlySpan<double> given, Span<double> plan, in SolveRequest request)
    {
        if (given.Length != parameters.Length || plan.Length != best.Plan.Length || !IsFinite(given))
        {
            return Answer.NoPlan with { Reason = NoPlanReason.Input };
        }

        ReadOnlySpan<double> guess = request.Guess.Length == plan.Length && IsFinite(request.Guess) ? request.Guess : [];
        Begin(given, request);
        SearchPatterns(guess);
        AskAhead(guess);
        BranchAhead(guess);
        SearchPaths(guess);
        ReserveForRelaxing(request);
        Alternate();
        SearchDensely(guess);
        SearchSparsely(guess);
        bool isInfeasible = !best.Exists && double.IsPositiveInfinity(bound);
        reason = reason == NoPlanReason.None && meter.MustStop ? NoPlanReason.Budget : reason;
        if (request.Relax && !best.Exists && reason != NoPlanReason.Input)
        {
            isInfeasible = Relax(guess, isInfeasible);
        }

        return Finish(plan, isInfeasible);
    }

    private static bool IsFinite(ReadOnlySpan<double> values) => values.IsEmpty || TensorPrimitives.IsFiniteAll(values);

    private void Begin(ReadOnlySpan<double> given, in SolveRequest request)
    {
        meter.Start(request.Budget);
        given.CopyTo(parameters);
        best.Clear(parameters);
        completion.Reset();
        paths?.Reset();
        headStart?.Reset();
        dense?.Reset();
        sparse.Reset();
        bound = double.NegativeInfinity;
        reason = NoPlanReason.None;
        isGoodEnough = isDenseLoaded = false;
        ReserveForRelaxing(request);
    }

    /// <summary>
    /// Applies until there is a plan. A path search may draw on the reserve, and a share of what it leaves is then kept again.
    /// </summary>
    private void ReserveForRelaxing(in SolveRequest request)
    {
        if (request.Relax && hasSoftLimits && !best.Exists && !meter.IsReserved)
        {
            meter.Reserve(FirstShare);
        }
    }

    /// <summary>
    /// Applies to one mode with few switches and a strictly convex cost, where the switch tree finds the best plan soonest.
    /// </summary>
    private void SearchPatterns(ReadOnlySpan<double> guess)
    {
        if (startsWithTree && LoadDensely())
        {
            Allowance whole = meter.Narrow(1, proves ? ProofWork * dense!.Space.Structure.Model.Horizon : long.MaxValue);
            Run(dense!, guess);
            meter.Restore(whole);
            isGoodEnough = best.Exists && !proves;
        }
    }

    /// <summary>Applies where training found that the network has a good plan sooner than the path search.</summary>
    private void AskAhead(ReadOnlySpan<double> guess)
    {
        if (headStart is not null && IsOpen)
        {
            headStart.Run(parameters, guess);
        }
    }

    /// <summary>
    /// Applies ahead of alternation, and of a search on storages with modes that can be rounded. Branch and bound may beat those on the
    /// dense kernel or from a tight relaxation.
    /// </summary>
    private void BranchAhead(ReadOnlySpan<double> guess)
    {
        bool applies = paths is null ? alternation is not null : paths.IsRelaxation && sparse.Rounding is not null;
        if (!applies || !IsOpen)
        {
            return;
        }

        if (LoadDensely())
        {
            Allowance whole = meter.Narrow(DenseShare, DenseWork);
            Run(dense!, guess, toProof: true);
            meter.Restore(whole);
        }
        else if (completion.Load() && !sparse.Space.Logic.LeavesNoPlan)
        {
            bound = sparse.Start(guess, bound, proves);
            Allowance whole = meter.Narrow(TightShare, TightWork);
            if (IsOpen && completion.IsTight())
            {
                Run(sparse, [], toProof: true);
            }

            meter.Restore(whole);
        }
    }

    /// <summary>Applies to the classes of models that can be searched step by step through time.</summary>
    private void SearchPaths(ReadOnlySpan<double> guess)
    {
        if (paths is not null && IsOpen)
        {
            ReadOnlySpan<double> start = best.Exists && !startsWithTree ? best.Plan : guess;
            bound = Math.Max(bound, Math.Min(paths.Search(parameters, start, proves), best.Cutoff));
        }
    }

    /// <summary>Applies to discrete inputs beside continuous ones; as a last resort, only where a wide gap is left.</summary>
    private void Alternate()
    {
        if (alternation is not null && IsOpen && (Alternates || !best.IsWithin(WideGap, bound)))
        {
            alternation.Run(parameters);

            // It has no bound of its own, and local search may take the rest of the budget.
            bound = paths is null && best.Exists ? Math.Max(bound, Math.Min(completion.Relax(), best.Cutoff)) : bound;
        }
    }

    /// <summary>Applies to a strictly convex cost on a plant whose states can be eliminated.</summary>
    private void SearchDensely(ReadOnlySpan<double> guess)
    {
        if (dense is not null && IsOpen && LoadDensely())
        {
            Run(dense, guess);
            isGoodEnough = best.Exists && !proves && dense.Space.Structure.Choices.Length > 0;
        }
    }

    /// <summary>Applies to everything else, and to whatever rounding kept the dense kernel from settling.</summary>
    private void SearchSparsely(ReadOnlySpan<double> guess)
    {
        if (!IsOpen)
        {
            return;
        }

        if (completion.Load())
        {
            Run(sparse, guess);
        }
        else
        {
            reason = NoPlanReason.Input;
        }
    }

    private bool LoadDensely() => isDenseLoaded = isDenseLoaded || dense?.Space.Load(parameters) == true;

    private void Run(ProgramSearch search, ReadOnlySpan<double> guess, bool toProof = false) =>
        bound = search.Space.Logic.LeavesNoPlan ? double.PositiveInfinity : search.Run(guess, bound, proves || toProof);

    /// <summary>
    /// Applies where there is no plan and soft limits may be broken. It first minimizes the sum of the excesses, with no regard to the
    /// cost, and then the cost with no excess larger. Returns whether even the hard limits are proven to leave no plan.
    /// </summary>
    private bool Relax(ReadOnlySpan<double> guess, bool isInfeasible)
    {
        Workspace space = sparse.Space;
        meter.Release();
        if (!completion.Load())
        {
            reason = NoPlanReason.Input;
            return false;
        }

        if (space.Logic.HasEmptyChoice || !(hasSoftLimits || space.Logic.IsOverdrawn))
        {
            return isInfeasible || space.Logic.HasEmptyChoice;
        }

        space.Instance.MinimizeExcess();
        best.MinimizeExcess(space.Structure.NegligibleExcess);
        double least = space.Reload() ? sparse.Run(guess, 0, proves) : 0;
        if (!best.Exists)
        {
            reason = meter.MustStop ? NoPlanReason.Budget : NoPlanReason.Rounding;
            return double.IsPositiveInfinity(least);
        }

        best.KeepExcess(parameters);
        space.Instance.Load(parameters);
        space.Instance.Admit(best.Plan);
        if (!meter.MustStop && space.Reload())
        {
            sparse.Run([], double.NegativeInfinity, proves);
        }

        best.IsUnbounded = false;
        return false;
    }

    private Answer Finish(Span<double> plan, bool isInfeasible)
    {
        Answer answer = Answer.NoPlan with { Reason = reason == NoPlanReason.None ? NoPlanReason.Rounding : reason };
        if (best.IsUnbounded)
        {
            answer = Answer.NoPlan with { Status = PlanStatus.Unbounded };
        }
        else if (best.Exists && !best.IsRelaxed)
        {
            // The verifier's tolerance can admit a plan that the solver's excludes; a bound above it then proves nothing.
            double proven = bound > best.Cost + best.Margin(best.Cost) ? double.NegativeInfinity : Math.Min(bound, best.Cost);
            answer = new Answer(best.IsProvenBy(proven) ? PlanStatus.Optimal : PlanStatus.Feasible, best.Source, best.Cost)
            {
                Bound = proven,
            };
        }
        else if (best.Exists)
        {
            answer = new Answer(PlanStatus.Relaxed, PlanSource.Relaxed, best.Verdict.Cost) { Bound = bound };
        }
        else
        {
            answer = isInfeasible
                ? new Answer(PlanStatus.Infeasible, PlanSource.Exact, double.NaN) { Bound = double.PositiveInfinity }
                : answer with { Bound = bound };
        }

        if (answer.HasPlan)
        {
            best.Plan.CopyTo(plan);
        }

        return answer with { Effort = Effort() };
    }

    private SolveEffort Effort()
    {
        double predict = sparse.PredictTime + (dense?.PredictTime ?? 0) + (headStart?.PredictTime ?? 0);
        double search = sparse.SearchTime + (dense?.SearchTime ?? 0);
        return new SolveEffort
        {
            Work = meter.Work,
            Programs = sparse.Space.Kernel.Solves + (dense?.Space.Kernel.Solves ?? 0) + (headStart?.Programs ?? 0),
            Nodes = meter.Nodes,
            Predict = predict,
            Decode = Math.Max(0, meter.Elapsed - predict - search - best.VerifyTime),
            Search = search,
            Verify = best.VerifyTime,
            FirstPlan = best.FirstPlanTime,
        };
    }
}
