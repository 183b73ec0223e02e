using Control.Runtime.Problems;
using Control.Runtime.Solving.Dense;
using Control.Runtime.Solving.Enumeration;
using Control.Runtime.Solving.Kernel;
using Control.Runtime.Solving.Search;
using Control.Runtime.Solving.Storage;

namespace Control.Runtime.Solving;

/// <summary>
/// Asks the policy ahead of a <see cref="PathSearch"/>, for the work that training found to pay. Its word is used in the cheapest way
/// that the model allows: by simulation, by the dense kernel, which needs no hulls once every choice is made, by narrowing the search of
/// one storage, or by the sparse kernel.
/// </summary>
internal sealed class HeadStart
{
    private const long TreeMemory = 1 << 20;

    private readonly long work;
    private readonly WorkMeter meter;
    private readonly Completion completion;
    private readonly ProgramSearch sparse;
    private readonly ProgramSearch? dense;
    private readonly SwitchMoves? moves;
    private readonly Rollouts? rollouts;
    private readonly LikelyRanges? ranges;

    public HeadStart(Structure logical, Ranking ranking, int candidates, PathSearch? paths, ProgramSearch sparse, Completion completion)
    {
        this.sparse = sparse;
        this.completion = completion;
        work = ranking.HeadStart;
        meter = sparse.Space.Meter;
        rollouts = (paths as EnumerationSearch)?.RolloutsOf(logical, ranking, candidates);
        if (rollouts is null && Condensed.Of(logical) is { } condensed)
        {
            dense = new ProgramSearch(new Workspace(logical, condensed, sparse.Space.Best, meter), ranking, candidates, TreeMemory);
            moves = SwitchMoves.For(dense.Space);
            WarmUp.Compile(typeof(DenseKernel));
        }
        else if (paths is StorageSearch storage)
        {
            ranges = new LikelyRanges(sparse.Space, ranking, candidates, storage);
        }
    }

    /// <summary>The microseconds that this solve has spent on the network here.</summary>
    public double PredictTime { get; private set; }

    /// <summary>The QPs of this solve that no other stage counts.</summary>
    public long Programs => dense?.Space.Kernel.Solves ?? 0;

    public void Reset()
    {
        PredictTime = 0;
        dense?.Reset();
    }

    /// <summary>
    /// Offers its plans to the best plan. A load is never cut short by the head start's own limit, as later stages rely on it.
    /// </summary>
    public void Run(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess)
    {
        bool isDense = dense?.Space.Load(parameters) == true;
        if (rollouts is null && ranges is null && !isDense && !completion.Load())
        {
            return;
        }

        Allowance whole = meter.Narrow(1, work);
        if (rollouts is not null)
        {
            Simulate(rollouts, parameters, guess);
        }
        else if (ranges is not null)
        {
            Narrow(ranges, parameters, guess);
        }
        else
        {
            Decode(isDense ? dense! : sparse, isDense ? moves : null, guess);
        }

        meter.Restore(whole);
    }

    private void Simulate(Rollouts simulator, ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess)
    {
        double started = meter.Elapsed;
        simulator.Score(parameters);
        PredictTime = meter.Elapsed - started;
        simulator.Search(parameters, guess);
    }

    private void Narrow(LikelyRanges likely, ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess)
    {
        double started = meter.Elapsed;
        bool isScored = likely.Score(parameters);
        PredictTime = meter.Elapsed - started;
        if (isScored)
        {
            likely.Search(parameters, guess);
        }
    }

    private void Decode(ProgramSearch search, SwitchMoves? near, ReadOnlySpan<double> guess)
    {
        Workspace space = search.Space;
        if (space.Logic.LeavesNoPlan)
        {
            return;
        }

        search.Prepare(toProof: false);
        near?.Load();
        if (!guess.IsEmpty)
        {
            QpOutcome shifted = space.TryPlan(guess, PlanSource.Shifted, space.Best.Cutoff);
            near?.Learn(shifted);
        }

        Decoder decoder = search.Decoder!;
        double started = meter.Elapsed;
        decoder.Score();
        PredictTime = meter.Elapsed - started;
        while (!meter.MustStop && decoder.Next(null) is { } outcome)
        {
            near?.Learn(outcome);
        }

        near?.Improve();
    }
}
