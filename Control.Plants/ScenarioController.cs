using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Policies;
using Control.Runtime.Solving;

namespace Control.Plants;

/// <summary>Turns a scenario and a policy into the controller that <c>mpc run</c> and <c>mpc serve</c> use.</summary>
public static class ScenarioController
{
    /// <summary>Opens a controller, warmed up, with the scenario's solver, budget and estimator.</summary>
    /// <param name="scenario">The plant and the settings.</param>
    /// <param name="policyFile">
    /// By default <c>controller.policy</c>. The learned solver needs one, exact starts from it, and search ignores it.
    /// </param>
    /// <exception cref="InputException">A setting or a file is wrong, or the solver needs a policy or Control.Simulation.</exception>
    public static Controller Open(Scenario scenario, string? policyFile = null) =>
        Open(scenario, PlantDefinition.From(scenario), policyFile);

    /// <summary>The same, for a scenario whose plant has been read already.</summary>
    /// <exception cref="InputException">A setting or a file is wrong, or the solver needs a policy or Control.Simulation.</exception>
    public static Controller Open(Scenario scenario, PlantDefinition plant, string? policyFile)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        ArgumentNullException.ThrowIfNull(plant);
        var settings = ControllerSettings.Read(scenario, plant.Model);
        policyFile ??= settings.PolicyFile;
        Policy? policy = policyFile is null || settings.Solver == "search" ? null : Policy.Load(policyFile, plant.Model);
        return Around(settings.CreateSolver(plant.Model, policy), scenario, plant);
    }

    /// <summary>Where every scenario's controller is put together, whoever built its solver.</summary>
    internal static Controller Around(ISolver solver, Scenario scenario, PlantDefinition plant) =>
        new(solver, LoopSettings.Controller(scenario), plant.CreateFilter());
}
