using System.Diagnostics;
using System.Text.Json;
using Control.Tests.Cli;

namespace Control.Tests.Cases;

/// <summary>The reference cases, judged by the checker that comes with them.</summary>
public class ReferenceCaseTests
{
    /// <summary>A row for each file, as Assert.All over the files would turn the skip of an absent one into a failure.</summary>
    public static TheoryData<string, string, string, int> Files =>
    [
        .. Rows("fuel-cell", "horizon", "T", 10, 20, 30, 40, 50, 60),
        .. Rows("motion", "obstacles", "O", 2, 4, 6, 8, 10),
        .. Rows("portfolio", "cardinality", "C", 10, 20, 30, 40),
    ];

    [Theory]
    [MemberData(nameof(Files))]
    public void The_exact_solver_proves_every_case(string plant, string setting, string letter, int size)
    {
        string cases = Shared.Path($"cases/{plant}-{letter}{size}.jsonl");
        string answers = Judged(cases, [plant, "--set", $"plant.{setting}={size}", "--solver", "exact"], "--accurate", "1");
        Assert.Equal(
            File.ReadLines(cases)
                .Select(line =>
                    JsonDocument.Parse(line).RootElement.GetProperty("cost").ValueKind == JsonValueKind.Null ? "infeasible" : "optimal"),
            answers.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonDocument.Parse(line).RootElement.GetProperty("status").GetString()));
    }

    [Fact]
    public void The_default_policy_is_accurate_within_a_budget_of_work() =>
        Judged(
            Shared.Path("cases/fuel-cell-T20.jsonl"),
            ["fuel-cell", "--set", "plant.horizon=20", "--budget", "500"],
            "--answered",
            "0.99",
            "--accurate",
            "0.97",
            "--mean-gap",
            "1e-3");

    private static IEnumerable<(string, string, string, int)> Rows(string plant, string setting, string letter, params int[] sizes) =>
        sizes.Select(size => (plant, setting, letter, size));

    private static string Judged(string cases, string[] solve, params string[] thresholds)
    {
        using var folder = new ScratchFolder();
        Mpc run = Mpc.Run(["solve", .. solve, "--cases", cases]);
        string[] arguments = [Shared.Path("check_plans.py"), cases, folder.Write("answers.jsonl", run.Output), .. thresholds];
        using Process checker = Process.Start(new ProcessStartInfo("python3", arguments) { RedirectStandardOutput = true });
        string verdict = checker.StandardOutput.ReadToEnd();
        checker.WaitForExit();
        Assert.True(run.ExitCode == 0 && checker.ExitCode == 0, run.Error + verdict);
        return run.Output;
    }
}
