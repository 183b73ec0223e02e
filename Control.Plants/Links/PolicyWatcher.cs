using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Plants.Links;

/// <summary>
/// Watches a policy file. When it changes, a solver is built and warmed up off the control thread, and only then handed to the
/// controller, which takes it at its next step. A file that cannot be used changes nothing.
/// </summary>
/// <remarks>Create it before the first solver, so that a change during that one's loading is seen.</remarks>
internal sealed class PolicyWatcher
{
    private readonly string path;
    private readonly Func<ISolver> build;
    private readonly LinkCounts counts;
    private readonly TextWriter progress;
    private (string Target, DateTime Written, long Length)? known, seen;

    public PolicyWatcher(string path, Func<ISolver> build, LinkCounts counts, TextWriter progress)
    {
        (this.path, this.build, this.counts, this.progress) = (path, build, counts, progress);
        known = seen = Stamp();
    }

    /// <summary>Loads a changed file once two looks in a row have found it the same, so that a copy under way is left to finish.</summary>
    public void Look(Controller controller, SwapReserve reserve)
    {
        (bool isSettled, seen) = Stamp() is var stamp && stamp == seen ? (true, seen) : (false, stamp);
        if (!isSettled || stamp is null || stamp == known)
        {
            return;
        }

        known = stamp;
        try
        {
            reserve.Load(() => controller.Solver = build());
            counts.Add(LinkEvent.PolicySwaps);
            progress.WriteLine($"Swapped in the policy {path}");
        }
        catch (Exception refusal)
        {
            // Whatever is wrong with the new file, the rig is still being controlled by the old one.
            counts.Add(LinkEvent.PoliciesRefused);
            progress.WriteLine($"{(refusal is InputException ? "" : $"{path}: ")}{refusal.Message} The old policy stays.");
        }
    }

    /// <summary>Follows a symbolic link, so that re-pointing one counts as a change. Null while there is no file.</summary>
    private (string, DateTime, long)? Stamp()
    {
        try
        {
            return File.Exists(path) && (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)) is FileInfo { Exists: true } file
                ? (file.FullName, file.LastWriteTimeUtc, file.Length)
                : null;
        }
        catch (Exception gone) when (gone is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
