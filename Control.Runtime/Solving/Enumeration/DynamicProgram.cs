using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Solves a switched system in rounds, each with about three times the work of the last. The first only widen the beam, which finds good
/// plans sooner than a coarse table would. Later ones first bound the cost to go more finely, with about as much work as the beam gets.
/// </summary>
internal sealed class DynamicProgram
{
    private const int FirstWidth = 8;
    private const int Growth = 3;

    /// <summary>
    /// Tables begin when the beam's work would pay for so many cells in each dimension, or at the latest at this much work. With a
    /// guide they begin a round after that.
    /// </summary>
    private const int UsefulCells = 12;
    private const int LatestTable = 2_000;

    /// <summary>Beyond these, a round no longer fits the processor's caches, whatever memory is allowed.</summary>
    private const int MostCells = 1 << 16;
    private const int MostWidth = 1 << 18;

    private readonly SwitchedSystem system;
    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly Tube tube;
    private readonly CellPlanes? planes;
    private readonly KnotValues? knots;
    private readonly Beam beam;
    private readonly Guide? guide;

    /// <summary>The best sequence that a beam has found, and whether it is yet to be edited.</summary>
    private readonly int[] found;
    private bool isRaw;
    private readonly int dimensions;
    private CellPlanes? filledPlanes;
    private KnotValues? filledKnots;
    private int cellCount;
    private int knotCount;
    private int width;
    private long beamWork;
    private long tubeWork;
    private long tableWork;

    public DynamicProgram(SwitchedSystem system, Ledger ledger, WorkMeter meter, long memoryBytes, Completion? completion)
    {
        this.system = system;
        this.ledger = ledger;
        this.meter = meter;
        Stage[] stages = system.Stages;
        guide = Guide.For(stages, completion, meter);
        Sequences = new Sequences(system, ledger, meter);
        found = new int[Sequences.Places.Length];
        dimensions = stages.Max(stage => stage.Dimensions);
        double paths = stages.SkipLast(1).Aggregate(1.0, (product, stage) => product * stage.MostEdges);
        bool hasPlanes = dimensions <= CellPlanes.MostDimensions;
        bool hasKnots = KnotValues.Suits(stages);
        int Fitting(long bytesEach, double wanted, int least, int most) =>
            (int)Math.Clamp(Math.Min(wanted, memoryBytes / (hasKnots ? 3 : 2) / bytesEach), least, most);
        tube = new Tube(stages, hasPlanes ? Fitting(CellPlanes.BytesPerCell(stages), paths / 16, 1, MostCells) : 1, meter);
        planes = hasPlanes ? new CellPlanes(stages, tube, meter) : null;
        knots = hasKnots
            ? new KnotValues(stages, Fitting(KnotValues.BytesPerKnot(stages), paths / 16, 2 << dimensions, MostCells), meter)
            : null;
        beam = new Beam(system, tube, Fitting(Beam.BytesPerNode(stages), paths, FirstWidth, MostWidth), ledger, meter);
    }

    public Sequences Sequences { get; }

    /// <summary>Loads the parameters and tries the guess. Returns whether there is more to do.</summary>
    public bool Start(ReadOnlySpan<double> guess)
    {
        tube.Reset();
        beam.Reset();
        beam.Guide = null;
        filledKnots = null;
        cellCount = 1;
        knotCount = 0;
        width = 0;
        beamWork = 0;
        tableWork = 0;
        isRaw = false;
        if (!system.Load(ledger.Parameters, meter) || !LayTube())
        {
            return false;
        }

        if (!guess.IsEmpty)
        {
            RunBeam(FirstWidth, guess);
        }

        return true;
    }

    /// <summary>Runs one round. Returns whether another could do better.</summary>
    public bool Refine()
    {
        // The first pass is over long before the relaxation would be, and may be all that the budget allows.
        if (width == FirstWidth && guide is not null)
        {
            beam.Guide = guide.Fill() ? guide : null;
            ledger.Prove(guide.Bound, 0);
        }

        long started = meter.Work;
        double dueAt = beam.Guide is null ? Math.Min(LatestTable, Math.Pow(UsefulCells, dimensions) * tubeWork) : Growth * LatestTable;
        bool isDue = tableWork > 0 || width == beam.MostWidth || Growth * beamWork > dueAt;
        long work = Math.Max(Growth * tableWork, beamWork);

        // Knots give a better bound than cells for the same work, but only where the limits that they ignore do not shape the plan.
        bool isFiner = isDue && !beam.IsBlocked && RefineKnots(work);
        if (isDue && !isFiner && cellCount < tube.Capacity && !meter.IsSpent)
        {
            isFiner = true;
            cellCount = (int)Math.Min(tube.Capacity, cellCount * Math.Max(2.0, work / (tubeWork + 1.0)));
            if (!LayTube())
            {
                return false;
            }
        }

        tableWork = isFiner ? meter.Work - started : tableWork;
        double wider = isFiner ? Math.Clamp(tableWork / (beamWork + 1.0), 1, Growth) : Growth;
        width = (int)Math.Clamp(width * wider, FirstWidth, beam.MostWidth);
        started = meter.Work;
        beam.Guide = tube.Floors[0] > beam.Guide?.Bound ? null : beam.Guide;
        bool isCut = RunBeam(width, []);
        beamWork = meter.Work - started;

        // A beam ranks by the near future, and an edit is judged by all of it. The first pass is too poor to be worth that.
        if (isCut && isRaw && width > FirstWidth && !ledger.IsSettled)
        {
            isRaw = false;
            Sequences.Reset();
            Sequences.Improve(found, PlanSource.Search);
        }

        return isCut && (width < beam.MostWidth || isFiner || !isDue);
    }

    private bool RunBeam(int nodes, ReadOnlySpan<double> guess)
    {
        double before = ledger.Cutoff;
        bool isCut = beam.Run(nodes, filledPlanes, filledKnots, guess);
        if (ledger.Cutoff < before)
        {
            Sequences.Read(ledger.Draft, found);
            isRaw = true;
        }

        return isCut;
    }

    private bool RefineKnots(long work)
    {
        if (knots is null || knotCount == knots.Capacity || (knotCount == 0 && !knots.Load()))
        {
            return false;
        }

        knotCount = (int)Math.Clamp(Math.Max(1024 * work / knots.WorkPerKnot, 2L * knotCount), 2 << dimensions, knots.Capacity);
        filledKnots = knots.Fill(knotCount, beam.Clouds, tube.Grids) ? knots : null;
        return true;
    }

    /// <summary>Returns whether there is more to do.</summary>
    private bool LayTube()
    {
        long started = meter.Work;
        double threshold = ledger.Threshold(system.Rounding);
        Sweep sweep = tube.Lay(cellCount, threshold);
        filledPlanes = sweep == Sweep.Done && planes is not null && planes.Fill() ? planes : null;
        tubeWork = meter.Work - started;
        if (sweep != Sweep.Failed)
        {
            ledger.Prove(sweep == Sweep.Empty ? threshold : Math.Min(threshold, tube.Floors[0]), system.Rounding);
        }

        return sweep == Sweep.Done && !meter.IsSpent && !ledger.IsSettled;
    }
}
