using System.ComponentModel;
using System.Diagnostics;
using Control.Runtime;

namespace Control.Simulation;

/// <summary>Runs one of Slurm's commands, and gives its standard output.</summary>
/// <exception cref="InputException">It is not installed, or it failed.</exception>
internal delegate string SlurmCommand(string program, params IEnumerable<string> arguments);

internal static class SlurmCommands
{
    public static string Run(string program, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // A user's defaults for squeue, such as SQUEUE_STATES, would hide our job or keep showing it.
        foreach (string name in start.Environment.Keys.Where(name => name.StartsWith("SQUEUE_", StringComparison.Ordinal)).ToArray())
        {
            start.Environment.Remove(name);
        }

        try
        {
            using Process process = Process.Start(start)!;
            Task<string> complaint = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? output
                : throw new InputException($"{program} failed with exit code {process.ExitCode}: {complaint.Result.Trim()}");
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"{program} could not be started. --cluster slurm needs Slurm's commands on the PATH; "
                + "with another scheduler use --shard i/n.",
                error);
        }
    }
}
