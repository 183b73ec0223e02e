using System.Text.Json.Nodes;

namespace Control.Tests.Cli;

public sealed class SolveCommandTests : IDisposable
{
    private const string Easy =
        """{"id": "easy", "cost": -1, "parameters": {"energy": 5.2, "on": 1, "past_switches": [0, 0], "load": [0.5, 0.5]}}""";
    private const string Hopeless = """{"id": 2, "parameters": {"energy": 5.2, "on": true, "past_switches": [0, 0], "load": [2, 0]}}""";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("exact")]
    [InlineData("search")]
    public void Answers_come_in_order_with_their_ids_costs_and_plans(string solver)
    {
        JsonNode[] answers = Answers(Solve($"{Easy}\n\n{Hopeless}\n", "--solver", solver));

        Assert.Equal(("easy", 2), ((string)answers[0]["id"], (int)answers[1]["id"]));
        Assert.Equal(2 * (0.67 * 0.25 + 0.2 * 0.5 + 0.08), (double)answers[0]["cost"], 6);
        Assert.Equal([0.5, 0.5], answers[0]["plan"]["power"].AsArray().Select(power => Math.Round((double)power, 6)));
        Assert.Equal("[1,1]", answers[0]["plan"]["on"].ToJsonString());
        Assert.True((double)answers[0]["microseconds"] >= 0);
        Assert.Equal("infeasible", (string)answers[1]["status"]);
        Assert.Null(answers[1]["plan"]);
        Assert.Null(answers[1]["cost"]);
    }

    [Fact]
    public void An_answer_has_its_proven_gap_and_without_a_plan_the_reason()
    {
        JsonNode[] answers = Answers(Solve($"{Easy}\n{Hopeless}", "--solver", "exact"));
        string longer = Easy.Replace("[0, 0]", Repeated("0"), StringComparison.Ordinal)
            .Replace("[0.5, 0.5]", Repeated("0.5"), StringComparison.Ordinal);
        JsonNode starved = Answers(Solve(longer, "--set", "plant.horizon=60", "--solver", "exact", "--budget", "1"))[0];

        Assert.Equal(1 - (double)answers[0]["bound"] / (double)answers[0]["cost"], (double)answers[0]["gap"], 9);
        Assert.Null(answers[1]["gap"]);
        Assert.All(answers, answer => Assert.Null(answer["reason"]));
        Assert.Equal(("no-plan", "budget"), ((string)starved["status"], (string)starved["reason"]));
    }

    [Theory]
    [InlineData("search", "--inference", "onnx-cuda", true)]
    [InlineData("search", "--gap", "0.1", true)]
    [InlineData("exact", "--gap", "0.1", false)]
    public void An_option_that_the_solver_does_not_use_is_pointed_out(string solver, string option, string value, bool isUnused)
    {
        Mpc run = Solve(Easy, "--solver", solver, option, value);

        Assert.Equal(
            (0, isUnused), (run.ExitCode, run.Error.Contains($"{option} has no effect on the {solver} solver.", StringComparison.Ordinal)));
    }

    [Fact]
    public void Soft_limits_give_way_only_when_asked()
    {
        JsonNode answer = Answers(Solve(Hopeless, "--solver", "exact", "--relax"))[0];

        Assert.Equal("relaxed", (string)answer["status"]);
        Assert.Equal(1.2, (double)answer["plan"]["power"][0], 4);
    }

    [Theory]
    [InlineData("\"energy\": 5.2, ", "", "parameter 'energy' is missing")]
    [InlineData("energy", "enrgy", "has no signal 'enrgy'. Did you mean 'energy'?")]
    [InlineData("[0.5, 0.5]", "[0.5]", "parameter 'load' must have 2 values, but has a list of 1")]
    [InlineData("[0.5, 0.5]", "[0.5, null]", "parameter 'load' takes finite numbers")]
    [InlineData("5.2", "1e999", "parameter 'energy' takes finite numbers")]
    [InlineData("\"on\": 1", "\"on\": 0.5", "parameter 'on' takes whole numbers")]
    [InlineData("[0, 0]", "[0, 2]", "parameter 'past_switches' takes numbers from 0 to 1")]
    [InlineData("\"id\": \"easy\", ", "", "a case is an object with an \"id\"")]
    [InlineData("}}", "}", "not valid JSON")]
    public void A_bad_case_is_named_before_any_is_solved(string part, string replacement, string expected)
    {
        Mpc run = Solve($"{Easy}\n{Easy.Replace(part, replacement, StringComparison.Ordinal)}");

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains("cases.jsonl:2: ", run.Error);
        Assert.Contains(expected, run.Error);
    }

    private static string Repeated(string value) => $"[{string.Join(", ", Enumerable.Repeat(value, 60))}]";

    private static JsonNode[] Answers(Mpc run)
    {
        Assert.True(run.ExitCode == 0, run.Error);
        return [.. run.Output.Trim().Split('\n').Select(line => JsonNode.Parse(line))];
    }

    private Mpc Solve(string cases, params string[] options) =>
        Mpc.Run(["solve", "fuel-cell", "--set", "plant.horizon=2", "--cases", folder.Write("cases.jsonl", cases), .. options]);
}
