using Control.Runtime.Problems;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;

namespace Control.Runtime.Solving;

/// <summary>
/// The QPs that a search through time may ask for. Costates are indexed by the formulation's variables, and belong to the Lagrangian
/// cost + Σ costate × (definition − variable). The problem is loaded only when it is first needed.
/// </summary>
internal sealed unsafe class Completion(ProgramSearch search, double[] parameters)
{
    /// <summary>The work in which what a pattern leaves open is settled.</summary>
    private const int MostWork = 1_500;

    /// <summary>A relaxation is tight if a plan costs at most this share more, or if it breaks so few choices.</summary>
    private const double CloseShare = 0.25;
    private const int FewBroken = 6;

    private readonly Workspace space = search.Space;
    private bool? isLoaded;
    private double? relaxedBound;

    /// <summary>The relaxation's costates and the values of its states, if <see cref="Relax"/> gave a finite bound.</summary>
    public double[] RelaxedCostates { get; } = new double[search.Space.Structure.Model.Formulation.Variables.Count];

    public double[] RelaxedValues { get; } = new double[search.Space.Structure.Model.Formulation.Variables.Count];

    /// <summary>
    /// Whether a QP of this solve has broken more either/or constraints than a short search can settle, as where selling pays more than
    /// buying costs. From then on they are kept as they are in a plan that is nearly right.
    /// </summary>
    public bool AreEithersBinding { get; private set; }

    /// <summary>Takes note of new parameters.</summary>
    public void Reset()
    {
        isLoaded = null;
        relaxedBound = null;
        AreEithersBinding = false;
    }

    /// <summary>Returns false if the parameters cannot be used, or the budget ended first.</summary>
    public bool Load()
    {
        if (isLoaded is null)
        {
            isLoaded = space.Load(parameters);
            search.Prepare(toProof: false);
        }

        return isLoaded.Value;
    }

    /// <summary>Solves the continuous relaxation, once for each solve. Returns its proven bound.</summary>
    public double Relax() => relaxedBound ??= SolveRelaxation(afresh: false);

    /// <summary>
    /// Keeps a plan's discrete inputs, except that each switch may move by some steps, optimizes the rest and offers the result. Returns
    /// the cost with those steps and the either/or constraints left open, which is not proven; the costates are written only if that is
    /// finite.
    /// </summary>
    /// <param name="plan">The plan.</param>
    /// <param name="costates">Receives the costates.</param>
    /// <param name="leeway">The steps by which a switch may move.</param>
    /// <param name="isClose">Whether the rest of the plan is nearly right too, so that the QP is to start from there.</param>
    /// <param name="mustImprove">Whether it is a small change of the best plan, and of no use unless it is cheaper.</param>
    public double Complete(ReadOnlySpan<double> plan, Span<double> costates, int leeway, bool isClose, bool mustImprove = false)
    {
        if (!CanSolve())
        {
            return double.PositiveInfinity;
        }

        Domains domains = search.Tree.Domains;
        space.Logic.Read(plan, space.Draft);
        domains.KeepValues(space.Draft, keepsAll: AreEithersBinding && isClose);
        domains.OpenAroundSwitches(space.Draft, leeway);
        if (isClose)
        {
            space.Logic.Bound(domains.Low, domains.High);
            space.StartFromRead();
        }
        else if (mustImprove && space.KnowsBest)
        {
            space.ReturnToBest();
        }

        double fixedCost = space.Logic.Cost(domains.Low, domains.High);
        if (Solve(domains, costates, mustImprove ? space.Best.Cutoff - fixedCost : double.PositiveInfinity) != QpOutcome.Optimal)
        {
            return double.PositiveInfinity;
        }

        double cost = space.Kernel.Cost + fixedCost;
        if (cost < space.Best.Cutoff && leeway == 0 && !AreEithersBinding && search.Tree.CountBroken() > FewBroken)
        {
            AreEithersBinding = true;
            if (isClose)
            {
                return Complete(plan, costates, leeway, isClose);
            }
        }

        if (cost < space.Best.Cutoff)
        {
            Allowance whole = space.Meter.Narrow(1, MostWork + space.Instance.PassWork / 10);
            search.Tree.Search(new Aim(PlanSource.Search, StopsAtPlan: isClose || !space.Best.Exists));
            space.Meter.Restore(whole);
        }

        return cost;
    }

    /// <summary>Solves the relaxation, and returns whether it is close to a plan, which may be its own rounding.</summary>
    public bool IsTight()
    {
        // With every choice open, the working set of the last plan is a worse start than none.
        double bound = SolveRelaxation(afresh: true), close = bound + CloseShare * Math.Abs(bound);

        // One that ran out of its allowance may be asked for again.
        relaxedBound = !double.IsFinite(bound) && space.Meter.MustStop ? null : bound;
        if (!double.IsFinite(bound))
        {
            return false;
        }

        if (space.Best.Cutoff <= close || search.Tree.CountBroken() <= FewBroken)
        {
            return true;
        }

        if (search.Rounding is { } rounding)
        {
            rounding.Try();
        }
        else
        {
            TryNearest(close);
        }

        return space.Best.Cutoff <= close;
    }

    /// <summary>Moves the best plan's switches for as long as that helps. Returns whether it did.</summary>
    public bool Walk() => space.Best.Exists && CanSolve() && search.Walk.Improve(AreEithersBinding);

    private bool CanSolve() => Load() && !space.Logic.HasEmptyChoice;

    private void TryNearest(double cutoff)
    {
        int[] draft = space.Draft;
        for (int index = 0; index < draft.Length; index++)
        {
            draft[index] = space.Logic.Fit(index, space.Instance.First[index], space.Instance.Last[index], space.Kernel.Values);
        }

        if (space.Logic.Allows(draft))
        {
            space.Logic.Bound(draft, draft);
            space.Impose();
            space.Solve(draft, PlanSource.Search, cutoff);
        }
    }

    private double SolveRelaxation(bool afresh)
    {
        if (!CanSolve())
        {
            return double.NegativeInfinity;
        }

        Domains domains = search.Tree.Domains;
        domains.Reset(space.Instance.First, space.Instance.Last);
        QpOutcome outcome = Solve(domains, RelaxedCostates, double.PositiveInfinity, afresh);
        if (outcome != QpOutcome.Optimal)
        {
            return outcome == QpOutcome.Infeasible && space.ProvesInfeasible() ? double.PositiveInfinity : double.NegativeInfinity;
        }

        space.Certificate.Point.All.Slice(1, RelaxedValues.Length).CopyTo(RelaxedValues);
        return space.ProveBound(space.Kernel.Lower, space.Kernel.Upper) + space.Logic.Cost(domains.Low, domains.High);
    }

    private QpOutcome Solve(Domains domains, Span<double> costates, double cutoff, bool afresh = false)
    {
        domains.Impose(afresh);
        QpOutcome outcome = space.Kernel.Solve(cutoff);
        for (int attempt = 0; outcome == QpOutcome.Failed && space.Kernel.Sharpen(attempt); attempt++)
        {
            outcome = space.Kernel.Solve(cutoff);
        }

        if (outcome == QpOutcome.Optimal)
        {
            space.Kernel.ExplainCost(space.Certificate);
            space.Certificate.Costates.All.Slice(1, Math.Min(costates.Length, space.Structure.Variables.Length)).CopyTo(costates);
        }

        return outcome;
    }
}
