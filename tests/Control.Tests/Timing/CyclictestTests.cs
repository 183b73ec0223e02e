using System.Text;
using System.Text.Json;
using Control.Tests.Cli;

namespace Control.Tests.Timing;

public sealed class CyclictestTests : IDisposable
{
    private const string Verbose = """
        # /dev/cpu_dma_latency set to 0us
        Thread 0 Interval: 1000
        Thread 1 Interval: 1500
               0:       0:      12
               0:       1:     130
               1:       0:       7
               0:       2:     101
               1:       1:     900
               0:       3:      15
        T: 0 ( 4711) P:80 I:1000 C:      4 Min:     12 Act:   15 Avg:   64 Max:     130
        """;

    /// <summary>Two threads, and their sum.</summary>
    private const string Histogram = """
        # Histogram
        000000 000000	000000	000000
        000001 4000000000	000005	4000000005
        000002 000003	000000	000003
        000003 000001	000002	000003
        # Total: 4000000004 000000007 4000000011
        # Min Latencies: 00001 00001
        # Avg Latencies: 00001 00002
        # Max Latencies: 00003 00250 00250
        # Histogram Overflows: 00000 00001 00001
        # Histogram Overflow at cycle number:
        # Thread 0:
        # Thread 1: 00004
        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Verbose, "100us --column 0", "4 2 2 130")]
    [InlineData(Verbose, "100us --column 1", "2 1 1 900")]
    [InlineData(Verbose, "100us", "6 3 null 900")]
    [InlineData(Verbose, "0.2us --column 1 --unit ns", "2 1 1 0.9")]
    [InlineData(Histogram, "2us", "4000000012 4 null 250")]
    [InlineData(Histogram, "2us --column 0", "4000000004 1 null 3")]
    public void Gives_the_steps_the_misses_the_longest_burst_and_the_maximum(string text, string options, string expected) =>
        Assert.All([Encoding.UTF8, Encoding.Unicode], encoding =>
        {
            File.WriteAllText(folder.Path("out.txt"), text.ReplaceLineEndings("\r\n"), encoding);

            var json = JsonElement.Parse(Analyze($"{options} --json").Output);

            JsonElement[] figures =
                [json.GetProperty("steps"), json.GetProperty("misses"), json.GetProperty("longest_burst"),
                    json.GetProperty("response_us").GetProperty("max")];
            Assert.Equal(expected, string.Join(' ', figures.Select(figure => figure.GetRawText())));
            Assert.Equal(expected.Contains("null"), !json.GetProperty("worst_window").EnumerateObject().Any());
        });

    [Theory]
    [InlineData("1ms --require any-miss:1/10", 0)]
    [InlineData("2us --require row-miss:0 --require any-hit:5/5", 1)]
    [InlineData("2us --require any-miss:1/10", 2)]
    [InlineData("2us --column 2", 2)]
    public void A_histogram_settles_only_what_needs_no_order(string options, int exitCode)
    {
        folder.Write("out.txt", Histogram);

        Assert.Equal(exitCode, Analyze(options).ExitCode);
    }

    [Fact]
    public void A_histogram_without_its_overflows_is_refused()
    {
        folder.Write("out.txt", Histogram.Split("# Total")[0]);

        Assert.Contains("lacks its closing lines", Analyze("1ms").Error);
    }

    private Mpc Analyze(string options) =>
        Mpc.Run(["analyze", folder.Path("out.txt"), "--out", folder.Root, "--deadline", .. options.Split(' ')]);
}
