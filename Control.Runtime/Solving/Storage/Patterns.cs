using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>Turns the paths of relaxed chains into patterns of discrete inputs, and has a QP make plans of those.</summary>
internal sealed class Patterns(Model model, ChainSearch[] chains, Pins pins, Hub hub, Completion completion, BestPlan best, WorkMeter meter)
{
    /// <summary>A relaxation is not worth the widest sweeps.</summary>
    private const int Widest = 600;
    private const int WidestLeeway = 4;

    private readonly InputSlot[] discrete = [.. chains[0].Programme.Chain.Source.Series.Select(series => series.Input)];

    private readonly bool hasOneBuffer = hub.IsBuffer && chains[0].Programme.Chain.Source.Partners.Length == 0
        && chains.Skip(1).Count(chain => chain.Programme.Chain.Source.Drivers.Length > 0) == 1;
    private readonly double[] pattern = new double[model.PlanLength];

    /// <summary>The hashes of the patterns that have been completed lately.</summary>
    private readonly long[] completed = new long[256];
    private int completedCount;

    /// <summary>Whether the best plan came without a QP, so that the next needs a plan to start from.</summary>
    private bool isKernelCold;

    /// <summary>How many chains have discrete inputs of their own. Those come first.</summary>
    public int Owners { get; } = Math.Max(1, chains.Count(chain => chain.Programme.Chain.Owned.Count > 0));

    /// <summary>The costates of the last pattern that was completed.</summary>
    public double[] Costates { get; } = new double[model.Formulation.Variables.Count];

    /// <summary>Whether the last search found a path in each chain that has discrete inputs of its own.</summary>
    public bool HasPattern { get; private set; }

    /// <summary>Whether the last pattern was tried, and allows no plan.</summary>
    public bool HasFailed { get; private set; }

    /// <summary>Whether another state feeds the first storage, so that without a price it would be a free source.</summary>
    public bool IsCoupled { get; } = chains[0].Programme.Chain.Source is { Partners: [] } source
        && source.Dynamics.Any(atoms => atoms.Any(atom => source.Others.Variables.Contains(atom.Variable)));

    /// <summary>Whether a path at prices of zero is near a good plan: any other storage is pooled with the first.</summary>
    public bool StartsClose { get; } = chains[0].Programme.Chain.Source is { Others.Priced: [] } or { Partners.Length: > 0 };

    /// <summary>Lets every pattern be completed again.</summary>
    public void Forget()
    {
        completedCount = 0;
        isKernelCold = false;
    }

    /// <summary>
    /// Takes each discrete input from the best path of the chain that it belongs to, or from a good one if rough. Returns a bound.
    /// </summary>
    public double Find(ReadOnlySpan<double> parameters, double[] costates, bool isRough)
    {
        int patience = isRough ? 0 : int.MaxValue;
        double bound = double.NegativeInfinity;
        HasPattern = true;
        for (int i = 0; i < Owners && HasPattern; i++)
        {
            bound = Math.Max(bound, chains[i].Run(parameters, new Pricing(costates, []), [], Widest, patience));
            HasPattern = double.IsFinite(chains[i].Cost);
            TakeInputs(i);
        }

        return bound;
    }

    /// <summary>
    /// Finds a pattern, but no bound, with the states that feed another held on the best plan's course. Their prices alone would let a
    /// path take any amount from them.
    /// </summary>
    public void FindNearBest(ReadOnlySpan<double> parameters, double[] costates)
    {
        pins.ToBest(parameters);
        pins.KeepFeeding();
        HasPattern = true;
        for (int i = 0; i < Owners && HasPattern; i++)
        {
            HasPattern = chains[i].FindAny(parameters, new Pricing(costates, pins.Values), ChainSearch.NarrowWidth);
            TakeInputs(i);
        }
    }

    /// <summary>Completes the pattern that was found. Returns whether that gave costates.</summary>
    public bool Complete(ReadOnlySpan<double> parameters)
    {
        // What was left out often holds anyway.
        bool holds = chains.Length == 1
            && best.Offer(parameters, pattern, PlanSource.Search) <= chains[0].Cost + best.Margin(chains[0].Cost);
        HasFailed = false;
        bool hadPlan = best.Exists;
        if (holds || (hadPlan && !isKernelCold && !completion.AreEithersBinding) || Replan(parameters) is not { } close)
        {
            return !holds && CompleteOnce(pattern, 0, isClose: StartsClose && !hadPlan);
        }

        // A first pattern is only wanted for its prices, and the one other storage's own path has those.
        isKernelCold = !hadPlan && best.Exists && chains.Length == 2;
        if (isKernelCold)
        {
            Array.Clear(Costates);
            hub.Chain.Programme.Prices.CopyTo(Costates);
        }

        return isKernelCold || CompleteOnce(close, 0, isClose: true);
    }

    /// <summary>
    /// Completes a plan's pattern, or the one that was found, with its switches free to move, by more and more. Returns whether that gave
    /// costates.
    /// </summary>
    public bool Loosen(ReadOnlySpan<double> plan = default)
    {
        bool isSolved = false;
        for (int leeway = 1; leeway <= WidestLeeway && !best.Exists && !meter.MustStop; leeway *= 2)
        {
            isSolved = CompleteOnce(plan.IsEmpty ? pattern : plan, leeway);
        }

        return isSolved;
    }

    /// <summary>Completes a plan's pattern, unless that has been done. Returns whether it gave costates.</summary>
    public bool CompleteOnce(ReadOnlySpan<double> plan, int leeway, bool isClose = false, bool mustImprove = false)
    {
        long hash = leeway;
        foreach (InputSlot input in discrete)
        {
            for (int stage = 0; stage < model.Horizon; stage++)
            {
                long bits = BitConverter.DoubleToInt64Bits(plan[input.PlanOffset + stage * input.PlanStride]);
                hash = unchecked((long.RotateLeft(hash, 23) ^ bits ^ (bits >>> 32)) * 0x2545F4914F6CDD1D + 1);
            }
        }

        HasFailed = false;
        if (meter.SpendSmall(200 + 3 * pattern.Length) || completed.AsSpan(0, Math.Min(completedCount, completed.Length)).Contains(hash))
        {
            return false;
        }

        completed[completedCount++ % completed.Length] = hash;
        isKernelCold = false;
        double cost = completion.Complete(plan, Costates, leeway, isClose, mustImprove);
        HasFailed = !double.IsFinite(cost);
        return !HasFailed;
    }

    private void TakeInputs(int chain)
    {
        if (chain == 0)
        {
            chains[0].Programme.Writer.Plan.CopyTo(pattern, 0);
        }

        chains[chain].Programme.Writer.CopyOwnedInputs(pattern);
    }

    /// <summary>Plans the one other storage with inputs around the first chain's path. Null if there is none, or no such plan.</summary>
    private double[]? Replan(ReadOnlySpan<double> parameters)
    {
        chains[0].Programme.Writer.Variables.AsSpan(0, pins.Values.Length).CopyTo(pins.Values);
        return hasOneBuffer ? hub.Plan(parameters, pattern) : null;
    }
}
