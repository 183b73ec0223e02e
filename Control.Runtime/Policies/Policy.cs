using Control.Runtime.Modeling;

namespace Control.Runtime.Policies;

/// <summary>What training learned for one model: its strategies, and a network that ranks them. Immutable.</summary>
public sealed class Policy
{
    internal Policy(Model model, IReadOnlyList<Strategy> strategies, Network network) =>
        (Model, Strategies, Network) = (model, strategies, network);

    /// <summary>The model that it was trained for.</summary>
    public Model Model { get; }

    /// <summary>The number of strategies that the network ranks.</summary>
    public int StrategyCount => Strategies.Count;

    internal IReadOnlyList<Strategy> Strategies { get; }

    internal Network Network { get; }

    /// <summary>Used in place of the strategies and their network, where training found it better.</summary>
    internal ChoiceNetwork? Choices { get; init; }

    /// <summary>
    /// The work for which the network is asked ahead of a search step by step through time. Below 0, branch and bound has that much
    /// ahead of the network.
    /// </summary>
    internal long HeadStart { get; init; }

    /// <summary>Null where it was not measured: in a file of version 1, for the plain method, or with an imported network.</summary>
    internal Standings? Standings { get; init; }

    /// <summary>The states met in service that it was trained around, which further training must not forget.</summary>
    internal double[][] Lessons { get; init; } = [];

    /// <summary>Reads a policy file.</summary>
    /// <exception cref="InputException">The file is missing, damaged, of a newer version or for another model.</exception>
    public static Policy Load(string path, Model model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return PolicyFile.Load(path, model);
    }

    /// <summary>Writes the policy file, which appears only when it is complete.</summary>
    /// <exception cref="InputException">The file cannot be created.</exception>
    public void Save(string path) => PolicyFile.Save(this, path);

    /// <summary>Creates the built-in SIMD scorer of the strategies.</summary>
    public IStrategyScorer CreateScorer() => new NetworkScorer(Network);

    /// <summary>The same strategies and their network, with other parts beside them.</summary>
    internal Policy With(ChoiceNetwork? choices, Standings? standings, double[][] lessons) =>
        new(Model, Strategies, Network) { Choices = choices, HeadStart = HeadStart, Standings = standings, Lessons = lessons };

    internal Policy WithHeadStart(long work) =>
        new(Model, Strategies, Network) { Choices = Choices, HeadStart = work, Standings = Standings, Lessons = Lessons };
}
