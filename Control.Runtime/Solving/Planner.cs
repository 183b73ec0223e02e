using System.Numerics.Tensors;
using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>One step's search, within its budget: the guess, the policy's strategies, local search, branch and bound, then the soft limits.</summary>
internal sealed class Planner
{
    /// <summary>The gap within which a plan is called optimal.</summary>
    private const double OptimalGap = 1e-4;

    /// <summary>The sizes of the two neighbourhoods of a switching pattern: one switch moved anywhere, and two or a new pulse.</summary>
    private const int FewChanges = 2;
    private const int ManyChanges = 4;

    /// <summary>The work of a short look at all switching patterns, and of branch and bound after the network has been proved wrong.</summary>
    private const int ShortLook = 16;
    private const int SecondOpinion = 8_000;

    /// <summary>The network is proved wrong when its first few strategies are beaten by this share of the cost.</summary>
    private const int Favourites = 3;
    private const double Surprise = 0.02;

    private readonly Workspace space;
    private readonly Ranking? ranking;
    private readonly Pricing? pricing;
    private readonly SwitchTree? patterns;
    private readonly BranchAndBound tree;
    private readonly LocalSearch local;
    private readonly BestPlan found;
    private readonly PathSearch? paths;
    private readonly int candidates;
    private readonly bool proves;
    private double bound;
    private double predictTime;
    private double searchTime;
    private bool isUnbounded;

    public Planner(Model model, Ranking? ranking, int candidates, ExactOptions limits, bool proves)
    {
        (this.ranking, this.candidates, this.proves) = (ranking, ranking is null ? 0 : Math.Min(candidates, ranking.Table.Count), proves);
        space = new Workspace(model, limits.Clock, limits.Gap) { MaxNodes = limits.MaxNodes };
        pricing = space.Structure.ControlledRow is { } rows ? new Pricing(space.Instance, space.Kernel, rows) : null;
        patterns = SwitchTree.For(space, pricing);
        tree = new BranchAndBound(space, pricing, limits.MemoryBytes);
        local = new LocalSearch(space, tree, pricing);
        found = new BestPlan(model, space.Meter, limits.Gap);
        paths = patterns is null ? PathSearch.For(model, found, space.Meter, limits.MemoryBytes) : null;
    }

    private static ReadOnlySpan<int> Delays => [1, 4, 13];

    /// <summary>The work after which a neighbourhood is given up. Its best nodes come first; the rest are mostly ties, and grow with the horizon's square.</summary>
    private int PassWork => 16 + space.Structure.Model.Horizon;

    private Incumbent Best => space.Best;

    private SwitchTree? Patterns => patterns is { Applies: true } ? patterns : null;

    /// <summary>Whether nothing better than the incumbent exists, or no plan at all.</summary>
    private bool IsSettled => Math.Max(bound, Patterns?.Bound ?? bound) >= Best.Cutoff || isUnbounded;

