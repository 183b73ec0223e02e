using System.Collections.Concurrent;
using Control.Plants;
using Control.Runtime;
using Control.Simulation.Comparing;
using Control.Training;

namespace Control.Simulation;

/// <summary>Runs a scenario under every combination of some settings, in parallel, and compares the runs.</summary>
public sealed class Sweep
{
    private const int MostVariants = 1000;

    private readonly (string Label, Scenario Scenario, int Steps)[] variants;
    private readonly RecordedRun?[] running;
    private long finishedSteps;
    private bool isTrained;

    /// <summary>Checks every variant now, so that a bad value never comes to light after the others have run.</summary>
    /// <param name="scenario">What the variants have in common.</param>
    /// <param name="variations">The first value of each makes the first variant, by whose cost all are priced.</param>
    /// <exception cref="InputException">A key or a value is wrong, or there are fewer than 2 or more than 1,000 variants.</exception>
    public Sweep(Scenario scenario, params IEnumerable<Variation> variations)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        Variation[] all = [.. variations];
        Check(all);
        IEnumerable<(string[] Parts, Scenario Scenario)> grid = [([], scenario)];
        foreach (Variation variation in all)
        {
            string name = ShortName(variation, all);
            grid = grid.SelectMany(_ => variation.Values, (before, value) =>
                ((string[])[.. before.Parts, $"{name}={value}"], before.Scenario.With(variation.Key, value, "--vary")));
        }

        variants =
            [.. grid.Select(variant => (string.Join(' ', variant.Parts), variant.Scenario, new Experiment(variant.Scenario).Plant.Steps))];
        running = new RecordedRun?[variants.Length];
    }

    /// <summary>The most variants that run at once: at least 1, by default one for each core.</summary>
    public int Jobs { get; set; } = Environment.ProcessorCount;

    /// <summary>The size limit of each variant's cases.jsonl: at least 0, by default 16.</summary>
    public int ReplayMegabytes { get; set; } = 16;

    /// <summary>Is told where each policy came from.</summary>
    public TextWriter Log { get; set; } = TextWriter.Null;

    /// <summary>Is told how far training has come.</summary>
    public IProgress<TrainingProgress>? Progress { get; set; }

    /// <summary>The steps of all the variants.</summary>
    public long ExpectedSteps => variants.Sum(variant => (long)variant.Steps);

    /// <summary>How many of them have been run. Any thread may ask.</summary>
    public long StepsDone => Interlocked.Read(ref finishedSteps) + running.Sum(run => run?.StepsDone ?? 0);

    /// <summary>
    /// Trains the policies that the cache lacks, one after another, as each takes all the cores. A second call does nothing.
    /// </summary>
    /// <exception cref="InputException">A policy file is wrong.</exception>
    public void Train()
    {
        foreach ((_, Scenario scenario, _) in isTrained ? [] : variants)
        {
            if (new Experiment(scenario) { Log = Log, Progress = Progress } is { SolverName: "learned" } learning)
            {
                learning.GetPolicy();
            }
        }

        isTrained = true;
    }

    /// <summary>Calls <see cref="Train"/>, and then records each variant in a folder of its own.</summary>
    /// <param name="folder">Receives those folders. Give it to <see cref="RunComparison.Save"/> as well.</param>
    /// <param name="stop">Ends the runs under way with the safe law, and starts no more.</param>
    /// <exception cref="InputException">A setting is out of range, or the folder cannot be written or holds a run.</exception>
    /// <exception cref="OperationCanceledException">It was stopped before any variant had begun.</exception>
    public RunComparison Run(string folder, CancellationToken stop = default)
    {
        if (Jobs < 1 || ReplayMegabytes < 0)
        {
            throw new InputException("A sweep needs at least 1 job, and ReplayMegabytes of at least 0.");
        }

        RunComparison.RequireNoRunIn(folder);
        ResultFiles.RequireWritable(Path.Combine(folder, "report.html"));
        Train();
        finishedSteps = 0;
        var runs = new StoredRun?[variants.Length];
        var options = new ParallelOptions { MaxDegreeOfParallelism = Jobs };
        Partitioner<int> inOrder = Partitioner.Create(Enumerable.Range(0, variants.Length), EnumerablePartitionerOptions.NoBuffering);
        void Take(int index) => runs[index] = stop.IsCancellationRequested ? null : Record(index, folder, stop);
        RunComparison.Unwrapped(() => Parallel.ForEach(inOrder, options, Take));

        StoredRun[] made = [.. runs.OfType<StoredRun>()];
        string[] stopped = stop.IsCancellationRequested
            ? [$"The sweep was stopped when {made.Length} of its {variants.Length} runs had begun."]
            : [];
        string[] shared = Jobs > 1
            ? ["The runs shared the machine, which lengthens their times and tightens any time budget. --jobs 1 runs each alone."]
            : [];
        return made.Length == 0
            ? throw new OperationCanceledException(stop)
            : new RunComparison(made) { Remarks = [.. stopped, .. shared] };
    }

    private static void Check(Variation[] variations)
    {
        if (variations.CountBy(variation => variation.Key).FirstOrDefault(key => key.Value > 1).Key is { } twice)
        {
            throw new InputException($"--vary {twice}: it is varied twice. Give all its values in one list.");
        }

        if (variations.FirstOrDefault(variation => variation.Values.Distinct().Count() < variation.Values.Count) is { } repeating)
        {
            throw new InputException($"--vary {repeating.Key}: it has the same value twice.");
        }

        double count = variations.Aggregate(1.0, (product, variation) => product * variation.Values.Count);
        if (count is < 2 or > MostVariants)
        {
            throw new InputException(
                $"--vary must make from 2 to {MostVariants} variants, and makes {count:0}. Give a list, such as plant.horizon=10,20,40.");
        }
    }

    /// <summary>
    /// The fewest last parts of a key that tell it from the others. A parameter is known by its name, and not by "value".
    /// </summary>
    private static string ShortName(Variation variation, Variation[] all)
    {
        static string End(string key, int parts) => string.Join('.', key.Split('.').Where(part => part != "value").TakeLast(parts));
        return Enumerable.Range(1, variation.Key.Length)
            .Where(parts => all.Count(other => End(other.Key, parts) == End(variation.Key, parts)) == 1)
            .Select(parts => End(variation.Key, parts))
            .FirstOrDefault(variation.Key);
    }

    private StoredRun Record(int index, string folder, CancellationToken stop)
    {
        (string label, Scenario scenario, _) = variants[index];
        string plain =
            string.Concat(label.Take(60).Select(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '_' ? letter : '-'));
        string own = Path.Combine(folder, $"{(index + 1).ToString($"D{$"{variants.Length}".Length}", null)}-{plain.TrimEnd('.', '-')}");
        RecordedRun run = new Experiment(scenario).Record();
        run.ReplayMegabytes = ReplayMegabytes;
        running[index] = run;
        RunSummary summary = run.Execute(own, stop);
        running[index] = null;
        Interlocked.Add(ref finishedSteps, summary.Totals.Steps);
        return summary.FileFaults.Count == 0 ? StoredRun.Open(label, own) : throw new IOException(string.Join(' ', summary.FileFaults));
    }
}
