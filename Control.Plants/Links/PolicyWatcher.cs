using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Plants.Links;

/// <summary>
/// Watches a policy file. When it changes, a solver is built and warmed up off the control thread, and only then handed to the
/// controller, which takes it at its next step. A file that cannot be used changes nothing.
/// </summary>
/// <remarks>Create it before the first solver, so that a change during that one's loading is seen.</remarks>
internal sealed class PolicyWatcher(string path, Func<ISolver> build, LinkCounts counts, TextWriter progress)
{
    private readonly FileWatch file = new(path);

    public void Look(Controller controller, SwapReserve reserve)
    {
        if (!file.HasChanged())
        {
            return;
        }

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
}
