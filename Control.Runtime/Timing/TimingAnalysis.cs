namespace Control.Runtime.Timing;

/// <summary>What a stream of releases shows about a deadline, in microseconds. Its memory does not grow with the number of steps.</summary>
internal sealed class TimingAnalysis(double deadline, IEnumerable<WeaklyHard> requirements)
{
    private const int WorstCount = 10;

    private static readonly double[] DeadlineShares = [0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 5, 10];

    private readonly WeaklyHardCheck[] checks = [.. requirements.Select(requirement => new WeaklyHardCheck(requirement))];
    private readonly WorstWindow[] windows = [new(10), new(100), new(1000)];
    private readonly List<TimingSample> worst = new(WorstCount + 1);
    private readonly long[] missesByDeadline = new long[DeadlineShares.Length];
    private long burst;

    public double Deadline => deadline;

    /// <summary>Whether the steps have an order. Without one there are no bursts, windows or worst steps.</summary>
    public bool IsOrdered { get; init; } = true;

    public long Steps { get; private set; }

    public long Misses => SolverLate + OutputLate;

    /// <summary>The misses at which a fallback went out by the deadline.</summary>
    public long SolverLate { get; private set; }

    /// <summary>The misses at which no input went out by the deadline.</summary>
    public long OutputLate { get; private set; }

    /// <summary>Those of <see cref="OutputLate"/> at which none went out at all.</summary>
    public long Skipped { get; private set; }

    public double Rate => Steps == 0 ? 0 : (double)Misses / Steps;

    public double RateBound => MissRate.UpperBound(Misses, Steps);

    public long LongestBurst { get; private set; }

    /// <summary>The last step of the first burst of that length.</summary>
    public long? LongestBurstStep { get; private set; }

    public Latencies WakeUp { get; } = new();

    public Latencies Compute { get; } = new();

    public Latencies Response { get; } = new();

    /// <summary>Those of the three that have samples.</summary>
    public IEnumerable<(string Name, Latencies Times)> Distributions =>
        new (string Name, Latencies Times)[] { ("wake-up", WakeUp), ("compute", Compute), ("response", Response) }.Where(
            named => named.Times.Count > 0);

    /// <summary>The steps with the longest responses, the longest first.</summary>
    public IReadOnlyList<TimingSample> Worst => worst;

    public IReadOnlyList<WorstWindow> Windows => IsOrdered ? windows : [];

    public IReadOnlyList<WeaklyHardCheck> Requirements => checks;

    public bool MeetsRequirements => checks.All(check => check.FirstBreak is null);

    /// <summary>The misses that other deadlines would have given. A step without its own answer misses them all.</summary>
    public IEnumerable<(double Deadline, long Misses)> MissesByDeadline =>
        DeadlineShares.Select((share, index) => (share * deadline, missesByDeadline[index]));

    /// <summary>The strictest constraint of each kind that the run meets, with the first step that breaks the next stricter one.</summary>
    public IEnumerable<(WeaklyHard Met, long? StricterBreaks)> Strictest => !IsOrdered
        ? []
        : windows.Where(window => window.Length <= Steps)
        .SelectMany(window => new (WeaklyHard, long?)[]
        {
            (new(WeaklyHardKind.AnyMiss, window.Misses, window.Length), window.MissesStep),
            (new(WeaklyHardKind.AnyHit, window.Length - window.Misses, window.Length), window.MissesStep),
            (new(WeaklyHardKind.RowHit, window.HitRun, window.Length), window.HitRunStep),
        })
        .Append((new(WeaklyHardKind.RowMiss, LongestBurst, 0), LongestBurstStep));

    public void Add(in TimingSample sample)
    {
        Steps++;
        WakeUp.Add(sample.WakeUp);
        Compute.Add(sample.Compute);
        Response.Add(sample.Response);
        KeepIfAmongWorst(sample);
        for (int i = 0; i < DeadlineShares.Length && sample.Misses(DeadlineShares[i] * deadline); i++)
        {
            missesByDeadline[i]++;
        }

        bool isMiss = sample.Misses(deadline), isOutputLate = !(sample.Response <= deadline);
        SolverLate += isMiss && !isOutputLate ? 1 : 0;
        OutputLate += isOutputLate ? 1 : 0;
        Skipped += double.IsNaN(sample.Response) ? 1 : 0;
        AddToPatterns(sample.Step, isMiss);
    }

    /// <summary>Adds steps whose place is not known. A requirement is then found broken only if one miss breaks it.</summary>
    public void AddUnordered(double response, long count)
    {
        Steps += count;
        Response.Add(response, count);
        for (int i = 0; i < DeadlineShares.Length && response > DeadlineShares[i] * deadline; i++)
        {
            missesByDeadline[i] += count;
        }

        if (response > deadline && OutputLate == 0)
        {
            Array.ForEach(checks, check => check.Add(0, isMiss: true));
        }

        OutputLate += response > deadline ? count : 0;
    }

    private void AddToPatterns(long step, bool isMiss)
    {
        burst = isMiss ? burst + 1 : 0;
        if (burst > LongestBurst)
        {
            (LongestBurst, LongestBurstStep) = (burst, step);
        }

        foreach (WorstWindow window in windows)
        {
            window.Add(step, isMiss);
        }

        foreach (WeaklyHardCheck check in checks)
        {
            check.Add(step, isMiss);
        }
    }

    private void KeepIfAmongWorst(in TimingSample sample)
    {
        int place = worst.Count;
        while (place > 0 && sample.Response > worst[place - 1].Response)
        {
            place--;
        }

        if (place < WorstCount && !double.IsNaN(sample.Response))
        {
            worst.Insert(place, sample);
            worst.RemoveRange(Math.Min(worst.Count, WorstCount), Math.Max(worst.Count - WorstCount, 0));
        }
    }
}