    public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, in SolveRequest request)
    {
        if (paths is not null && plan.Length == found.Plan.Length && parameters.Length == space.Structure.Model.ParameterCount && TensorPrimitives.IsFiniteAll(parameters))
        {
            space.Meter.Start(request.Budget);
            found.Clear();
            bool hasGuess = request.Guess.Length == plan.Length && TensorPrimitives.IsFiniteAll(request.Guess);
            double open = Math.Min(paths.Search(parameters, hasGuess ? request.Guess : [], proves), found.Cutoff);
            if (found.Exists)
            {
                found.Plan.CopyTo(plan);
                PlanStatus status = found.Cost - open <= OptimalGap * Math.Abs(found.Cost) + 2e-9 ? PlanStatus.Optimal : PlanStatus.Feasible;
                return new Answer(status, found.Source, found.Cost) { Bound = open, Effort = new SolveEffort { Work = space.Meter.Work } };
            }
        }

        if (!Begin(parameters, plan, request.Budget))
        {
            return Answer.NoPlan;
        }

        if (space.Logic.HasEmptyChoice)
        {
            return Finish(plan, double.PositiveInfinity);
        }

        bool mayRelax = request.Relax && (space.Structure.CommonCount > space.Structure.HardCount || space.Logic.IsOverdrawn);
        double provenBound = space.Logic.IsOverdrawn ? double.PositiveInfinity : Search(request.Guess, mayRelax ? 0.5 : 1);
        if (mayRelax && !Best.Exists && !isUnbounded)
        {
            space.Relax();
            Search(request.Guess, 1);
        }

        return Finish(plan, provenBound);
    }

    /// <summary>The paper's method: one KKT solve for each of the top strategies, and the cheapest that passes the verifier.</summary>
    public Answer SolvePlain(ReadOnlySpan<double> parameters, Span<double> plan, Budget budget)
    {
        if (!Begin(parameters, plan, budget) || ranking is null)
        {
            return Answer.NoPlan;
        }

        Score();
        for (int left = candidates; left > 0 && !space.MustStop && ranking.Next(null) is >= 0 and int index; left--)
        {
            space.Adopt(ranking.Table, index);
            space.Kernel.SolveActiveRows();
            Best.OfferPlain(space.Kernel.Point, ranking.Table[index].Choices);
        }

        return Finish(plan, double.NegativeInfinity);
    }

    private bool Begin(ReadOnlySpan<double> parameters, Span<double> plan, Budget budget)
    {
        space.Meter.Start(budget);
        (predictTime, searchTime, isUnbounded) = (0, 0, false);
        return plan.Length == Best.Plan.Length && space.Load(parameters);
    }

    /// <summary>Returns a proven lower bound. The first plan must come within the given share of the budget.</summary>
    private double Search(ReadOnlySpan<double> guess, double share)
    {
        bound = double.NegativeInfinity;
        space.VerifiesEach = false;
        pricing?.Load();
        patterns?.Load();
        Allowance whole = space.Meter.Narrow(share);
        TryGuess(guess);
        if (space.Structure.MemberSets.Length > 0)
        {
            // There are far too many sets of members for a policy to hold the right one, and the relaxation usually all but names it.
            SearchAll(PlanSource.Search, stopAtPlan: true);
        }

        if (!IsSettled && !space.MustStop)
        {
            Score();
        }

        Decode(Math.Min(Favourites, candidates));
        double favourite = Best.Cost;
        Decode(candidates - Favourites);
        if (Patterns is null && Beats(favourite))
        {
            Decode(candidates);
            DelayFavourites();
        }

        double started = space.Meter.Elapsed - Best.VerifyTime;
        if (!Best.Exists)
        {
            SearchAll(ranking is null ? PlanSource.Search : PlanSource.Exact, stopAtPlan: true);
        }

        space.Meter.Restore(whole);
        if (Best.Exists && !IsSettled)
        {
            Improve();
        }

        if (!proves && Patterns is null && Best.Exists && (Beats(favourite) || space.Structure.MemberSets.Length > 0))
        {
            SearchAllFor(SecondOpinion, PlanSource.Exact);
        }

        space.VerifyBest();
        if (proves && Best.Exists)
        {
            space.VerifiesEach = true;
            SearchAll(PlanSource.Exact, stopAtPlan: false);
        }

        searchTime += space.Meter.Elapsed - Best.VerifyTime - started;
        return Math.Min(Math.Max(bound, Patterns?.Bound ?? bound), Best.Cutoff);
    }

    private void TryGuess(ReadOnlySpan<double> guess)
    {
        if (guess.Length == Best.Plan.Length && TensorPrimitives.IsFiniteAll(guess))
        {
            space.Logic.Read(guess, space.Draft);
            if (space.Logic.Allows(space.Draft))
            {
                Note(space.Try(space.Draft, PlanSource.Shifted));
            }
        }
    }

    /// <summary>Decodes the next strategies of the ranking.</summary>
    private void Decode(int count)
    {
        for (; count > 0 && !IsSettled && !space.MustStop && ranking?.Next(space.Logic) is >= 0 and int index; count--)
        {
            int[] choices = ranking.Table[index].Choices;
            if (!(Patterns?.Excludes(choices) ?? IsPricedOut(choices)))
            {
                space.Adopt(ranking.Table, index);
                Note(space.Solve(choices, PlanSource.Learned));
            }
        }
    }

    /// <summary>Whether the incumbent's multipliers show that an assignment is no better.</summary>
    private bool IsPricedOut(ReadOnlySpan<int> choices)
    {
        if (pricing is null || !Best.Exists || space.Instance.Matrices.FlatCount > 0)
        {
            return false;
        }

        pricing.PriceCost(Best.Point);
        return pricing.Bound(choices, choices) >= Best.Cutoff;
    }

    /// <summary>A strategy often has the right order of events, but sooner than this state can manage.</summary>
    private void DelayFavourites()
    {
        ReadOnlySpan<int> given = ranking is null || space.Structure.Chains.Length == 0 ? [] : ranking.Given;
        foreach (int delay in Delays)
        {
            for (int rank = 0; rank < Math.Min(2, given.Length) && !IsSettled && !space.MustStop; rank++)
            {
                local.Delay(ranking!.Table[given[rank]].Choices, delay);
            }
        }
    }

    /// <summary>Whether the plan so far is much better than the guess and the network's favourites were, or there is none.</summary>
    private bool Beats(double favourite) => !Best.Exists || Best.Cost + Surprise * Math.Abs(Best.Cost) < favourite;

    private void Score()
    {
        double started = space.Meter.Elapsed;
        ranking?.Score(space.Instance.Parameters);
        predictTime += space.Meter.Elapsed - started;
    }

    private void Note(QpOutcome outcome)
    {
        Patterns?.Learn(outcome);
        isUnbounded |= outcome == QpOutcome.Unbounded;
        bound = outcome == QpOutcome.Optimal && space.BestIsUnforced() ? Best.Cutoff : bound;
    }

    private void Improve()
    {
        if (Patterns is not { } near)
        {
            local.Improve();
            return;
        }

        do
        {
            while (Improves(near, FewChanges))
            {
            }

            // A short look at all patterns often proves the plan optimal, and spares the wider neighbourhood.
            SearchAllFor(ShortLook, PlanSource.Search);
        }
        while (Improves(near, ManyChanges));
    }

    private bool Improves(SwitchTree near, int changes)
    {
        int version = Best.Version;
        if (!IsSettled && !space.MustStop)
        {
            Allowance whole = space.Meter.Narrow(1, PassWork);
            near.SearchNear(changes);
            space.Meter.Restore(whole);
        }

        return Best.Version != version;
    }

    private void SearchAllFor(long work, PlanSource source)
    {
        Allowance whole = space.Meter.Narrow(1, work);
        SearchAll(source, stopAtPlan: false);
        space.Meter.Restore(whole);
    }

    private void SearchAll(PlanSource source, bool stopAtPlan)
    {
        if (IsSettled || space.MustStop)
        {
            return;
        }

        double open = Patterns?.SearchAll(source, stopAtPlan) ?? tree.SearchAll(source, stopAtPlan);
        bound = Math.Max(bound, Math.Min(open, Best.Cutoff));
        isUnbounded |= Patterns is null && tree.FoundUnbounded;
    }

    private Answer Finish(Span<double> plan, double provenBound)
    {
        Answer answer = Answer.NoPlan;
        if (isUnbounded)
        {
            (answer, provenBound) = (answer with { Status = PlanStatus.Unbounded }, double.NegativeInfinity);
        }
        else if (Best.Verdict is { } verdict)
        {
            Best.Plan.CopyTo(plan);

            // The verifier's tolerance can admit a plan that the solver's excludes; a bound above it then proves nothing.
            double allowed = OptimalGap * Math.Abs(verdict.Cost) + 2 * Incumbent.AbsoluteGap;
            provenBound = verdict.IsFeasible && provenBound > verdict.Cost + allowed ? double.NegativeInfinity : provenBound;
            PlanStatus status = !verdict.IsFeasible ? PlanStatus.Relaxed : verdict.Cost - provenBound <= allowed ? PlanStatus.Optimal : PlanStatus.Feasible;
            answer = new Answer(status, verdict.IsFeasible ? Best.PlanSource : PlanSource.Relaxed, verdict.Cost);
        }
        else if (double.IsPositiveInfinity(provenBound))
        {
            answer = answer with { Status = PlanStatus.Infeasible, Source = PlanSource.Exact };
        }

        var effort = new SolveEffort
        {
            Work = space.Meter.Work,
            Programs = space.Kernel.Solves,
            Nodes = space.Nodes,
            Predict = predictTime,
            Decode = Math.Max(0, space.Meter.Elapsed - predictTime - searchTime - Best.VerifyTime),
            Search = searchTime,
            Verify = Best.VerifyTime,
            FirstPlan = Best.FirstPlanTime,
        };
        return answer with { Bound = provenBound, Effort = effort };
    }
}
