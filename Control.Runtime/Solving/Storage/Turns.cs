using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Plans several storages one at a time, each around what the others do. That gives plans and no bound. Each method returns whether a QP
/// has left new costates in <see cref="Patterns.Costates"/>.
/// </summary>
internal sealed class Turns(Model model, ChainSearch[] chains, Pins pins, Hub hub, Patterns patterns, Completion completion, BestPlan best)
{
    /// <summary>A good path will do, so the sweeps are narrow: for a turn, and where a plan has been hard to find.</summary>
    private const int TurnWidth = 8;
    private const int RepairWidth = 16;

    private const int CouplingRounds = 2;

    private readonly double[] pattern = new double[model.PlanLength];

    private double[] Costates => patterns.Costates;

    /// <summary>Builds a first plan, where prices of zero would make a free source of a storage that another one can draw on.</summary>
    public bool Start(ReadOnlySpan<double> parameters) => chains[0].Programme.Chain.Source.Partners.Length > 0
        ? StartAlone(parameters)
        : patterns.Owners > 1 && Assemble(parameters);

    /// <summary>
    /// Plans one chain anew around the best plan's other modes, and completes that. The other storages are pinned to that plan, or priced.
    /// </summary>
    public bool TakeTurn(int chain, ReadOnlySpan<double> parameters, double[] costates, bool isPinned)
    {
        pins.ToBest(parameters);
        if (!isPinned)
        {
            pins.KeepFeeding();
        }

        best.Plan.CopyTo(pattern, 0);
        if (!chains[chain].FindAny(parameters, new Pricing(costates, pins.Values), TurnWidth, pattern))
        {
            return false;
        }

        if (!completion.AreEithersBinding || !hub.IsBuffer)
        {
            return patterns.CompleteOnce(pattern, 0, mustImprove: true);
        }

        pins.ToBest(parameters);
        pins.ToPath(chains[chain].Programme);
        return CompleteByHub(parameters);
    }

    /// <summary>
    /// Prices let a path take more from the other storages than they hold. So each of those is planned within its own limits, and the first
    /// is then planned around what they do.
    /// </summary>
    public bool Repair(ReadOnlySpan<double> parameters, double[] costates)
    {
        FactorList source = chains[0].Programme.Chain.Source;
        Array.Clear(pins.Values);
        foreach (ChainSearch other in chains.AsSpan(1))
        {
            int[] drivers = other.Programme.Chain.Source.Drivers;
            if (drivers.Length > 0 && !other.FindAny(parameters, new Pricing(costates, []), RepairWidth))
            {
                return false;
            }

            pins.Copy(drivers, other.Programme.Writer.Variables);
        }

        // States that the storage feeds follow its last path; at first, its present level.
        for (int round = 0; round < (patterns.IsCoupled ? CouplingRounds : 1); round++)
        {
            pins.Simulate(parameters, source.Storage, round == 0 ? null : chains[0].Programme.Writer.Variables);
            if (chains.Length == 1 || !chains[0].FindAny(parameters, new Pricing(costates, pins.Values), RepairWidth))
            {
                return false;
            }
        }

        return patterns.CompleteOnce(chains[0].Programme.Writer.Plan, 0);
    }

    /// <summary>The first storage of a pool is planned with the others left alone, and the QP then finds a use for them.</summary>
    private bool StartAlone(ReadOnlySpan<double> parameters)
    {
        pins.ToBest(parameters);
        Array.Clear(Costates);
        if (!chains[0].FindAny(parameters, new Pricing(Costates, pins.Values), ChainSearch.NarrowWidth))
        {
            return false;
        }

        best.Offer(parameters, chains[0].Programme.Writer.Plan, PlanSource.Search);
        return patterns.CompleteOnce(chains[0].Programme.Writer.Plan, 0, isClose: true);
    }

    /// <summary>
    /// The hub is planned with the rest idle, and its path gives its prices. Each other storage is planned at those, and then the hub again
    /// around them all.
    /// </summary>
    private bool Assemble(ReadOnlySpan<double> parameters)
    {
        Programme centre = hub.Chain.Programme;
        Array.Clear(Costates);
        pins.ToIdle(parameters, centre.Shortlist.Locked);
        if (hub.Plan(parameters, []) is null)
        {
            return false;
        }

        centre.Prices.CopyTo(Costates);
        centre.Writer.Plan.CopyTo(pattern, 0);
        pins.ToPath(centre);
        pins.KeepFeeding();
        foreach (ChainSearch other in chains)
        {
            if (other == hub.Chain || other.Programme.Chain.Source.Drivers.Length == 0)
            {
                continue;
            }

            if (!other.FindAny(parameters, new Pricing(Costates, pins.Values), TurnWidth, pattern))
            {
                return false;
            }

            pins.ToPath(other.Programme);
        }

        // Storages that feed each other were planned on a guess of each other's course.
        return CompleteByHub(parameters) || patterns.Loosen(pattern);
    }

    /// <summary>Completes the pattern from the plan that the hub makes around the pins, if it can.</summary>
    private bool CompleteByHub(ReadOnlySpan<double> parameters) =>
        hub.Plan(parameters, pattern) is { } plan ? patterns.CompleteOnce(plan, 0, isClose: true) : patterns.CompleteOnce(pattern, 0);
}
