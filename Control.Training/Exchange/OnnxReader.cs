using System.Runtime.InteropServices;
using Control.Runtime.Policies;
using static Control.Training.Exchange.OnnxFields;

namespace Control.Training.Exchange;

/// <summary>
/// Turns an ONNX model that is one chain of dense ReLU layers into our own network. Anything else is an
/// <see cref="InvalidDataException"/> that says what stands in the way.
/// </summary>
internal sealed class OnnxReader
{
    private readonly Dictionary<string, ProtoMessage> constants = [];
    private readonly List<Layer> layers = [];
    private readonly float[] mean, scale;
    private readonly string path;

    /// <summary>Whether the last layer has had its ReLU.</summary>
    private bool isActivated;

    private OnnxReader(string path, int parameters)
    {
        this.path = path;
        mean = new float[parameters];
        scale = [.. Enumerable.Repeat(1f, parameters)];
    }

    private int Width => layers.Count == 0 ? mean.Length : layers[^1].Outputs;

    /// <param name="path">A model that ONNX Runtime has accepted.</param>
    /// <param name="output">The name of its scores.</param>
    /// <param name="parameters">The width of its input.</param>
    public static Network Read(string path, string output, int parameters) =>
        ProtoMessage.Parse(File.ReadAllBytes(path)).Messages(ModelGraph) is [var graph]
            ? new OnnxReader(path, parameters).Read(graph, output)
            : throw new InvalidDataException("it is not one ONNX graph");

    private static ProtoMessage? Attribute(ProtoMessage node, string name) =>
        node.Messages(NodeAttribute).FirstOrDefault(attribute => attribute.Text(AttributeName) == name);

    private static long Integer(ProtoMessage node, string name, long usual) =>
        Attribute(node, name)?.Integers(AttributeInteger).LastOrDefault() ?? usual;

    private static float Number(ProtoMessage node, string name) => Attribute(node, name)?.Floats(AttributeFloat).LastOrDefault() ?? 1;

    private Network Read(ProtoMessage graph, string output)
    {
        foreach (ProtoMessage tensor in graph.Messages(GraphInitializer))
        {
            constants[tensor.Text(TensorName)] = tensor;
        }

        var makers = new Dictionary<string, ProtoMessage>();
        foreach (ProtoMessage node in graph.Messages(GraphNode))
        {
            string result = node.Texts(NodeOutput).FirstOrDefault("");
            ProtoMessage? constant = node.Text(NodeOperator) switch
            {
                "Constant" => Attribute(node, "value")?.Messages(AttributeTensor).FirstOrDefault(),
                "Identity" => constants.GetValueOrDefault(node.Text(NodeInput)),
                _ => null,
            };
            (constant is null ? makers : constants)[result] = constant ?? node;
        }

        // From the scores back to the input, and then forwards.
        var chain = new Stack<ProtoMessage>();
        for (string value = output; makers.Remove(value, out ProtoMessage? node);)
        {
            chain.Push(node);
            value = node.Texts(NodeInput).Where(name => name != "" && !constants.ContainsKey(name)).ToArray() is [var only]
                ? only
                : throw new InvalidDataException($"its {node.Text(NodeOperator)} does not have exactly one input that varies");
        }

        // A softmax at the end does not change the ranking.
        List<ProtoMessage> nodes = [.. chain.Where(node => node.Text(NodeOperator) != "Identity")];
        bool endsInSoftmax =
            nodes is [.., var last] && last.Text(NodeOperator) is "Softmax" or "LogSoftmax" && Integer(last, "axis", -1) is -1 or 1;
        nodes[..^(endsInSoftmax ? 1 : 0)].ForEach(Apply);
        return layers.Count > 0 && !isActivated
            ? new Network(mean, scale, [.. layers])
            : throw new InvalidDataException("it does not end with a linear layer");
    }

