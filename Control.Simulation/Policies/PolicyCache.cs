using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Labelling;

namespace Control.Simulation;

/// <summary>Trained policies and their shards, kept between runs under a hash of everything that shaped them.</summary>
/// <param name="folder">Is created when the first policy is trained.</param>
public sealed class PolicyCache(string folder)
{
    /// <summary>The cache in MPC_CACHE, or else in the user's cache folder.</summary>
    public static PolicyCache Default => new(Variable("MPC_CACHE") ?? Path.Combine(UserCacheFolder(), "mpc-runtime"));

    internal string DataFolder => Path.Combine(folder, "shards");

    /// <summary>A model's policy, which is trained if it is not here.</summary>
    /// <param name="model">The model.</param>
    /// <param name="episodes">
    /// Starts an episode from a seed. The cache cannot see into it, so name it by <see cref="TrainingOptions.EpisodeTag"/>.
    /// </param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="log">Is told where the policy came from, and how training went.</param>
    /// <exception cref="InputException">An option is out of range.</exception>
    public Policy PolicyFor(Model model, Func<int, IPlant> episodes, TrainingOptions? options = null, TextWriter? log = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(episodes);
        options ??= new TrainingOptions();
        OptionRanges.Check(options, model);
        return Get(new ShardPlan(model, episodes, options), log ?? TextWriter.Null);
    }

    /// <summary>The policy in the given file, or else the scenario's from the default cache, trained if need be.</summary>
    internal static Policy Get(
        Scenario scenario, PlantDefinition plant, string? policyFile, TextWriter? log = null, IProgress<TrainingProgress>? stages = null) =>
        policyFile is not null
            ? Policy.Load(policyFile, plant.Model)
            : Default.Get(ScenarioTraining.Plan(scenario, plant), log ?? TextWriter.Null, stages, LoopSettings.Controller(scenario).Budget);

    internal Policy Get(ShardPlan plan, TextWriter progress, IProgress<TrainingProgress>? stages = null, Budget? budget = null)
    {
        string path = PathOf(plan);
        if (File.Exists(path))
        {
            try
            {
                Policy policy = Policy.Load(path, plan.Model);
                progress.WriteLine($"Using the cached policy {path}");
                return policy;
            }
            catch (InputException error)
            {
                progress.WriteLine($"{error.Message} Training again.");
            }
        }

        TrainingResult result = Train(plan, progress, stages);
        TrainingSummary.Write(result.Report, progress);
        TrainingSummary.WriteVerdict(result.Policy, budget ?? Budget.OfWork(ControllerSettings.DefaultWork), progress);
        return result.Policy;
    }

    /// <summary>
    /// Trains, whatever the cache holds, and caches the policy. A cache that cannot be written costs only the next run's time.
    /// </summary>
    internal TrainingResult Train(ShardPlan plan, TextWriter progress, IProgress<TrainingProgress>? stages = null)
    {
        string path = PathOf(plan);
        bool canKeep = TryWrite(path, () => new AtomicFile(path).Dispose(), progress);
        progress.WriteLine(
            $"Training a {(plan.Options.Plain ? "plain " : "")}policy for {plan.Model.Name}{(canKeep ? $", to be cached as {path}" : "")}");
        TrainingResult result = Trainer.Train(
            plan.Model, plan.Episodes, plan.Options with { DataFolder = plan.Options.DataFolder ?? (canKeep ? DataFolder : null) }, stages);
        if (canKeep)
        {
            TryWrite(path, () => result.Policy.Save(path), progress);
        }

        return result;
    }

    internal string PathOf(ShardPlan plan)
    {
        string name = string.Concat(plan.Model.Name.Take(40).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '-'));
        return Path.Combine(folder, $"{name}-{TrainingKeys.OfPolicy(plan)}.policy");
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static string UserCacheFolder()
    {
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify);
        return OperatingSystem.IsWindows() ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : OperatingSystem.IsMacOS() ? Path.Combine(home, "Library", "Caches")
            : Variable("XDG_CACHE_HOME") ?? Path.Combine(home, ".cache");
    }

    private static bool TryWrite(string path, Action write, TextWriter progress)
    {
        try
        {
            write();
            return true;
        }
        catch (Exception error) when (error is InputException || AtomicFile.IsRefusal(error))
        {
            progress.WriteLine(
                $"{path}: cannot be written: {AtomicFile.Reason(error)}. The policy will not be cached; set MPC_CACHE to another folder.");
            return false;
        }
    }
}
