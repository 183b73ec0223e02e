using Control.Runtime;
using Control.Runtime.Loop;

namespace Control.Simulation;

/// <summary>Injects deadline misses in virtual time, and finds what they cost under each overrun rule and fallback.</summary>
/// <param name="controller">Is reset before each run.</param>
/// <param name="plants">Starts the same simulation anew at each call.</param>
/// <param name="period">The plant's time from one step to the next.</param>
public sealed class StressTest(Controller controller, Func<IPlant> plants, TimeSpan period)
{
    /// <summary>The title of the results; by default the model's name.</summary>
    public string Name { get; set; } = controller.Model.Name;

    /// <summary>The share of steps that miss at random: 0 to 1, by default 0.2.</summary>
    public double Misses { get; set; } = StressSettings.Usual(controller.Model).Misses;

    /// <summary>The length of the injected bursts: at least 1, by default 5.</summary>
    public int Burst { get; set; } = StressSettings.Usual(controller.Model).Burst;

    /// <summary>
    /// The longest burst to try, by default a horizon and at least 10. With 0 the longest that is survived is not sought.
    /// </summary>
    public int LongestBurst { get; set; } = StressSettings.Usual(controller.Model).LongestBurst;

    /// <summary>Seeds the random misses.</summary>
    public int Seed { get; set; } = StressSettings.Usual(controller.Model).Seed;

    /// <summary>Sentences for the report.</summary>
    public IReadOnlyList<string> Notes { get; set; } = [];

    internal PlantFacts Facts { get; init; } = new(controller.Model, period, null);

    internal List<MissPattern> Recorded { get; init; } = [];

    /// <summary>Also injects the misses of a timing trace, repeated if it is shorter than the run.</summary>
    /// <exception cref="InputException">The file is not a timing trace, or its deadline is not known.</exception>
    public void AddMisses(TimingFile trace)
    {
        ArgumentNullException.ThrowIfNull(trace);
        Recorded.Add(MissPattern.Recorded(trace));
    }

    /// <summary>Runs without misses, and then with each pattern under each policy.</summary>
    /// <param name="log">Is told of each stage.</param>
    /// <exception cref="InputException">A setting is out of range.</exception>
    public StressReport Run(TextWriter? log = null)
    {
        bool areBurstsValid = Burst is >= 1 and <= 1_000_000 && LongestBurst is >= 0 and <= 1_000_000;
        if (Misses is not (>= 0 and <= 1) || !areBurstsValid || Facts.Period <= TimeSpan.Zero)
        {
            throw new InputException(
                "A stress test needs a period above zero, Misses from 0 to 1, and bursts of 1 to 1,000,000 steps. LongestBurst may be 0.");
        }

        var runner = new StressRunner(controller, plants, Facts.Scene);
        List<(MissPattern, StressRun[])> trials = [];
        MissPattern[] patterns = [MissPattern.Random(Misses, Seed, runner.Steps), runner.Bursts(Burst, phase: 1), .. Recorded];
        foreach (MissPattern pattern in patterns)
        {
            log?.WriteLine(pattern.Title);
            StressRun Under(MissPolicy policy) => runner.Run(policy, pattern, keepHistory: policy.Overrun == Overrun.Kill);
            trials.Add((pattern, Array.ConvertAll(MissPolicy.All, Under)));
        }

        int most = (int)Math.Min(LongestBurst, runner.Steps - 1);
        List<(MissPolicy, int)> survived = [];
        foreach (MissPolicy policy in most > 0 ? MissPolicy.All : [])
        {
            log?.WriteLine($"Seeking the longest burst for {policy}");
            survived.Add((policy, runner.LongestBurstSurvived(policy, most)));
        }

        return new StressReport(Name, Facts, runner.Baseline, [.. trials], [.. survived], most, Notes);
    }
}
