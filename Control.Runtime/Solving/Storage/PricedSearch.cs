using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// The search where the chain is a relaxation: other states are priced by costates, or ramps are left out. Each round finds the chain's
/// best path, which is a bound and a pattern of discrete inputs. A QP completes the pattern, and its costates lead to the next round.
/// Where no costates can close the gap, it branches on a mode in which the best paths differ.
/// </summary>
internal sealed class PricedSearch : PathSearch
{
    /// <summary>
    /// So many rounds in a row may bring no better plan: where no proof is asked for, or there is no plan yet, and otherwise. A proof that
    /// needs more is left to branch and bound, whose nodes cost a twentieth of a round.
    /// </summary>
    private const int Patience = 6;
    private const int PatienceForProof = 30;

    /// <summary>A QP's own costates overshoot. After so many rounds there are enough of them to mix.</summary>
    private const int PlainRounds = 2;

    /// <summary>Branching on single stages seldom closes a gap above this share. The general search gets the budget instead.</summary>
    private const double WidestGap = 0.03;

    /// <summary>A share of a cost near zero says little. So for a proof, any gap is tried for the work of so many relaxations.</summary>
    private const int TrialRelaxations = 30;

    /// <summary>The share by which a chain's bound may fall short of its best path.</summary>
    private const double Shortfall = 1e-5;

    private readonly ChainSearch first;
    private readonly Patterns patterns;
    private readonly Turns turns;
    private readonly Completion completion;
    private readonly BestPlan best;
    private readonly WorkMeter meter;
    private readonly CostateModel proposals;
    private readonly double[] costates;
    private long trialEnd;
    private int fruitless;
    private int rounds;
    private bool proves;

    public PricedSearch(Model model, ChainSearch[] chains, Completion completion, BestPlan best, WorkMeter meter)
    {
        this.completion = completion;
        this.best = best;
        this.meter = meter;
        first = chains[0];
        var pins = new Pins(model, [.. chains.Select(chain => chain.Programme.Chain)], best, meter);
        var hub = new Hub(model, chains, pins, best);
        patterns = new Patterns(model, chains, pins, hub, completion, best, meter);
        turns = new Turns(model, chains, pins, hub, patterns, completion, best);
        costates = new double[model.Formulation.Variables.Count];
        proposals = new CostateModel(first.Programme.Chain, costates.Length, first.Programme.Branches, meter);
    }

    public override string Class => IsPriced ? "on/off units that act through several storages" : "on/off units with ramps, and a storage";

    public override bool IsRelaxation => true;

    private Branches Branches => first.Programme.Branches;

    private bool IsPriced => first.Programme.Chain.IsPriced;

    /// <summary>What the costates must promise for the bound to reach the cutoff.</summary>
    private double Goal => best.Cutoff + Shortfall * Math.Abs(best.Cutoff);

    private bool MustStop => meter.MustStop || fruitless >= (proves && best.Exists ? PatienceForProof : Patience);

    public override void Reset() => first.Programme.Forget();

