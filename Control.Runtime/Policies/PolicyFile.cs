using System.Numerics.Tensors;
using Control.Runtime.Modeling;

namespace Control.Runtime.Policies;

/// <summary>The stored form of a policy, as docs/policy-files.md describes it.</summary>
internal static class PolicyFile
{
    public static ChecksummedFormat Format { get; } = new("policy file", "MPCPOLCY", Version: 2);

    public static void Save(Policy policy, string path) => Format.Write(path, writer => Write(policy, writer));

    public static Policy Load(string path, Model model) => Format.Read(path, (reader, version) =>
    {
        (string name, int horizon, string fingerprint) = (reader.ReadString(), reader.ReadInt32(), reader.ReadString());
        if (fingerprint != model.Fingerprint)
        {
            string difference = name != model.Name ? $"'{name}', not '{model.Name}'"
                : horizon != model.Horizon ? $"'{name}' with a horizon of {horizon}, not {model.Horizon}"
                : $"'{name}' with other limits, costs, dynamics or signals";
            throw new InputException(
                $"{path}: this policy was trained for another model: {difference}. "
                + "Train again, or use the settings that it was trained with.");
        }

        Strategy[] strategies = reader.ReadList(reader.ReadStrategy);
        Network network = ReadNetwork(reader, model, strategies.Length);
        if (!strategies.All(strategy => strategy.Fits(model)))
        {
            throw new InvalidDataException("a strategy does not fit the model");
        }

        return version < 2 ? new Policy(model, strategies, network) : new Policy(model, strategies, network)
        {
            Choices = reader.ReadBoolean() ? ReadChoices(reader, model) : null,
            Standings = reader.ReadBoolean() ? ReadStandings(reader, model) : null,
            Lessons = reader.ReadList(() => ReadParameters(reader, model)),
            HeadStart = reader.ReadInt32(),
        };
    });

    /// <summary>The checksum that the policy's file ends with.</summary>
    public static string Checksum(Policy policy) =>
        Convert.ToHexStringLower(Format.Encode(writer => Write(policy, writer)).AsSpan(^Sha256.HashBytes..));

    /// <summary>A hash of the model and the strategies in their order: all that a network's inputs and scores refer to.</summary>
    public static string StrategyKey(Policy policy) => Key(writer =>
    {
        writer.Write(policy.Model.Fingerprint);
        writer.WriteList(policy.Strategies, writer.WriteStrategy);
    });

    /// <summary>The same for a per-choice network: a hash of the model and of the alternatives that are scored.</summary>
    public static string ChoiceKey(Model model, ChoiceNetwork choices) => Key(writer =>
    {
        writer.Write(model.Fingerprint);
        writer.WriteList(choices.Alternatives, writer.WriteNumbers);
    });

    /// <summary>Why a network cannot map this many parameters to this many scores, or null if it can.</summary>
    public static string? Fault(Network network, int parameters, int strategies)
    {
        int width = parameters;
        bool fits = network.Mean.Length == width && network.Scale.Length == width && network.Layers.Length > 0;
        foreach (Layer layer in network.Layers)
        {
            fits &= layer.Inputs == width && layer.Outputs > 0 && layer.Weights.Length == (long)layer.Inputs * layer.Outputs
                && layer.Bias.Length == layer.Outputs;
            width = layer.Outputs;
        }

        float[][] numbers = [network.Mean, network.Scale, .. network.Layers.SelectMany(layer => new[] { layer.Weights, layer.Bias })];
        return !fits || width != strategies ? $"its network does not map {parameters} parameters to {strategies} scores"
            : numbers.Any(array => array.Length > 0 && !TensorPrimitives.IsFiniteAll<float>(array))
                ? "its network has a weight that is not finite"
            : null;
    }

    /// <summary>Exported networks hold these keys, so the frame that is hashed stays at version 1.</summary>
    private static string Key(Action<BinaryWriter> write) =>
        Convert.ToHexStringLower((Format with { Version = 1 }).Encode(write).AsSpan(^16..));

    private static Network ReadNetwork(BinaryReader reader, Model model, int scores)
    {
        Layer ReadLayer() => new(reader.ReadInt32(), reader.ReadInt32(), reader.ReadNumbers<float>(), reader.ReadNumbers<float>());
        var network = new Network(reader.ReadNumbers<float>(), reader.ReadNumbers<float>(), reader.ReadList(ReadLayer));
        return Fault(network, model.ParameterCount, scores) is { } fault ? throw new InvalidDataException(fault) : network;
    }

    private static ChoiceNetwork ReadChoices(BinaryReader reader, Model model)
    {
        int[][] alternatives = reader.ReadList(reader.ReadNumbers<int>);
        var choices = new ChoiceNetwork(alternatives, ReadNetwork(reader, model, ChoiceNetwork.Starts(alternatives)[^1]));
        return choices.Fits(model) ? choices : throw new InvalidDataException("its per-choice network does not fit the model");
    }

    private static Standings ReadStandings(BinaryReader reader, Model model)
    {
        var standings = new Standings(
            reader.ReadList(() => new KnownProblem(ReadParameters(reader, model), reader.ReadDouble())),
            reader.ReadList(() => new Heat(reader.ReadInt64(), reader.ReadNumbers<Showing>())))
        {
            Count = reader.ReadInt32(),
        };
        int solvers = Enum.GetValues<Contestant>().Length;
        bool isWhole = standings is { Heats.Length: > 0, Problems.Length: > 0 }
            && standings.Heats.All(heat => heat.Budget > 0 && heat.Showings.Length == solvers);
        return isWhole ? standings : throw new InvalidDataException("its verdict is incomplete");
    }

    private static double[] ReadParameters(BinaryReader reader, Model model)
    {
        double[] parameters = reader.ReadNumbers<double>();
        return parameters.Length == model.ParameterCount && parameters.All(double.IsFinite)
            ? parameters
            : throw new InvalidDataException("a stored state does not fit the model");
    }

    private static void Write(Policy policy, BinaryWriter writer)
    {
        writer.Write(policy.Model.Name);
        writer.Write(policy.Model.Horizon);
        writer.Write(policy.Model.Fingerprint);
        writer.WriteList(policy.Strategies, writer.WriteStrategy);
        Write(policy.Network, writer);
        writer.Write(policy.Choices is not null);
        if (policy.Choices is { } choices)
        {
            writer.WriteList(choices.Alternatives, writer.WriteNumbers);
            Write(choices.Network, writer);
        }

        writer.Write(policy.Standings is not null);
        if (policy.Standings is { } standings)
        {
            Write(standings, writer);
        }

        writer.WriteList(policy.Lessons, writer.WriteNumbers);
        writer.Write((int)policy.HeadStart);
    }

    private static void Write(Standings standings, BinaryWriter writer)
    {
        writer.WriteList(standings.Problems, problem =>
        {
            writer.WriteNumbers(problem.Parameters);
            writer.Write(problem.Cost);
        });
        writer.WriteList(standings.Heats, heat =>
        {
            writer.Write(heat.Budget);
            writer.WriteNumbers(heat.Showings);
        });
        writer.Write(standings.Count);
    }

    private static void Write(Network network, BinaryWriter writer)
    {
        writer.WriteNumbers(network.Mean);
        writer.WriteNumbers(network.Scale);
        writer.WriteList(network.Layers, layer =>
        {
            writer.Write(layer.Inputs);
            writer.Write(layer.Outputs);
            writer.WriteNumbers(layer.Weights);
            writer.WriteNumbers(layer.Bias);
        });
    }
}