    private void Apply(ProtoMessage node)
    {
        string operation =
            node.Text(NodeDomain) is "" or "ai.onnx" ? node.Text(NodeOperator) : $"{node.Text(NodeDomain)}.{node.Text(NodeOperator)}";
        string[] inputs = node.Texts(NodeInput);
        bool variesFirst = !constants.ContainsKey(inputs[0]);
        switch (operation)
        {
            case "Gemm" or "MatMul" when variesFirst && (isActivated || layers.Count == 0) && Integer(node, "transA", 0) == 0:
                AddLayer(node, inputs);
                break;
            case "Relu" when layers.Count > 0:
                isActivated = true;
                break;
            case "Add" or "Mul" when !isActivated:
            case "Sub" or "Div" when !isActivated && variesFirst:
                Adjust(operation, Row(inputs[variesFirst ? 1 : 0]));
                break;
            case "Cast" when Integer(node, "to", 0) == Float:
            case "Flatten" when Integer(node, "axis", 1) == 1:
                break;
            default:
                throw new InvalidDataException($"its {operation} has no place in a chain of dense ReLU layers");
        }
    }

    private void AddLayer(ProtoMessage node, string[] inputs)
    {
        (float[] stored, long[] shape) = Constant(inputs[1]);
        (bool isTransposed, float alpha, float beta) = (Integer(node, "transB", 0) != 0, Number(node, "alpha"), Number(node, "beta"));
        int width = Width;
        int outputs = shape.Length == 2 && shape[isTransposed ? 1 : 0] == width
            ? stored.Length / width
            : throw new InvalidDataException($"'{inputs[1]}' is not a matrix for {width} inputs");
        float[] weights =
            [.. Enumerable.Range(0, stored.Length).Select(at => alpha * stored[isTransposed ? at % outputs * width + at / outputs : at])];
        layers.Add(new Layer(width, outputs, weights, new float[outputs]));
        isActivated = false;
        if (inputs is [_, _, not "" and var bias])
        {
            Adjust("Add", [.. Row(bias).Select(value => beta * value)]);
        }
    }

    /// <summary>Folds an element-wise operation into the last layer or, before the first, into the input scaling.</summary>
    private void Adjust(string operation, float[] values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            (float factor, float shift) = operation switch
            {
                "Add" => (1f, values[i]),
                "Sub" => (1f, -values[i]),
                "Mul" => (values[i], 0f),
                _ => (1 / values[i], 0f),
            };
            if (layers is not [.., var layer])
            {
                (mean[i], scale[i]) = (shift == 0 ? mean[i] : mean[i] - shift / scale[i], scale[i] * factor);
                continue;
            }

            layer.Bias[i] = layer.Bias[i] * factor + shift;
            for (int at = i; at < layer.Weights.Length; at += layer.Outputs)
            {
                layer.Weights[at] *= factor;
            }
        }
    }

    /// <summary>A constant, spread over the present width.</summary>
    private float[] Row(string name) => Constant(name) switch
    {
        ([var scalar], _) => [.. Enumerable.Repeat(scalar, Width)],
        (var values, [.., var last]) when last == Width && values.Length == Width => values,
        _ => throw new InvalidDataException($"'{name}' is not a row of {Width} numbers"),
    };

    private (float[] Values, long[] Shape) Constant(string name)
    {
        ProtoMessage tensor = constants[name];
        long[] shape = tensor.Integers(TensorDimensions);
        long count = shape.Aggregate(1L, (product, size) => product * size);
        if (tensor.Integers(TensorType) is not [Float])
        {
            throw new InvalidDataException($"'{name}' is not in single precision");
        }

        byte[]? raw = ExternalData.Holds(tensor)
            ? ExternalData.Read(path, tensor, count * sizeof(float))
            : tensor.Bytes(TensorRaw).LastOrDefault();
        float[] values = raw is null ? tensor.Floats(TensorFloats) : MemoryMarshal.Cast<byte, float>(raw).ToArray();
        return values.Length == count
            ? (values, shape)
            : throw new InvalidDataException($"'{name}' does not have the {count} values of its shape");
    }
}
