using System.CommandLine;
using Control.Simulation;

namespace Simulations;

/// <summary>The options that choose a solver. Each is short for a setting of the controller section, and wins over it.</summary>
internal sealed class SolverChoice
{
    /// <summary>For each solver, the options that it has a use for.</summary>
    private static readonly Dictionary<string, string[]> Used = new()
    {
        ["learned"] = ["--policy", "--network", "--inference"],
        ["search"] = [],
        ["exact"] = ["--policy", "--gap", "--max-nodes", "--memory"],
        ["scip"] = ["--gap"],
    };

    private readonly SettingOption[] options =
    [
        new("--solver", "controller.solver", "learned|search|exact|scip",
            "search is the learned solver without its network, and needs no training."),
        new("--policy", "controller.policy", "FILE", "A policy file. Without one, learned uses the cached policy or trains it."),
        new("--network", "controller.network", "FILE", "An ONNX network trained elsewhere, in place of the policy's own."),
        new("--inference", "controller.inference", "simd|onnx|onnx-cuda", "What evaluates the network. Default: simd."),
        new("--gap", "controller.gap", "SHARE", "exact: stop when the plan is proven within this share of the optimum. Default: 5e-5."),
        new("--max-nodes", "controller.max_nodes", "COUNT", "exact: the most branch-and-bound nodes for one problem."),
        new("--memory", "controller.memory", "MB", "exact: the memory for open nodes. Default: 64."),
    ];

    public SolverChoice(Command command) => Array.ForEach(options, command.Add);

    /// <summary>Tells the user of each option that the chosen solver has no use for.</summary>
    public void NoteUnused(ParseResult parsed, Experiment experiment)
    {
        string solver = experiment.SolverName;
        IEnumerable<SettingOption> given = options.Skip(1).Where(option => parsed.GetValue(option) is not null);
        foreach (SettingOption option in given.Where(option => !Used[solver].Contains(option.Name)))
        {
            parsed.InvocationConfiguration.Error.WriteLine($"{option.Name} has no effect on the {solver} solver.");
        }
    }
}
