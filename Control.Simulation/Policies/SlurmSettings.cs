using Control.Plants;

namespace Control.Simulation;

/// <summary>A scenario's [training.slurm] table.</summary>
/// <param name="Tasks">The most tasks in the job array.</param>
/// <param name="Cpus">The processors of each task.</param>
/// <param name="Retries">How many times the tasks that left shards unfinished are submitted again.</param>
/// <param name="Options">Further arguments of sbatch, such as the partition.</param>
internal sealed record SlurmSettings(int Tasks, int Cpus, int Retries, string[] Options)
{
    public static SlurmSettings Read(Settings table) =>
        new(
            table.Integer("tasks", 16, 1, 10_000),
            table.Integer("cpus", 1, 1, 1_024),
            table.Integer("retries", 3, 0, 100),
            table.Texts("options", []));
}
