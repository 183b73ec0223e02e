using System.Globalization;
using System.IO.Compression;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Control.Tests.Cli;

namespace Control.Tests.Reports;

/// <summary>The files of a run of <c>mpc</c>.</summary>
internal sealed record Recorded(string Folder, string Output)
{
    /// <summary>A tank that a pump fills against a demand, with a floor and a target that both move.</summary>
    public const string Tank = """
        [plant]
        kind = "linear"
        period = "1min"
        horizon = 6
        constants.aim = 0.5

        [plant.states.level]
        next = "level + flow - demand"
        start = 3
        max = 6
        soft = true
        reference = "target"
        weight = "aim"

        [plant.inputs.flow]
        min = 0
        max = 2

        [plant.inputs.pump]
        type = "on-off"
        min_on = 2

        [plant.previews]
        demand.profile = [0.5, 1, 0.25]
        target.profile = [3, 3, 3, 3, 3, 4, 4, 4]
        floor.profile = [1, 1, 2, 2]

        [[plant.constraints]]
        require = "level >= floor + 0.5"
        soft = true

        [[plant.constraints]]
        when = "not pump"
        require = "flow <= 0"

        [plant.cost]
        stage = "0.75 * pump + 0.1 * abs(flow - previous(flow))"

        [run]
        steps = 40

        [controller]
        solver = "exact"
        """;

    public JsonNode Summary => JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, "summary.json")));

    public string Page => File.ReadAllText(Path.Combine(Folder, "report.html"));

    /// <summary>What the report's script is given of the plans.</summary>
    public JsonNode Plans
    {
        get
        {
            byte[] packed = Convert.FromBase64String((string)Data("plans").Single());
            using var zip = new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);
            return JsonNode.Parse(zip);
        }
    }

    public static Recorded Run(string folder, params string[] args)
    {
        Mpc run = Mpc.Run(["run", .. args, "--out", folder]);
        Assert.True(run.ExitCode == 0, run.Error);
        return new Recorded(folder, run.Output);
    }

    public JsonNode[] Data(string kind) =>
        [.. Regex.Matches(Page, $"class=\"{kind}\">(.*?)</script>").Select(match => JsonNode.Parse(match.Groups[1].Value))];

    public string[] Texts(string column)
    {
        string[][] rows = [.. File.ReadLines(Path.Combine(Folder, "trace.csv")).Select(line => line.Split(','))];
        return [.. rows.Skip(1).Select(row => row[Array.IndexOf(rows[0], column)])];
    }

    public double[] Numbers(string column) => Array.ConvertAll(Texts(column), text => double.Parse(text, CultureInfo.InvariantCulture));
}