    public override double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves)
    {
        this.proves = proves;
        trialEnd = 0;
        fruitless = rounds = 0;
        proposals.Clear();
        patterns.Forget();
        Array.Clear(costates);

        if (IsPriced && !guess.IsEmpty && patterns.CompleteOnce(guess, 0, isClose: true))
        {
            AdoptCostates();
        }

        if (!best.Exists && turns.Start(parameters))
        {
            AdoptCostates();
        }

        if (patterns.IsCoupled && (patterns.Owners == 1 || !best.Exists))
        {
            Descend(parameters);
        }

        // Where there are still none, prices of zero give a first pattern sooner than a relaxation would give better ones.
        proposals.AddAnchor(costates);
        if (patterns.Owners > 1)
        {
            TakeTurns(parameters);
        }

        double bound = Explore(parameters, double.NegativeInfinity, hasCostates: true);
        if (!IsPriced || meter.MustStop || IsNear(bound) || bound >= best.Cutoff)
        {
            return bound;
        }

        long started = meter.Work;
        bound = Math.Max(bound, completion.Relax());
        trialEnd = proves ? meter.Work + TrialRelaxations * (meter.Work - started) : 0;
        completion.RelaxedCostates.CopyTo(patterns.Costates, 0);
        fruitless = 0;
        return double.IsFinite(completion.Relax()) && AdoptCostates() ? Explore(parameters, bound, hasCostates: true) : bound;
    }

    /// <summary>
    /// Applies where another state feeds the storage. It improves the plan without a bound, for as long as patterns are new.
    /// </summary>
    private void Descend(ReadOnlySpan<double> parameters)
    {
        while (!meter.MustStop && fruitless < PlainRounds)
        {
            patterns.FindNearBest(parameters, costates);
            if (!patterns.HasPattern)
            {
                break;
            }

            Complete(parameters);
        }

        if (!best.Exists && turns.Repair(parameters, costates))
        {
            AdoptCostates();
        }

        fruitless = rounds = 0;
    }

    /// <summary>
    /// Applies where several storages have discrete inputs of their own. Planned at once, they would all take the same cheap supply.
    /// </summary>
    private void TakeTurns(ReadOnlySpan<double> parameters)
    {
        if (!best.Exists)
        {
            patterns.Find(parameters, costates, isRough: true);
            if (patterns.HasPattern)
            {
                Complete(parameters);
            }
        }

        int owners = patterns.Owners;
        for (bool goesOn = best.Exists; goesOn && !meter.MustStop;)
        {
            // A round with the others priced, which promises too much, is followed by one with them pinned, which promises too little.
            for (int turn = 0, idle = 0; idle < 2 * owners && !meter.MustStop; turn++)
            {
                double before = best.Cutoff;
                bool isSolved = turns.TakeTurn((turn + 1) % owners, parameters, costates, isPinned: turn / owners % 2 == 1);
                idle = best.Cost < before ? 0 : idle + 1;
                if (isSolved && idle == 0)
                {
                    AdoptCostates();
                }
            }

            goesOn = completion.Walk();
            if (goesOn && patterns.CompleteOnce(best.Plan, 0))
            {
                AdoptCostates();
            }
        }

        fruitless = rounds = 0;
    }

    private bool IsNear(double bound) => best.IsWithin(WidestGap, bound) || (best.Exists && meter.Work < trialEnd);

    /// <summary>Returns a bound on the plans that meet the branches, given one that is known.</summary>
    private double Explore(ReadOnlySpan<double> parameters, double bound, bool hasCostates)
    {
        // The highest cost of a path at any costates. A wide sweep would lower it a little and prove it, which only pays at the cutoff.
        double estimate = bound;
        for (bool wasStuck = false; bound < best.Cutoff && !MustStop;)
        {
            double promise = hasCostates ? double.PositiveInfinity : proposals.Propose(costates);
            bool isStuck = IsStuck(promise, estimate);
            if (isStuck && (wasStuck || Branches.IsFull || !IsNear(estimate)))
            {
                break;
            }

            if (isStuck && proposals.Split(costates, Goal) is { } branch)
            {
                return Split(parameters, branch, bound);
            }

            // With nothing to branch on, one pattern holds the bound down, and its own costates will lift it.
            wasStuck = isStuck;
            if (isStuck)
            {
                patterns.Forget();
            }
            else if (IsPriced && double.IsFinite(promise + estimate))
            {
                proposals.Damp(costates, (promise + (promise > Goal ? Goal : estimate)) / 2);
            }

            bound = Math.Max(bound, patterns.Find(parameters, costates, isRough: IsPriced));
            if (!patterns.HasPattern)
            {
                break;
            }

            if (first.Cost > estimate)
            {
                estimate = first.Cost;
                proposals.Centre(costates);
            }

            proposals.AddPlane(first.Programme.Writer, parameters, first.Cost, costates);
            hasCostates = bound < best.Cutoff && Complete(parameters);
        }

        return bound;
    }

    /// <summary>Whether the costates have nothing more to give, or most of the gap is sure to stay.</summary>
    private bool IsStuck(double promise, double estimate) =>
        promise < Goal && !(promise - estimate > Math.Max(best.Exists ? Goal - promise : 0, Shortfall * Math.Abs(estimate)));

    /// <summary>Makes a plan of the pattern that was found. Returns whether the next round is to take its costates as they are.</summary>
    private bool Complete(ReadOnlySpan<double> parameters)
    {
        double before = best.Cost;
        bool isSolved = patterns.Complete(parameters) || (patterns.HasFailed && !best.Exists && Rescue(parameters));
        bool isNew = isSolved && AdoptCostates();

        // Prices place a switch only roughly. A first pattern that is far from the best is not worth a walk.
        if (isSolved && best.Cost < before && (double.IsFinite(before) || patterns.StartsClose) && completion.Walk())
        {
            isNew |= patterns.CompleteOnce(best.Plan, 0) && AdoptCostates();
        }

        fruitless = best.Cost < before ? 0 : fruitless + 1;
        return ++rounds <= PlainRounds && isNew;
    }

    /// <summary>A pattern that allows no plan has taken too much from another storage, or switched too sharply for a ramp.</summary>
    private bool Rescue(ReadOnlySpan<double> parameters) =>
        (IsPriced && turns.Repair(parameters, costates)) || patterns.Loosen();

    private double Split(ReadOnlySpan<double> parameters, Branch branch, double bound)
    {
        Branches.Push(branch);
        double least = Explore(parameters, bound, hasCostates: false);
        Branches.Pop();
        Branches.Push(branch with { Has = false });
        least = Math.Min(least, Explore(parameters, bound, hasCostates: false));
        Branches.Pop();
        return least;
    }

    /// <summary>Goes on from the last QP's costates. Returns false if they are nothing new.</summary>
    private bool AdoptCostates()
    {
        bool isNew = IsPriced && proposals.AddAnchor(patterns.Costates);
        if (isNew)
        {
            patterns.Costates.CopyTo(costates, 0);
        }

        return isNew;
    }
}
