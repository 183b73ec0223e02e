using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>Turns a network's scores into plans.</summary>
internal abstract class Decoder
{
    /// <summary>Whether the network gave no plan, or has shown that it cannot vouch for the best one.</summary>
    public abstract bool IsProvedWrong { get; }

    public static Decoder For(Workspace space, Ranking ranking, int candidates, Pricing? pricing, LocalSearch local, BranchAndBound tree) =>
        ranking.Choices is { } choices
            ? new ChoiceDecoder(space, ranking, choices, tree)
            : new StrategyDecoder(space, ranking, candidates, pricing, local);

    /// <summary>Runs the network on the loaded problem.</summary>
    public abstract void Score();

    /// <summary>Solves the next assignment, and leaves the kernel on it. Returns null after the last.</summary>
    public abstract QpOutcome? Next(PatternSearch? patterns);

    /// <summary>Searches near the assignments, where they may be nearly right.</summary>
    public abstract void Repair();
}
