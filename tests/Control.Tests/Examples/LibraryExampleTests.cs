using System.Diagnostics;
using Control.Tests.Cli;
using Control.Tests.Links;

namespace Control.Tests.Examples;

public sealed class LibraryExampleTests
{
    [Fact]
    public void The_two_tanks_settle_despite_a_leak_and_leave_a_report_and_a_stress_table()
    {
        using var folder = new ScratchFolder();
        using Process example = Start("TwoTanks", folder.Root);
        string output = example.StandardOutput.ReadToEnd();
        example.WaitForExit();

        Assert.Equal(0, example.ExitCode);
        Assert.Contains("150 steps, search solver", output);
        Assert.Contains("The longest burst survived", output);
        Assert.Contains("The plant stayed within its limits.", File.ReadAllText(folder.Path("report.html")));
        Assert.Equal(12, Background.ReadSummary(folder.Path("stress")).GetProperty("runs").GetArrayLength());
        Dictionary<string, string>[] late = Background.ReadTrace(folder.Root)[110..];
        Assert.Equal(2, late.Average(row => Background.Number(row["gauge_true"])), 0.03);
        Assert.Equal(0.04, late.Average(row => Background.Number(row["leak"])), 0.015);
        Assert.InRange(File.ReadAllLines(Path.Combine(Shared.Repository, "examples", "two-tanks", "Program.cs")).Length, 1, 79);
    }

    [Theory]
    [InlineData("fuel-cell", "plant.horizon=12")]
    [InlineData("simulations/scenarios/template.toml", "estimator.measure=['room']")]
    public void A_program_that_serves_a_scenario_to_mpc_rig_gets_the_trajectory_of_mpc_run(string name, string setting)
    {
        const int Steps = 40;
        using var folder = new ScratchFolder();
        string scenario = name.Contains('/') ? Path.Combine(Shared.Repository, name) : name;
        string[] settings = [setting, $"run.steps={Steps}", "controller.solver=search"];
        string[] sets = [.. settings.Select(each => $"--set={each}")];
        using Process example = Start("ServeUdp", [scenario, "0", $"{Steps}", .. settings]);
        try
        {
            string address = example.StandardOutput.ReadLine()["listening ".Length..];
            Assert.Contains($"answered {Steps}, planned 0, held 0", Mpc.Run(["rig", scenario, .. sets, "--udp", address]).Output);
            string[] served = example.StandardOutput.ReadToEnd().Split(Environment.NewLine)[..Steps];

            Assert.Equal(0, Mpc.Run(["run", scenario, .. sets, "--out", folder.Root]).ExitCode);
            var inputs = Control.Plants.PlantDefinition.From(Control.Plants.Scenario.Load(scenario, settings)).Model.Inputs;
            string Row(Dictionary<string, string> cells) => string.Join(',', inputs.Select(input => cells[input.Name]));
            Assert.Equal(Background.ReadTrace(folder.Root).Select(Row), served);
        }
        finally
        {
            example.Kill();
        }
    }

    private static Process Start(string example, params string[] arguments) => Process.Start(
        new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, $"{example}.dll"), .. arguments])
        {
            RedirectStandardOutput = true,
        });
}
