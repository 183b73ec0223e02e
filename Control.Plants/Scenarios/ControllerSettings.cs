using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;
using Control.Runtime.Solving;

namespace Control.Plants;

/// <summary>The part of a scenario's controller section that chooses and tunes the solver.</summary>
/// <param name="Solver">One of <see cref="Solvers"/>.</param>
/// <param name="Inference">One of <see cref="Inferences"/>.</param>
/// <param name="PolicyFile">A policy to use in place of the cached one.</param>
/// <param name="NetworkFile">An ONNX network to use in place of the policy's own.</param>
/// <param name="Learned">For the learned solver and the search.</param>
/// <param name="Exact">For the exact solver.</param>
internal sealed record ControllerSettings(
    string Solver, string Inference, string? PolicyFile, string? NetworkFile, LearnedOptions Learned, ExactOptions Exact)
{
    public const long DefaultWork = 20_000;

    /// <summary>The first three are in the order of <see cref="Contestant"/>.</summary>
    public static readonly string[] Solvers = ["learned", "search", "exact", "scip"];
    public static readonly string[] Inferences = ["simd", "onnx", "onnx-cuda"];

    private const int MostMegabytes = 1 << 16;

    /// <summary>The budget at which a policy's verdict chooses the solver; null where the settings have chosen.</summary>
    public Budget? VerdictBudget { get; init; }

    /// <param name="scenario">Gives the section.</param>
    /// <param name="model">
    /// If it has no choices it is one convex QP, which leaves nothing to learn, and the default solver is exact.
    /// </param>
    public static ControllerSettings Read(Scenario scenario, Model? model = null)
    {
        Settings controller = scenario.Section("controller");
        LearnedOptions learned = new();
        ExactOptions exact = new();
        var settings = new ControllerSettings(
            controller.Choice("solver", model is null || HasChoices(model.Formulation) ? "learned" : "exact", Solvers),
            controller.Choice("inference", Inferences[0], Inferences),
            controller.Path("policy"),
            controller.Path("network"),
            learned with
            {
                Candidates = controller.Integer("candidates", learned.Candidates, 1, 100_000),
                Plain = controller.Flag("plain", scenario.Section("training").Flag("plain", learned.Plain)),
                Prove = controller.Flag("prove", learned.Prove),
            },
            exact with
            {
                Gap = controller.Number("gap", exact.Gap, 0, 1),
                MaxNodes = controller.Has("max_nodes") ? controller.Integer("max_nodes", min: 1) : exact.MaxNodes,
                MemoryBytes = (long)controller.Integer("memory", (int)(exact.MemoryBytes >> 20), 1, MostMegabytes) << 20,
            });
        Budget budget = controller.Budget("budget", Budget.OfWork(DefaultWork));
        controller.RefuseUnknown();
        bool isTold = settings.Learned.Plain || settings.NetworkFile is not null || controller.Has("solver") || controller.Has("inference");
        return settings with { VerdictBudget = isTold || settings.Solver != "learned" ? null : budget };
    }

    /// <summary>The solver to use with a policy: the one that was named, or else the one that won at the end of its training.</summary>
    public string SolverFor(Policy? policy) => VerdictBudget is { } budget && policy?.Standings is { } standings
        ? Solvers[(int)standings.At(budget.InWork()).Winner]
        : Solver;

    /// <summary>Builds one of the solvers that need nothing but the runtime.</summary>
    public ISolver CreateSolver(Model model, Policy? policy) => SolverFor(policy) switch
    {
        "exact" => new ExactSolver(model, Exact, Solver == "exact" ? policy : null),
        "search" => new LearnedSolver(model, Learned),
        "learned" when Inference != "simd" || NetworkFile is not null => throw new InputException(
            "controller.network and controller.inference need Control.Simulation. mpc train --network puts a network into a policy file."),
        "learned" => new LearnedSolver(
            policy ?? throw new InputException(
                "The learned solver needs a policy. Give the file that mpc train --out writes, or set controller.solver = \"search\"."),
            Learned),
        _ => throw new InputException($"controller.solver = \"{Solver}\" needs Control.Simulation. Use learned, search or exact."),
    };

    private static bool HasChoices(Formulation written) =>
        written.Variables.Any(variable => variable.IsDiscrete) || written.Disjunctions.Count > 0 || written.CardinalityRules.Count > 0;
}
