using System.IO.Compression;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text;
using Control.Runtime;
using Control.Runtime.Policies;
using Control.Training;
using Control.Training.Exchange;
using static Control.Training.Exchange.OnnxFields;

namespace Control.Tests.Training;

public sealed class OnnxTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    private static Policy Policy => Tank.Trained.Policy;

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ONNX_Runtime_and_our_own_inference_agree_on_the_scores()
    {
        using var onnx = new OnnxScorer(Policy, Exported());

        AssertAgree(Policy.CreateScorer(), onnx);
    }

    [Fact]
    public void An_exported_network_imports_to_the_same_policy() =>
        Assert.Equal(PolicyFile.Checksum(Policy), PolicyFile.Checksum(OnnxExchange.Import(Policy, Exported())));

    [Theory]
    [InlineData("Gemm Relu Gemm")]
    [InlineData("Cast MatMul Add Relu MatMul Add Identity")]
    [InlineData("Mul Add Sub Div Flatten Gemm Mul Sub Relu Relu Gemm Div")]
    [InlineData("Gemm Relu Gemm Softmax")]
    public void A_dense_network_in_another_tools_style_scores_the_same_on_both_engines(string operations)
    {
        string path = Foreign(operations);
        using var onnx = new OnnxScorer(Policy, path);

        AssertAgree(
            OnnxExchange.Import(Policy, path).CreateScorer(), onnx, softmax: operations.EndsWith("Softmax", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("Gemm Tanh Gemm", "its Tanh")]
    [InlineData("Gemm Gemm", "its Gemm")]
    [InlineData("Gemm Relu Add Gemm", "its Add")]
    [InlineData("Gemm Relu Gemm Relu", "does not end with a linear layer")]
    public void Any_other_network_runs_on_ONNX_Runtime_only(string operations, string reason)
    {
        string path = Foreign(operations);
        using var onnx = new OnnxScorer(Policy, path);

        Assert.Contains(onnx.Scores(Tank.Trained.Set.Samples[0].Parameters, Policy.StrategyCount), score => score != 0);
        Assert.Matches($"{reason}.*--inference onnx", Assert.Throws<InputException>(() => OnnxExchange.Import(Policy, path)).Message);
    }

    [Fact]
    public void Weights_in_a_file_beside_the_model_import_as_those_in_it()
    {
        var inside = PolicyFile.Checksum(OnnxExchange.Import(Policy, Foreign("Gemm Relu Gemm")));
        string path = Foreign("Gemm Relu Gemm", weights: "foreign.onnx.data");

        Assert.Equal(inside, PolicyFile.Checksum(OnnxExchange.Import(Policy, path)));

        string data = Path.Combine(Path.GetDirectoryName(path), "foreign.onnx.data");
        File.WriteAllBytes(data, File.ReadAllBytes(data)[..^1]);
        Assert.Contains("cut short", Assert.Throws<InputException>(() => OnnxExchange.Import(Policy, path)).Message);
        File.Delete(data);
        Assert.Contains(
            "'foreign.onnx.data', which is missing", Assert.Throws<InputException>(() => OnnxExchange.Import(Policy, path)).Message);
    }

    [Theory]
    [InlineData("../outside.data")]
    [InlineData("absolute")]
    [InlineData("linked.data")]
    [InlineData("up/outside.data")]
    public void Weights_outside_the_models_folder_are_refused(string location)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "making links needs a privilege");
        Directory.CreateDirectory(scratch.Path("model"));
        File.CreateSymbolicLink(scratch.Path("model/linked.data"), scratch.Write("outside.data", ""));
        Directory.CreateSymbolicLink(scratch.Path("model/up"), "..");
        string path = Foreign("Gemm Relu Gemm", weights: location == "absolute" ? scratch.Path("outside.data") : location);

        Assert.Contains("outside the model's folder", Assert.Throws<InputException>(() => OnnxExchange.Import(Policy, path)).Message);
        Assert.Throws<InputException>(() => new OnnxScorer(Policy, path));
    }

    [Fact]
    public void A_file_that_does_not_fit_the_policy_is_refused_with_the_reason()
    {
        string Refusal(string path, Policy policy = null) =>
            Assert.Throws<InputException>(() => new OnnxScorer(policy ?? Policy, path)).Message;

        Assert.Contains("no such network file", Refusal(scratch.Path("none.onnx")));
        Assert.Contains("ONNX Runtime cannot run it", Refusal(scratch.Write("text.onnx", "not a network")));
        Assert.Contains("ONNX Runtime cannot run it", Refusal(scratch.Write("empty.onnx", "")));
        Assert.Contains("It has 'x' of Float [any, 3]", Refusal(Foreign("Gemm Relu Gemm", inputs: 3)));
        Assert.Contains($"[1, {Policy.StrategyCount}], for the policy's strategies", Refusal(Foreign("Gemm Relu")));
        Assert.Contains(
            "strategies of another policy", Refusal(Exported(), new Policy(Tank.Model, [.. Policy.Strategies.Reverse()], Policy.Network)));
    }

    [Fact]
    public void Scoring_on_ONNX_Runtime_allocates_nothing()
    {
        using var onnx = new OnnxScorer(Policy, Exported());
        (double[] parameters, float[] scores) = (Tank.Trained.Set.Samples[0].Parameters, new float[Policy.StrategyCount]);

        long before = GC.GetAllocatedBytesForCurrentThread();
        onnx.Score(parameters, scores);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void The_command_line_exports_a_network_and_runs_it_on_either_engine()
    {
        string network = scratch.Path("net.onnx"), policy = scratch.Path("a.policy");
        SmallFuelCell.Succeed("train", "--out", policy, "--export-network", network);
        SmallFuelCell.Succeed("train", "--policy", policy, "--network", network, "--out", scratch.Path("b.policy"));
        double Cost(params string[] options)
        {
            SmallFuelCell.Succeed("run", ["--policy", policy, "--out", scratch.Root, .. options]);
            return (double)System.Text.Json.Nodes.JsonNode.Parse(File.ReadAllText(scratch.Path("summary.json")))["total_cost"];
        }

        double own = Cost();

        Assert.Equal(File.ReadAllBytes(policy), File.ReadAllBytes(scratch.Path("b.policy")));
        Assert.All(
            [Cost("--inference", "onnx"), Cost("--network", network), Cost("--inference", "onnx", "--network", network)],
            cost => Assert.Equal(own, cost, 1e-6));
    }

    [Fact]
    public void Without_CUDA_the_run_is_refused_before_it_trains()
    {
        Assert.SkipWhen(File.Exists("/proc/driver/nvidia/version"), "this machine may have CUDA");

        Assert.Matches(
            "CUDA is not available.*OnnxGpu=true", SmallFuelCell.Refusal("run", "--inference", "onnx-cuda", "--out", scratch.Root));
    }

    [Fact]
    public void The_exported_training_set_holds_the_samples_and_their_labels()
    {
        TrainingResult trained = Tank.Trained;
        trained.ExportTrainingSet(scratch.Path("set.npz"));
        using ZipArchive archive = ZipFile.OpenRead(scratch.Path("set.npz"));
        T[] Read<T>(string name, string type, string shape)
            where T : unmanaged
        {
            using var reader = new BinaryReader(archive.GetEntry($"{name}.npy").Open());
            Assert.Equal([0x93, .. "NUMPY"u8, 1, 0], reader.ReadBytes(8));
            string header = Encoding.ASCII.GetString(reader.ReadBytes(reader.ReadUInt16()));
            Assert.Equal(
                (0, $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({shape}), }}"), ((10 + header.Length) % 64, header.TrimEnd()));
            return MemoryMarshal.Cast<byte, T>(reader.ReadBytes(1 << 20)).ToArray();
        }

        int count = trained.Set.Samples.Count, targets = trained.Set.Labels.Sum(labels => labels.Length);
        Assert.Equal([1], Read<int>("version", "<i4", ""));
        Assert.Equal(
            trained.Set.Samples.SelectMany(sample => sample.Parameters),
            Read<double>("parameters", "<f8", $"{count}, {Tank.Model.ParameterCount}"));
        Assert.Equal(trained.Set.Labels.Select(labels => (long)labels[0].Strategy), Read<long>("label", "<i8", $"{count},"));
        Assert.Equal(trained.Set.IsHeldOut, Read<bool>("held_out", "|b1", $"{count},"));
        Assert.All(
            Read<long>("target_sample", "<i8", $"{targets},")
                .Zip(Read<float>("target_weight", "<f4", $"{targets},"))
                .GroupBy(target => target.First),
            sample => Assert.Equal(1, sample.Sum(target => target.Second), 1e-5));
    }

    private static void AssertAgree(
        IStrategyScorer ours, IStrategyScorer theirs, bool softmax = false) => Assert.All(Tank.Trained.Set.Samples, sample =>
    {
        float[] expected = ours.Scores(sample.Parameters, Policy.StrategyCount);
        if (softmax)
        {
            TensorPrimitives.SoftMax(expected, expected);
        }

        Assert.InRange(
            expected.Zip(theirs.Scores(sample.Parameters, Policy.StrategyCount)).Max(pair => Math.Abs(pair.First - pair.Second)), 0, 1e-4);
    });

    private static ProtoMessage External(string name, float[] values, long[] shape, string location, Stream data)
    {
        ProtoMessage tensor = shape.Aggregate(new ProtoMessage(), (message, size) => message.Add(TensorDimensions, size));
        foreach ((string key, string value) in new[]
        {
            ("location", location),
            ("offset", $"{data.Position}"),
            ("length", $"{4 * values.Length}"),
        })
        {
            tensor.Add(TensorExternal, new ProtoMessage().Add(EntryKey, key).Add(EntryValue, value));
        }

        data.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        return tensor.Add(TensorType, Float).Add(TensorName, name).Add(TensorLocation, 1);
    }

    private string Exported()
    {
        OnnxExchange.Export(Policy, scratch.Path("own.onnx"));
        return scratch.Path("own.onnx");
    }

    /// <summary>
    /// A chain of operators with random constants. Its first matrix has 7 outputs, and Gemm stores its matrix transposed.
    /// </summary>
    private string Foreign(string operations, int? inputs = null, string weights = null)
    {
        string folder = Directory.CreateDirectory(scratch.Path("model")).FullName;
        using FileStream data = weights is null ? null : File.Create(Path.Combine(folder, weights));
        const int AttributeKind = 20, IntegerKind = 2;
        var random = new Random(1);
        ProtoMessage graph =
            new ProtoMessage().Add(GraphName, "foreign").Add(GraphInput, OnnxWriter.Rows("x", inputs ?? Tank.Model.ParameterCount));
        (int width, string latest) = (inputs ?? Tank.Model.ParameterCount, "x");
        foreach ((int index, string operation) in operations.Split(' ').Index())
        {
            ProtoMessage node =
                new ProtoMessage().Add(NodeInput, latest).Add(NodeOutput, latest = $"v{index}").Add(NodeOperator, operation);
            int outputs = operation is "Gemm" or "MatMul" ? (width == 7 ? Policy.StrategyCount : 7) : width;
            long[][] shapes = operation switch
            {
                "Gemm" => [[outputs, width], [outputs]],
                "MatMul" => [[width, outputs]],
                "Add" or "Sub" or "Div" => [[width]],
                "Mul" => [[]],
                _ => [],
            };
            foreach ((int place, long[] shape) in shapes.Index())
            {
                float[] values =
                [
                    .. Enumerable.Range(0, (int)shape.Aggregate(1L, (a, b) => a * b))
                        .Select(_ => (0.3f + 0.4f * random.NextSingle()) * (random.Next(2) * 2 - 1)),
                ];
                node.Add(NodeInput, $"c{index}_{place}");
                string name = $"c{index}_{place}";
                graph.Add(
                    GraphInitializer, data is null ? OnnxWriter.Tensor(name, values, shape) : External(name, values, shape, weights, data));
            }

            if (operation is "Gemm" or "Cast")
            {
                node.Add(
                    NodeAttribute,
                    new ProtoMessage().Add(AttributeName, operation == "Gemm" ? "transB" : "to")
                        .Add(AttributeInteger, 1)
                        .Add(AttributeKind, IntegerKind));
            }

            graph.Add(GraphNode, node);
            width = outputs;
        }

        File.WriteAllBytes(
            Path.Combine(folder, "foreign.onnx"), OnnxWriter.Model(graph.Add(GraphOutput, OnnxWriter.Rows(latest, width))).ToBytes());
        return Path.Combine(folder, "foreign.onnx");
    }
}
