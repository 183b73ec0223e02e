using System.Globalization;
using System.Text.RegularExpressions;
using Control.Runtime;

namespace Control.Simulation;

/// <summary>Asks Slurm's controller about its limits and about a job.</summary>
internal static partial class SlurmQueue
{
    /// <summary>The most tasks that an array may have, or null if the controller does not say.</summary>
    /// <param name="slurm">Runs Slurm's commands.</param>
    /// <param name="options">The user's arguments of sbatch, which may name a cluster.</param>
    public static int? MostTasks(SlurmCommand slurm, IEnumerable<string> options)
    {
        try
        {
            string config = slurm("scontrol",
                [.. options.Where(option => option.StartsWith("--clusters=", StringComparison.Ordinal)), "show", "config"]);
            return ArrayLimit().Matches(config).Min(match => (int?)int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
        }
        catch (InputException)
        {
            // sbatch will say what is wrong.
            return null;
        }
    }

    /// <summary>Why a job's pending tasks wait, or null once none of its tasks is in the queue.</summary>
    public static string[]? PendingReasons(SlurmCommand slurm, string job, string[] cluster)
    {
        // Asking for the job by its number would be an error once Slurm has forgotten it.
        string queue = slurm("squeue", ["--noheader", "--all", $"--user={Environment.UserName}", "--format=%F|%T|%r", .. cluster]);
        string[][] tasks =
            [.. queue.Split('\n').Select(line => line.Split('|', 3, StringSplitOptions.TrimEntries)).Where(fields => fields[0] == job)];
        return tasks.Length == 0
            ? null
            : [.. tasks.Where(fields => fields is [_, "PENDING", not "None"]).Select(fields => fields[2]).Distinct().Order()];
    }

    /// <summary>Whether the job asks for something that it may not have, however long it waits.</summary>
    public static bool CannotClear(string reason) => Lasting().IsMatch(reason);

    [GeneratedRegex(@"(?:MaxArraySize\s*=\s*|max_array_tasks=)([0-9]{1,9})")]
    private static partial Regex ArrayLimit();

    // Not InvalidAccount, which a site without accounting shows for a while on jobs that then run.
    [GeneratedRegex("""
        ^(?: Partition(?:TimeLimit|NodeLimit|Config) | BadConstraints | DependencyNeverSatisfied | InvalidQOS | (?:Account|QOS)NotAllowed
           | MaxMemPerLimit | (?:QOS|Assoc)Max\w*Per(?:Job|Node)\w* | QOSMin\w* )$
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Lasting();
}
