using System.Numerics.Tensors;
using Control.Runtime.Modeling;

namespace Control.Runtime.Policies;

/// <summary>The stored form of a policy, as docs/policy-files.md describes it.</summary>
internal static class PolicyFile
{
    public static ChecksummedFormat Format { get; } = new("policy file", "MPCPOLCY", Version: 1);

    public static void Save(Policy policy, string path) => Format.Write(path, writer => Write(policy, writer));

    public static Policy Load(string path, Model model) => Format.Read(path, reader =>
    {
        (string name, int horizon, string fingerprint) = (reader.ReadString(), reader.ReadInt32(), reader.ReadString());
        if (fingerprint != model.Fingerprint)
        {
            string difference = name != model.Name ? $"'{name}', not '{model.Name}'"
                : horizon != model.Horizon ? $"'{name}' with a horizon of {horizon}, not {model.Horizon}"
                : $"'{name}' with other limits, costs, dynamics or signals";
            throw new InputException($"{path}: this policy was trained for another model: {difference}. Train again, or use the settings that it was trained with.");
        }

        Strategy[] strategies = reader.ReadList(reader.ReadStrategy);
        var network = new Network(
            reader.ReadNumbers<float>(),
            reader.ReadNumbers<float>(),
            reader.ReadList(() => new Layer(reader.ReadInt32(), reader.ReadInt32(), reader.ReadNumbers<float>(), reader.ReadNumbers<float>())));
        if (!strategies.All(strategy => strategy.Fits(model)))
        {
            throw new InvalidDataException("a strategy does not fit the model");
        }

        return Fault(network, model.ParameterCount, strategies.Length) is { } fault ? throw new InvalidDataException(fault) : new Policy(model, strategies, network);
    });

    /// <summary>The checksum that the policy's file ends with.</summary>
    public static string Checksum(Policy policy) => Convert.ToHexStringLower(Format.Encode(writer => Write(policy, writer)).AsSpan(^Sha256.HashBytes..));

    /// <summary>A hash of the model and the strategies in their order: all that a network's inputs and scores refer to.</summary>
    public static string StrategyKey(Policy policy) => Convert.ToHexStringLower(Format.Encode(writer =>
    {
        writer.Write(policy.Model.Fingerprint);
        writer.WriteList(policy.Strategies, writer.WriteStrategy);
    }).AsSpan(^16..));

    /// <summary>Why a network cannot map this many parameters to this many scores, or null if it can.</summary>
    public static string? Fault(Network network, int parameters, int strategies)
    {
        int width = parameters;
        bool fits = network.Mean.Length == width && network.Scale.Length == width && network.Layers.Length > 0;
        foreach (Layer layer in network.Layers)
        {
            fits &= layer.Inputs == width && layer.Outputs > 0 && layer.Weights.Length == (long)layer.Inputs * layer.Outputs && layer.Bias.Length == layer.Outputs;
            width = layer.Outputs;
        }

        float[][] numbers = [network.Mean, network.Scale, .. network.Layers.SelectMany(layer => new[] { layer.Weights, layer.Bias })];
        return !fits || width != strategies ? $"its network does not map {parameters} parameters to {strategies} scores"
            : numbers.Any(array => array.Length > 0 && !TensorPrimitives.IsFiniteAll<float>(array)) ? "its network has a weight that is not finite"
            : null;
    }

    private static void Write(Policy policy, BinaryWriter writer)
    {
        writer.Write(policy.Model.Name);
        writer.Write(policy.Model.Horizon);
        writer.Write(policy.Model.Fingerprint);
        writer.WriteList(policy.Strategies, writer.WriteStrategy);
        writer.WriteNumbers(policy.Network.Mean);
        writer.WriteNumbers(policy.Network.Scale);
        writer.WriteList(policy.Network.Layers, layer =>
        {
            writer.Write(layer.Inputs);
            writer.Write(layer.Outputs);
            writer.WriteNumbers(layer.Weights);
            writer.WriteNumbers(layer.Bias);
        });
    }
}
