using System.Collections.Concurrent;
using System.Diagnostics;
using Control.Runtime;
using Control.Runtime.Policies;

namespace Control.Training.Labelling;

/// <summary>
/// Labels a plan's shards on all workers until the Good-Turing bound or a cap stops it. Shards finish in any order but count in the
/// order of their indices, so the samples do not depend on the workers.
/// </summary>
internal sealed class Exploration
{
    public const string Stage = "Labelling samples";

    private readonly Lock counting = new();
    private readonly List<Sample> samples = [];
    private readonly ShardPlan plan;
    private readonly Crew crew;
    private readonly string stage;
    private readonly ShardStore? store;
    private readonly (Shard? Shard, bool IsReused)[] finished;
    private readonly GoodTuring<Strategy> unseen;
    private readonly ConcurrentQueue<int> saved = [];
    private bool isDiskFull;
    private long work;
    private int counted, drawn, reused;

    private Exploration(ShardPlan plan, Crew crew, string stage)
    {
        (this.plan, this.crew, this.stage) = (plan, crew, stage);
        store = plan.Options.DataFolder is { } folder ? new ShardStore(plan, folder) : null;
        finished = new (Shard?, bool)[plan.Count];
        unseen = new GoodTuring<Strategy>(new SameStrategy(plan.Options.Plain));
    }

    private bool IsBoundMet => counted > 0 && plan.Options.Epsilon > 0 && unseen.Bound(plan.Options.Beta) <= plan.Options.Epsilon;

    private bool IsEnough => IsBoundMet || work >= plan.MostWork;

    private double Share => Math.Max((double)counted / plan.Count, (double)work / plan.MostWork);

    public static (List<Sample> Samples, ExplorationReport Report) Run(ShardPlan plan, Crew crew, string stage = Stage) =>
        new Exploration(plan, crew, stage).Run();

    /// <summary>Labels those of the given shards that the store does not have, and returns how many that were.</summary>
    public static int Fill(ShardPlan plan, ShardStore store, int[] indices, Crew crew)
    {
        const string Filling = "Labelling shards";
        return crew.Map(Filling, indices.Length, () => new ShardLabeller(plan), (labeller, i) =>
        {
            if (store.Find(indices[i], note => crew.Report(Filling, (double)i / indices.Length, note)) is not null)
            {
                return 0;
            }

            store.Save(indices[i], labeller.Label(indices[i]));
            return 1;
        }).Sum();
    }

    private (List<Sample>, ExplorationReport) Run()
    {
        long started = Stopwatch.GetTimestamp();
        crew.Report(stage, 0);
        crew.Run(plan.Count, () => new ShardLabeller(plan), (labeller, index) =>
        {
            if (store?.Find(index, note => crew.Report(stage, Math.Min(Share, 1), note)) is { } kept)
            {
                return Count(index, kept, isReused: true);
            }

            if (index > 0 && Stopwatch.GetElapsedTime(started) >= plan.Options.MaxTime)
            {
                return false;
            }

            Shard shard = labeller.Label(index);
            Keep(index, shard);
            return Count(index, shard, isReused: false);
        });
        crew.Report(stage, 1);
        ExplorationStop stop = IsBoundMet ? ExplorationStop.GoodTuring
            : counted == plan.Count ? ExplorationStop.Samples
            : IsEnough ? ExplorationStop.Work
            : ExplorationStop.Time;
        int proven = samples.Count(sample => sample.IsProven);
        return (samples, new ExplorationReport(stop, drawn, samples.Count, proven, reused, unseen.Estimate, unseen.Bound(plan.Options.Beta))
        {
            Infeasible = finished.Take(counted).Sum(each => each.Shard!.Infeasible),
            OutOfBudget = finished.Take(counted).Sum(each => each.Shard!.OutOfBudget),
        });
    }

    /// <summary>Stores a shard for later runs. If the disk refuses, this run's shards give their room back to its results.</summary>
    private void Keep(int index, Shard shard)
    {
        if (store is null || Volatile.Read(ref isDiskFull))
        {
            return;
        }

        try
        {
            store.Save(index, shard);
            saved.Enqueue(index);
        }
        catch (Exception error) when (error is InputException || AtomicFile.IsRefusal(error))
        {
            if (!Interlocked.Exchange(ref isDiskFull, true))
            {
                crew.Report(stage, Math.Min(Share, 1), $"{store.Folder}: {AtomicFile.Reason(error)}. Shards will not be kept.");
            }

            while (saved.TryDequeue(out int earlier))
            {
                store.Remove(earlier);
            }
        }
    }

    /// <summary>Returns whether to go on.</summary>
    private bool Count(int index, Shard shard, bool isReused)
    {
        lock (counting)
        {
            finished[index] = (shard, isReused);
            for (; !IsEnough && counted < plan.Count && finished[counted] is ({ } next, bool wasReused); counted++)
            {
                samples.AddRange(next.Samples);
                work += next.Work;
                Array.ForEach(next.Samples, sample => unseen.Add(sample.Strategy));
                (drawn, reused) = (drawn + next.Drawn, reused + (wasReused ? 1 : 0));
            }

            if (Share < 1)
            {
                crew.Report(stage, Share);
            }

            return !IsEnough;
        }
    }
}
