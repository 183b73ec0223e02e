using System.Text;
using System.Text.Json;
using Control.Tests.Cli;

namespace Control.Tests.Timing;

public sealed class AnalyzeCommandTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    /// <summary>Each file holds the responses 400, 1000, 1500, none and 250 µs, a millisecond apart.</summary>
    [Theory]
    [InlineData("step,response_us\n0,400\n1,1000\n2,1500\n3,\n4,250\n")]
    [InlineData("Rig log\r\n\r\nStep;Response (ms)\r\n0;0,4\r\n1;1,0\r\n\r\n2;1,5\r\n3;\r\n4;0,25\r\n")]
    [InlineData("release_us\tfinish_us\n0\t400\n1000\t2000\n2000\t3500\n3000\t\n4000\t4250\n")]
    [InlineData("release_s,finish_s\n0.0001,0.0005\n0.0011,0.0021\n0.0021,0.0036\n0.0041,0.00435\n", "--period", "1ms")]
    [InlineData("release,finish\n0,0.4\n1,2\n2,3.5\n3,\n4,4.25\n", "--unit", "ms")]
    [InlineData(
        "release_ns,finish_ns\n1700000000000000001,1700000000000400001\n1700000000001000001,1700000000002000001\n"
        + "1700000000002000001,1700000000003500001\n1700000000004000001,1700000000004250001\n",
        "--period",
        "1ms")]
    [InlineData(
        "release,finish\n2024-01-31 12:00:00.000,2024-01-31 12:00:00.0004\n2024-01-31 12:00:00.001,2024-01-31 12:00:00.002\n"
        + "2024-01-31 12:00:00.002,2024-01-31 12:00:00.0035\n2024-01-31 12:00:00.004,2024-01-31 12:00:00.00425\n",
        "--period",
        "1ms")]
    [InlineData("step,wake_us,response_us,note\n0,10,400,\n1,12,1000,\n2,11,1500,\n3,9,,\n4,15,250,\n")]
    [InlineData("start,cycle_ms,response_us\nx,0.4,1\nx,1,1\nx,1.5,1\nx,,1\nx,0.25,1\n", "--column", "cycle")]
    [InlineData("0,400\n1,1000\n2,1500\n3,\n4,250\n", "--column", "2", "--unit", "us")]
    public void Reads_the_same_timing_however_it_is_written(string text, params string[] options) => Assert.All(new[]
    {
        Encoding.UTF8,
        Encoding.Unicode,
    }, encoding =>
    {
        File.WriteAllText(folder.Path("log.csv"), text, encoding);
        JsonElement json =
            JsonDocument.Parse(Analyze(folder.Path("log.csv"), ["--deadline", "1ms", "--json", .. options]).Output).RootElement;
        Assert.Equal([5, 2, 1, 2], new[] { "steps", "misses", "skipped", "longest_burst" }.Select(key => json.GetProperty(key).GetInt32()));
        Assert.Equal([2, 2, 2], new[] { "10", "100", "1000" }.Select(key => json.GetProperty("worst_window").GetProperty(key).GetInt32()));
        Assert.Equal([400, 1500], new[] { "p50", "max" }.Select(key => json.GetProperty("response_us").GetProperty(key).GetDouble()));
    });

    [Theory]
    [InlineData("any-miss:2/3", 0, "holds")]
    [InlineData("any-miss:1/3", 1, "broken at step 3")]
    [InlineData("row-miss:1", 1, "broken at step 3")]
    [InlineData("row-hit:2/3", 1, "broken at step 3")]
    public void A_broken_requirement_exits_with_1(string requirement, int exitCode, string verdict)
    {
        Mpc run = Analyze(folder.Write("log.csv", "response_us\n1\n1\n9\n9\n1\n"), "--deadline", "5us", "--require", requirement);
        Assert.Equal(exitCode, run.ExitCode);
        Assert.Contains(verdict, run.Output);
    }

    [Fact]
    public void A_version_1_trace_keeps_a_late_solver_apart_from_a_late_output()
    {
        JsonElement json = JsonDocument.Parse(Analyze(Shared.Fixture("traces/trace-v1.csv"), "--json").Output).RootElement;
        Assert.Equal(
            [7, 1000, 4, 2, 2, 1],
            new[] { "steps", "deadline_us", "misses", "solver_late", "output_late", "skipped" }.Select(
                key => json.GetProperty(key).GetInt32()));
        Assert.Equal(900, json.GetProperty("wake_up_us").GetProperty("max").GetDouble());
        Assert.Contains(
            "newer than this program",
            Analyze(folder.Write("v2.csv", File.ReadAllText(Shared.Fixture("traces/trace-v1.csv")).Replace(",1\n", ",2\n"))).Error);
    }

    [Theory]
    [InlineData("response\n1\n2\n", "give --unit")]
    [InlineData("speed\n1\n2\n", "needs a response_us column")]
    [InlineData("response_us\n1\n-2\n", "log.csv:3: '-2'")]
    [InlineData("response_us\n1\n2\n3\nslow\n", "log.csv:5: 'slow'")]
    [InlineData("release_us,finish_us\n5,6\n1,2\n", "log.csv:3: '1'")]
    public void A_bad_trace_is_refused_with_its_cause(string text, string message)
    {
        Mpc run = Analyze(folder.Write("log.csv", text), "--deadline", "1ms");
        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(message, run.Error);
    }

    [Fact]
    public void A_trace_that_is_cut_anywhere_in_its_last_row_loses_only_that_row()
    {
        string whole = File.ReadAllText(Shared.Fixture("traces/trace-v1.csv")).TrimEnd();
        for (int length = whole.LastIndexOf('\n') + 2; length < whole.Length; length += 7)
        {
            Assert.Equal(
                6, JsonElement.Parse(Analyze(folder.Write("cut.csv", whole[..length]), "--json").Output).GetProperty("steps").GetInt32());
        }
    }

    [Fact]
    public void Users_text_stays_text_in_the_report()
    {
        Assert.Equal(0, Analyze(folder.Write("a&b.csv", "<b>x</b>,response_us\n1,1\n2,2\n"), "--deadline", "1ms").ExitCode);
        string page = File.ReadAllText(folder.Path("report.html"));
        Assert.Contains("a&amp;b.csv", page);
        Assert.DoesNotContain("<b>x", page);
    }

    private Mpc Analyze(string path, params string[] options) => Mpc.Run(["analyze", path, "--out", folder.Root, .. options]);
}
