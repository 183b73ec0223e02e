using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>Turns the paths of relaxed chains into patterns of discrete inputs, and has a QP make plans of those.</summary>
internal sealed class Patterns(Model model, Widening[] chains, Completion completion, BestPlan best, WorkMeter meter)
{
    /// <summary>A relaxation is not worth the widest sweeps, and a repair needs no more than a good path.</summary>
    private const int Widest = 600;
    private const int RepairWidth = 16;
    private const int TurnWidth = 8;
    private const int NarrowWidth = 4;
    private const int WidestLeeway = 4;
    private const int CouplingRounds = 2;

    private readonly InputSlot[] discrete = [.. chains[0].Programme.Chain.Source.Series.Select(series => series.Input)];

    private readonly Widening? buffer = chains[0].Programme.Chain.Source.Partners.Length == 0
        && chains.Skip(1).Where(chain => chain.Programme.Chain.Source.Drivers.Length > 0).ToArray() is [{ Programme.Chain.Owned: [] } only]
            ? only
            : null;

    /// <summary>The storage that the others lean on: one with inputs but no discrete ones, or else the one with the most of those.</summary>
    private readonly Widening hub =
        chains.FirstOrDefault(chain => chain.Programme.Chain is { Owned: [], Source.Drivers.Length: > 0 }, chains[0]);
    private readonly double[] pattern = new double[model.PlanLength];
    private readonly Pins pins = new(model, [.. chains.Select(chain => chain.Programme.Chain)], meter);
    private readonly int[] path = new int[model.Horizon];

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
    /// Finds a pattern, but no bound, with the states that no input drives held on the best plan's course. Their prices alone would let a
    /// path take any amount from them.
    /// </summary>
    public void FindNearBest(ReadOnlySpan<double> parameters, double[] costates)
    {
        PinToBest(parameters);
        pins.KeepPassive();
        HasPattern = true;
        for (int i = 0; i < Owners && HasPattern; i++)
        {
            HasPattern = chains[i].FindAny(parameters, new Pricing(costates, pins.Values), NarrowWidth);
            TakeInputs(i);
        }
    }

    /// <summary>
    /// Plans one chain anew around the best plan's other modes, and completes that. The other storages are pinned to that plan, or priced.
    /// Returns whether that gave costates.
    /// </summary>
    public bool TakeTurn(int chain, ReadOnlySpan<double> parameters, double[] costates, bool isPinned)
    {
        PinToBest(parameters);
        if (!isPinned)
        {
            pins.KeepPassive();
        }

        best.Plan.CopyTo(pattern, 0);
        if (!Revise(chains[chain], parameters, costates))
        {
            return false;
        }

        if (!completion.AreEithersBinding || hub.Programme.Chain.Owned.Count > 0)
        {
            return CompleteOnce(pattern, 0);
        }

        PinToBest(parameters);
        pins.ToPath(chains[chain].Programme);
        return CompleteByHub(parameters);
    }

    /// <summary>
    /// Builds a first plan a storage at a time. The hub is planned with the rest idle, and its path gives its prices. Each other storage is
    /// planned at those, and then the hub again around them all. Returns whether that gave costates.
    /// </summary>
    public bool Assemble(ReadOnlySpan<double> parameters)
    {
        Programme centre = hub.Programme;
        Array.Clear(Costates);
        pins.ToIdle(centre.Shortlist.Locked);
        if (IsCoupled || StartsClose || !hub.FindAny(parameters, new Pricing(Costates, pins.Values), NarrowWidth))
        {
            return false;
        }

        centre.Prices.Write(centre.Sweep.Options, centre.Sweep.Levels, Costates);
        centre.Writer.Plan.CopyTo(pattern, 0);
        pins.KeepPassive();
        foreach (Widening other in chains)
        {
            if (other == hub || other.Programme.Chain.Source.Drivers.Length == 0)
            {
                continue;
            }

            if (!Revise(other, parameters, Costates))
            {
                return false;
            }

            pins.ToPath(other.Programme);
        }

        return CompleteByHub(parameters);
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
            Programme other = buffer!.Programme;
            other.Prices.Write(other.Sweep.Options, other.Sweep.Levels, Costates);
        }

