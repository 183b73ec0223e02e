using System.Diagnostics;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation;
using Control.Tests.Plants;
using Control.Training;
using Simulations;

namespace Control.Tests.Examples;

public sealed class ExampleTests
{
    [Fact]
    public void The_water_tank_trains_and_runs_on_the_public_api()
    {
        using var folder = new ScratchFolder();
        string[] arguments = [Path.Combine(AppContext.BaseDirectory, "WaterTank.dll"), folder.Path("tank.policy")];
        using Process example = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true });
        string output = example.StandardOutput.ReadToEnd();
        example.WaitForExit();

        Assert.Equal(0, example.ExitCode);
        Assert.Contains("200 steps, 200 with a verified plan, 0 outside a limit", output);
    }

    [Fact]
    public void The_heat_pump_keeps_its_limits_and_run_times_and_buys_when_it_is_cheap()
    {
        var scenario =
            Scenario.Load(Path.Combine(Shared.Repository, "examples", "heat-pump"), "training.samples=300", "training.network.epochs=5");
        var plant = PlantDefinition.From(scenario);
        TrainingResult trained = Trainer.Train(
            plant.Model,
            plant.CreateEpisode,
            TrainingSettings.Read(scenario, plant.Model).Options,
            cancellation: TestContext.Current.CancellationToken);
        var controller = new Controller(
            new LearnedSolver(trained.Policy), new ControllerOptions { Budget = scenario.Section("controller").Budget("budget") });

        SimulatedStep[] run =
        [
            .. Plants.Simulation.Run(
                plant.Model, plant.CreatePlant(), (measurements, previews, inputs) => controller.Step(measurements, previews, inputs)),
        ];

        string pattern = string.Concat(run.Select(step => step.Inputs[1] == 1 ? '#' : '.'));
        Assert.All(run, step => Assert.Equal(0, step.Outcome.Violation));
        Assert.DoesNotMatch(@"(^|\.)#{1,3}\.|#\.#", pattern);
        Assert.InRange(
            run.Sum(step => step.Inputs[0] * step.Previews[0]) / run.Sum(step => step.Inputs[0]),
            0,
            0.85 * run.Average(step => step.Previews[0]));
    }
}
