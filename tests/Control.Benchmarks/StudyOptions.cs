using Control.Plants;
using Control.Runtime;

namespace Control.Benchmarks;

/// <summary>The words after <c>study</c>.</summary>
internal sealed record StudyOptions
{
    public const string Usage = """
        study [NAME...]     runs the studies, all of them by default, and prints their figures
          --write           also puts the figures into the docs, between the markers of their names
          --quick           takes a few seconds for each, only to check that it runs
          --scip COUNT      the cases of each plant that SCIP gets; by default 3
          --policies DIR    takes the policies from DIR/NAME.policy, in place of the cache or training
        """;

    public string[] Names { get; private init; } = [];

    public bool Writes { get; private init; }

    public bool IsQuick { get; private init; }

    public int ScipSample { get; private init; } = 3;

    public string? Policies { get; private init; }

    /// <summary>The options with which another process gets the same policies.</summary>
    public string[] PolicyWords => Policies is not null ? ["--policies", Policies] : IsQuick ? ["--quick"] : [];

    public static StudyOptions Parse(ReadOnlySpan<string> words) => words switch
    {
        [] => new StudyOptions(),
        ["--write", .. var rest] => Parse(rest) with { Writes = true },
        ["--quick", .. var rest] => Parse(rest) with { IsQuick = true },
        ["--scip", var text, .. var rest] when int.TryParse(text, out int count) && count >= 0 => Parse(rest) with { ScipSample = count },
        ["--policies", var folder, .. var rest] => Parse(rest) with { Policies = folder },
        [var name, .. var rest] when !name.StartsWith('-') && Parse(rest) is var later => later with { Names = [name, .. later.Names] },
        _ => throw new InputException($"{words[0]} is not an option, or lacks its value.\n{Usage}"),
    };

    /// <summary>A built-in scenario at its default size, with the policy that the options ask for.</summary>
    public Scenario Load(string name, params string[] overrides)
    {
        var scenario = Scenario.Load(name, IsQuick ? [.. overrides, "training.samples=240"] : overrides);
        return Policies is null
            ? scenario
            : scenario.With("controller.policy", Path.GetFullPath($"{Policies}/{name}.policy"), "--policies");
    }
}
