using System.Runtime.InteropServices;
using Control.Runtime.Policies;
using static Control.Training.Exchange.OnnxFields;

namespace Control.Training.Exchange;

/// <summary>Writes the network that a policy's solver uses as an ONNX model, from raw parameters to scores.</summary>
internal static class OnnxWriter
{
    private const int IrVersion = 7, Opset = 13;

    public static byte[] Encode(Policy policy)
    {
        Network network = policy.Choices?.Network ?? policy.Network;
        ProtoMessage key = policy.Choices is { } choices
            ? Entry(OnnxScorer.ChoicesKey, PolicyFile.ChoiceKey(policy.Model, choices))
            : Entry(OnnxScorer.StrategiesKey, PolicyFile.StrategyKey(policy));
        ProtoMessage graph = new ProtoMessage().Add(GraphName, policy.Model.Name);
        string latest = "parameters";
        void Apply(string operation, string result, params (string Name, float[] Values, long[] Shape)[] constants)
        {
            ProtoMessage node = new ProtoMessage().Add(NodeInput, latest);
            foreach ((string name, float[] values, long[] shape) in constants)
            {
                node.Add(NodeInput, name);
                graph.Add(GraphInitializer, Tensor(name, values, shape));
            }

            graph.Add(GraphNode, node.Add(NodeOutput, latest = result).Add(NodeOperator, operation));
        }

        Apply("Sub", "centred", ("mean", network.Mean, [network.Mean.Length]));
        Apply("Mul", "scaled", ("scale", network.Scale, [network.Scale.Length]));
        foreach ((int depth, Layer layer) in network.Layers.Index())
        {
            bool isLast = depth == network.Layers.Length - 1;
            Apply(
                "Gemm",
                isLast ? "scores" : $"sum{depth}",
                ($"weights{depth}", layer.Weights, [layer.Inputs, layer.Outputs]),
                ($"bias{depth}", layer.Bias, [layer.Outputs]));
            if (!isLast)
            {
                Apply("Relu", $"hidden{depth}");
            }
        }

        return Model(
            graph.Add(GraphInput, Rows("parameters", network.Mean.Length)).Add(GraphOutput, Rows("scores", network.Layers[^1].Outputs)))
            .Add(ModelMetadata, key)
            .Add(
                ModelMetadata,
                Entry("mpc.parameters", string.Join(' ', policy.Model.Parameters.Select(signal => $"{signal.Name}[{signal.Length}]"))))
            .ToBytes();
    }

    public static ProtoMessage Model(ProtoMessage graph) =>
        new ProtoMessage().Add(ModelIrVersion, IrVersion)
            .Add(ModelProducer, "MpcRuntime")
            .Add(ModelGraph, graph)
            .Add(ModelOpset, new ProtoMessage().Add(OpsetVersion, Opset));

    public static ProtoMessage Tensor(string name, float[] values, long[] shape) => shape.Aggregate(
        new ProtoMessage(), (tensor, size) => tensor.Add(TensorDimensions, size))
        .Add(TensorType, Float).Add(TensorName, name).Add(TensorRaw, MemoryMarshal.AsBytes(values.AsSpan()).ToArray());

    /// <summary>An input or output of any number of rows.</summary>
    public static ProtoMessage Rows(string name, int columns)
    {
        ProtoMessage shape = new ProtoMessage().Add(ShapeDimension, new ProtoMessage().Add(DimensionName, "batch"))
            .Add(ShapeDimension, new ProtoMessage().Add(DimensionSize, columns));
        return new ProtoMessage().Add(ValueName, name)
            .Add(ValueKind, new ProtoMessage().Add(TypeTensor, new ProtoMessage().Add(TypeElement, Float).Add(TypeShape, shape)));
    }

    private static ProtoMessage Entry(string key, string value) => new ProtoMessage().Add(EntryKey, key).Add(EntryValue, value);
}
