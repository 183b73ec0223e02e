using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>The search that solves QPs, on one form of the problem: a few stages, each of which says when it applies.</summary>
internal sealed unsafe class ProgramSearch
{
    /// <summary>The work of the branch and bound that follows local search where no network has vouched for its start.</summary>
    private const int SecondOpinion = 8_000;

    /// <summary>The work in which search may find a plan, before a network that had a head start and found none is asked again.</summary>
    private const int AfterHeadStart = 2_000;

    private readonly BestPlan best;
    private readonly WorkMeter meter;
    private readonly Pricing? pricing;
    private readonly PatternSearch? patterns;
    private readonly LocalSearch local;
    private readonly Action polish;
    private readonly Decoder? decoder;
    private readonly long searchAhead;
    private readonly bool hadHeadStart;
    private bool proves;

    /// <summary>The version of the best plan with which local search last ended.</summary>
    private int improvedVersion = -1;

    public ProgramSearch(Workspace space, Ranking? ranking, int candidates, long memoryBytes)
    {
        Space = space;
        best = space.Best;
        meter = space.Meter;
        pricing = space.Structure.ControlledRow is { } rows ? new Pricing(space, rows) : null;
        patterns = PatternSearch.For(space, pricing);
        Tree = new BranchAndBound(space, pricing, memoryBytes);
        local = new LocalSearch(space, new BranchAndBound(space, pricing, memoryBytes / 8), pricing);
        polish = Polish;
        Rounding = Rounding.For(space, Tree);
        decoder = ranking is null ? null : Decoder.For(space, ranking, candidates, pricing, local, Tree);
        hadHeadStart = ranking?.HeadStart > 0;
        searchAhead = hadHeadStart ? AfterHeadStart : -ranking?.HeadStart ?? 0;
    }

    public Workspace Space { get; }

    public BranchAndBound Tree { get; }

    public Rounding? Rounding { get; }

    public SwitchWalk Walk => local.Walk;

    public Decoder? Decoder => decoder;

    /// <summary>The microseconds that the last run spent on the network, and on local search and branch and bound.</summary>
    public double PredictTime { get; private set; }

    public double SearchTime { get; private set; }

    /// <summary>The proven lower bound of the present run.</summary>
    private double Bound { get; set; }

    private PatternSearch? Patterns => patterns is { Applies: true } ? patterns : null;

    private bool Resumes => Patterns is null && Tree.IsWorthResuming;

    private bool IsDone => Bound >= best.Enough || best.IsUnbounded || meter.MustStop;

    /// <summary>Whether no search would find a better plan, though that may not be proven yet.</summary>
    private bool SeemsDone => IsDone || Patterns?.IsExhausted == true;

    public void Reset() => PredictTime = SearchTime = Space.Kernel.Solves = 0;

    /// <summary>Takes note of the workspace's new numbers.</summary>
    public void Prepare(bool toProof)
    {
        proves = toProof;
        pricing?.Load();
        patterns?.Load(audited: proves);
    }

    /// <summary>Searches the loaded problem, and returns a proven lower bound on the plans that it has not ruled out.</summary>
    /// <param name="guess">A plan to start from; may be empty.</param>
    /// <param name="known">A bound that has been proven already.</param>
    /// <param name="toProof">Whether to go on to a proof.</param>
    public double Run(ReadOnlySpan<double> guess, double known, bool toProof)
    {
        bool hadPlan = best.Exists;
        Start(guess, known, toProof);
        if (!hadPlan && ConfirmGuess())
        {
            Prove(wasAsked: false);
            return Bound;
        }

        DiveAmongMembers();
        DiveAhead();
        bool wasAsked = AskPolicy();

        double started = meter.Elapsed - best.VerifyTime;
        Round();
        bool hasSearchedAll = !best.Exists && Resumes;
        FindFirstPlan();
        Improve();
        if (!hasSearchedAll)
        {
            AskSecondOpinion(wasAsked);
            Prove(wasAsked);
        }

        SearchTime += meter.Elapsed - best.VerifyTime - started;
        return Bound;
    }

    /// <summary>The beginning of <see cref="Run"/>, which tries the guess and no more.</summary>
    public double Start(ReadOnlySpan<double> guess, double known, bool toProof)
    {
        Bound = known;
        Prepare(toProof);
        TryGuess(guess);
        return Bound;
    }

    /// <summary>Applies with a guess, unless there is a plan already. If no choice holds the guess back, it is optimal.</summary>
    private void TryGuess(ReadOnlySpan<double> guess)
    {
        if (!guess.IsEmpty && !best.Exists)
        {
            Note(Space.TryPlan(guess, PlanSource.Shifted, best.Cutoff));
        }
    }

    /// <summary>
    /// Applies to a guess in the switch tree. The last plan was the best a step ago, and what makes another pattern better nearly always
    /// makes a small change better too. Returns whether there is none, so that the rest can be spared.
    /// </summary>
    private bool ConfirmGuess() => !proves && Patterns?.Confirms() == true;

    /// <summary>
    /// Applies under a cardinality limit: no policy can hold all sets of members, and the relaxation all but names the best.
    /// </summary>
    private void DiveAmongMembers()
    {
        if (Space.Structure.MemberSets.Length > 0)
        {
            SearchAll(new Aim(PlanSource.Search, Proves: true, StopsAtPlan: true));
        }
    }

    /// <summary>Applies where training found search so quick that it has the head start, or where the network has had its own.</summary>
    private void DiveAhead()
    {
        if (searchAhead > 0)
        {
            Allowance whole = meter.Narrow(1, searchAhead);
            FindFirstPlan();
            meter.Restore(whole);
        }
    }

