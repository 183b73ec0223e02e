using Simulations;

namespace Control.Tests.Cli;

public sealed class CommandLineTests
{
    public static TheoryData<string> Commands => [.. Program.CreateRoot().Subcommands.Select(command => command.Name)];

    [Theory]
    [MemberData(nameof(Commands))]
    public void Every_help_has_examples_that_parse(string name)
    {
        var help = Mpc.Run(name, "--help");
        string[] examples =
            help.Output.Split("Examples:")[1].Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

        Assert.Equal(0, help.ExitCode);
        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Empty(Program.CreateRoot().Parse(example.Split('>', '#', '&')[0]["mpc ".Length..]).Errors));
    }

    [Fact]
    public void Without_arguments_it_lists_the_commands()
    {
        var bare = Mpc.Run();

        Assert.Equal(0, bare.ExitCode);
        Assert.Contains("solve", bare.Output);
    }

    [Theory]
    [InlineData("slove", "Did you mean 'solve'?")]
    [InlineData("solve fuel-cell --csaes x", "Did you mean '--cases'?")]
    [InlineData("solve --csaes x fuel-cell", "Did you mean '--cases'?")]
    [InlineData("solve", "See mpc solve --help.")]
    [InlineData("solve fuel-cell", "needs --cases")]
    [InlineData("solve fuelcell --cases x", "Did you mean 'fuel-cell'?")]
    [InlineData("solve fuel-cell --cases absent.jsonl", "absent.jsonl: no such file")]
    [InlineData("solve fuel-cell --cases x --budget soon", "--budget soon: expected a time")]
    [InlineData("solve fuel-cell --cases x --solver exakt", "Did you mean 'exact'?")]
    [InlineData("solve fuel-cell --cases x --gap 2", "--gap: controller.gap must be a number from 0 to 1")]
    [InlineData("solve fuel-cell --cases x --set controller.candidtes=3", "Did you mean 'candidates'?")]
    public void Bad_input_exits_2_with_one_line_and_no_output(string line, string expected)
    {
        var run = Mpc.Run(line.Split(' '));

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(expected, Assert.Single(run.Error.Trim().Split('\n')));
    }
}