        return isKernelCold || CompleteOnce(close, 0, isClose: true);
    }

    /// <summary>Completes the pattern with its switches free to move, by more and more. Returns whether that gave costates.</summary>
    public bool Loosen()
    {
        bool isSolved = false;
        for (int leeway = 1; leeway <= WidestLeeway && !best.Exists && !meter.MustStop; leeway *= 2)
        {
            isSolved = CompleteOnce(pattern, leeway);
        }

        return isSolved;
    }

    /// <summary>Completes a plan's pattern, unless that has been done. Returns whether it gave costates.</summary>
    public bool CompleteOnce(ReadOnlySpan<double> plan, int leeway, bool isClose = false)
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
        double cost = completion.Complete(plan, Costates, leeway, isClose);
        HasFailed = !double.IsFinite(cost);
        return !HasFailed;
    }

    /// <summary>
    /// Prices let a path take more from the other storages than they hold. So each of those is planned within its own limits, and the first
    /// is then planned around what they do. Returns whether that gave costates.
    /// </summary>
    public bool Repair(ReadOnlySpan<double> parameters, double[] costates)
    {
        FactorList source = chains[0].Programme.Chain.Source;
        pins.ToPlan([]);
        foreach (Widening other in chains.AsSpan(1))
        {
            int[] drivers = other.Programme.Chain.Source.Drivers;
            if (drivers.Length > 0 && !other.FindAny(parameters, new Pricing(costates, []), RepairWidth))
            {
                return false;
            }

            pins.Copy(drivers, other.Programme.Writer.Variables);
        }

        // States that the storage feeds follow its last path; at first, its present level.
        for (int round = 0; round < (IsCoupled ? CouplingRounds : 1); round++)
        {
            pins.Simulate(parameters, source.Storage, round == 0 ? null : chains[0].Programme.Writer.Variables);
            if (chains.Length == 1 || !chains[0].FindAny(parameters, new Pricing(costates, pins.Values), RepairWidth))
            {
                return false;
            }
        }

        return CompleteOnce(chains[0].Programme.Writer.Plan, 0);
    }

    /// <summary>Completes the pattern from the plan that the hub makes around the pins, if it can. Returns whether that gave costates.</summary>
    private bool CompleteByHub(ReadOnlySpan<double> parameters)
    {
        Array.Clear(Costates);
        if (!Revise(hub, parameters, Costates))
        {
            return CompleteOnce(pattern, 0);
        }

        best.Offer(parameters, hub.Programme.Writer.Plan, PlanSource.Search);
        return CompleteOnce(hub.Programme.Writer.Plan, 0, isClose: true);
    }

    private void TakeInputs(int chain)
    {
        if (chain == 0)
        {
            chains[0].Programme.Writer.Plan.CopyTo(pattern, 0);
        }

        TakeOwnInputs(chains[chain].Programme);
    }

    /// <summary>Plans a chain anew around the pattern's other modes, and puts its own into the pattern. Returns whether it has a path.</summary>
    private bool Revise(Widening chain, ReadOnlySpan<double> parameters, double[] costates)
    {
        Programme programme = chain.Programme;
        programme.Writer.ReadModes(pattern, path);
        programme.Shortlist.OwnModes(path);
        programme.Shortlist.IsOn = true;
        bool isFound = !meter.SpendSmall(programme.Shortlist.Work) && chain.FindAny(parameters, new Pricing(costates, pins.Values), TurnWidth);
        programme.Shortlist.IsOn = false;
        if (isFound)
        {
            TakeOwnInputs(programme);
        }

        return isFound;
    }

    private void TakeOwnInputs(Programme programme)
    {
        double[] plan = programme.Writer.Plan;
        foreach (InputSlot input in programme.Chain.Owned)
        {
            for (int stage = 0, at = input.PlanOffset; stage < model.Horizon; stage++, at += input.PlanStride)
            {
                pattern[at] = plan[at];
            }
        }
    }

    /// <summary>
    /// Plans the one storage that has inputs but no discrete ones around the first chain's path. That is often a plan already, and the QP
    /// has a short way from there. Null if there is no such storage or no such plan.
    /// </summary>
    private double[]? Replan(ReadOnlySpan<double> parameters)
    {
        chains[0].Programme.Writer.Variables.AsSpan(0, pins.Values.Length).CopyTo(pins.Values);
        Array.Clear(Costates);
        if (buffer is null || !buffer.FindAny(parameters, new Pricing(Costates, pins.Values), NarrowWidth))
        {
            return null;
        }

        best.Offer(parameters, buffer.Programme.Writer.Plan, PlanSource.Search);
        return buffer.Programme.Writer.Plan;
    }

    /// <summary>Without a best plan, the inputs are zero and the storage keeps its level.</summary>
    private void PinToBest(ReadOnlySpan<double> parameters)
    {
        pins.ToPlan(best.Exists ? best.Plan : []);
        pins.Simulate(parameters, best.Exists ? [] : chains[0].Programme.Chain.Source.Storage, null);
    }
}