    /// <summary>Applies with a policy, unless it had a head start and there is a plan. Returns whether it was asked.</summary>
    private bool AskPolicy()
    {
        if (decoder is null || SeemsDone || (hadHeadStart && best.Exists))
        {
            return false;
        }

        double started = meter.Elapsed;
        decoder.Score();
        PredictTime += meter.Elapsed - started;
        while (!SeemsDone && decoder.Next(Patterns) is { } outcome)
        {
            Note(outcome);
        }

        if (Patterns is null && !SeemsDone)
        {
            decoder.Repair();
        }

        return true;
    }

    /// <summary>
    /// Applies to discrete inputs that act linearly, without a plan or with only the last one, which may have gone stale.
    /// </summary>
    private void Round()
    {
        if ((!best.Exists || best.Source == PlanSource.Shifted) && Patterns is null && !IsDone)
        {
            Rounding?.Try();
        }
    }

    /// <summary>
    /// Applies without a plan. It proves as it goes, as there may be none. Branch and bound stops for local search after its first plan,
    /// and then goes on where it was, if that is worth while.
    /// </summary>
    private void FindFirstPlan()
    {
        if (best.Exists)
        {
            return;
        }

        PlanSource source = decoder is null ? PlanSource.Search : PlanSource.Exact;
        Allowance whole = meter.Narrow(1);
        SearchAll(new Aim(source, Proves: Patterns is null || proves, StopsAtPlan: !Resumes, Resumes ? polish : null));
        meter.Restore(whole);
    }

    private void Polish()
    {
        Improve();
        if (!proves)
        {
            meter.Narrow(1, SecondOpinion);
        }
    }

    /// <summary>Applies with a plan that is not known to be optimal.</summary>
    private void Improve()
    {
        if (!best.Exists || SeemsDone || best.Version == improvedVersion)
        {
            return;
        }

        if (Patterns is { } near)
        {
            near.Improve();
        }
        else
        {
            local.Improve();
        }

        improvedVersion = best.Version;
    }

    /// <summary>
    /// Applies where the network gave no start or a poor one, which local search cannot mend if it is in the wrong valley.
    /// </summary>
    private void AskSecondOpinion(bool wasAsked)
    {
        bool isVouchedFor = wasAsked && !decoder!.IsProvedWrong && Space.Structure.MemberSets.Length == 0;
        if (!proves && Patterns is null && best.Exists && !isVouchedFor)
        {
            Allowance whole = meter.Narrow(1, SecondOpinion);
            SearchAll(new Aim(PlanSource.Exact, Proves: true) { TrustsPlan = wasAsked });
            meter.Restore(whole);
        }
    }

    /// <summary>
    /// Applies if a proof was asked for. One that has all but been found may take as much work again. Otherwise the plan's own multipliers
    /// give a cheap bound.
    /// </summary>
    private void Prove(bool wasAsked)
    {
        if (proves || Patterns?.IsExhausted == true)
        {
            Allowance whole = meter.Narrow(1, proves || !best.Exists ? long.MaxValue : meter.Work);
            SearchAll(new Aim(PlanSource.Exact, Proves: true) { TrustsPlan = wasAsked });
            meter.Restore(whole);
        }
        else if (double.IsNegativeInfinity(Bound) && Space.KnowsBest && !IsDone && Space.ReturnToBest())
        {
            BoundFromHere();
        }
    }

    private void Note(QpOutcome outcome)
    {
        Patterns?.Learn(outcome);
        if (outcome == QpOutcome.Optimal && Patterns is null && IsUnforced())
        {
            BoundFromHere();
        }
    }

    /// <summary>Whether no choice holds the kernel's optimum back, so that it also solves the problem without them.</summary>
    private bool IsUnforced()
    {
        QpKernel kernel = Space.Kernel;
        for (int row = 0; row < Space.Structure.Rows.Length; row++)
        {
            bool isTightened = kernel.Lower[row] > Space.Instance.Lower[row] || kernel.Upper[row] < Space.Instance.Upper[row];
            if (isTightened && kernel.IsHeld(row) && kernel.Settled(row) > Space.Instance.Lower[row]
                && kernel.Settled(row) < Space.Instance.Upper[row])
            {
                return false;
            }
        }

        return kernel.Cost + Space.Logic.Cost(Space.Instance.First, Space.Instance.Last) >= best.Cutoff;
    }

    /// <summary>Bounds all assignments by the multipliers of the kernel's present optimum.</summary>
    private void BoundFromHere()
    {
        int[] first = Space.Instance.First, last = Space.Instance.Last;
        if (Patterns is { } near)
        {
            Bound = Math.Max(Bound, near.BoundFromHere());
        }
        else if (pricing is not null)
        {
            pricing.PriceCost(audited: true);
            Bound = Math.Max(Bound, pricing.Bound(first, last));
        }
        else
        {
            Space.Logic.Bound(first, last);
            Bound = Math.Max(Bound, Space.ProveBound(Space.Logic.Lower, Space.Logic.Upper) + Space.Logic.Cost(first, last));
        }
    }

    private void SearchAll(Aim aim)
    {
        if (!IsDone)
        {
            double open = Patterns?.SearchAll(aim) ?? Tree.SearchAll(aim);
            Bound = aim.Proves ? Math.Max(Bound, Math.Min(open, best.Cutoff)) : Bound;
        }
    }
}
