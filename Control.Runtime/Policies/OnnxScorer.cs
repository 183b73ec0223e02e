using System.Numerics.Tensors;
using Microsoft.ML.OnnxRuntime;

namespace Control.Runtime.Policies;

/// <summary>
/// Scores a policy's strategies with an ONNX network on ONNX Runtime, whose telemetry it switches off. The application must refer to
/// Microsoft.ML.OnnxRuntime or, for CUDA, to Microsoft.ML.OnnxRuntime.Gpu.
/// </summary>
public sealed class OnnxScorer : IStrategyScorer, IDisposable
{
    /// <summary>The metadata entry that ties a network to the strategies that it ranks.</summary>
    internal const string StrategiesKey = "mpc.strategies";

    /// <summary>The same for a per-choice network and the alternatives that it scores.</summary>
    internal const string ChoicesKey = "mpc.choices";

    private readonly Stack<IDisposable> owned = [];
    private readonly InferenceSession session;
    private readonly RunOptions run;
    private readonly OrtIoBinding binding;
    private readonly Port input, output;
    private readonly bool cuda;

    /// <summary>Loads a network and runs it once.</summary>
    /// <param name="policy">Gives the strategies, in the order of the network's scores.</param>
    /// <param name="path">An ONNX file with one input, the parameters, and an output with one score for each strategy.</param>
    /// <param name="cuda">Whether to run it on the first CUDA device, and not on the calling thread.</param>
    /// <exception cref="InputException">The file is not such a network, or ONNX Runtime or CUDA is missing.</exception>
    public OnnxScorer(Policy policy, string path, bool cuda = false)
        : this(
            policy,
            path,
            cuda,
            options => File.Exists(path)
                ? new InferenceSession(path, options)
                : throw new InputException($"{path}: there is no such network file."))
    {
    }

    internal OnnxScorer(Policy policy, byte[] network, bool cuda)
        : this(policy, "the policy's network", cuda, options => new InferenceSession(network, options))
    {
    }

    private OnnxScorer(Policy policy, string name, bool cuda, Func<SessionOptions, InferenceSession> open)
    {
        ArgumentNullException.ThrowIfNull(policy);
        this.cuda = cuda;
        try
        {
            session = Own(open(Own(OnnxSessions.Options(cuda))));
            ScoresChoices = IsPerChoice(policy, name);
            (input, output) = FindPorts(policy, name);
            (run, binding) = (Own(new RunOptions()), Own(session.CreateIoBinding()));
            binding.BindInput(input.Name, input.Value);
            binding.BindOutput(output.Name, output.Value);
            Score(Array.ConvertAll(policy.Network.Mean, mean => (double)mean), new float[output.Values.Length]);
        }
        catch (Exception error) when (error is OnnxRuntimeException or NotSupportedException or InputException)
        {
            Dispose();
            throw error as InputException ?? new InputException($"{name}: ONNX Runtime cannot run it: {OnnxSessions.Reason(error)}", error);
        }
    }

    internal string OutputName => output.Name;

    /// <summary>Whether the network stands in for the policy's per-choice network, and not for the one that ranks its strategies.</summary>
    internal bool ScoresChoices { get; }

    /// <inheritdoc/>
    public void Score(ReadOnlySpan<double> parameters, Span<float> scores)
    {
        if (input.Values is float[] singles)
        {
            TensorPrimitives.ConvertTruncating<double, float>(parameters, singles);
        }
        else
        {
            parameters.CopyTo((double[])input.Values);
        }

        if (cuda)
        {
            // An input is copied to the device when it is bound, not when it is used.
            binding.BindInput(input.Name, input.Value);
        }

        session.RunWithBinding(run, binding);
        if (output.Values is double[] doubles)
        {
            TensorPrimitives.ConvertTruncating<double, float>(doubles, scores);
        }
        else
        {
            ((float[])output.Values).CopyTo(scores);
        }
    }

    /// <summary>Frees the session.</summary>
    public void Dispose()
    {
        while (owned.TryPop(out IDisposable? each))
        {
            each.Dispose();
        }
    }

    /// <summary>A dimension that the file leaves open is negative.</summary>
    private static bool Holds(NodeMetadata node, int count) =>
        node.IsTensor && (node.ElementType == typeof(float) || node.ElementType == typeof(double))
        && node.Dimensions is [.. var outer, var last]
        && (last == count || last < 0) && outer.All(size => size is 1 or < 0);

    private static string Describe(IReadOnlyDictionary<string, NodeMetadata> nodes) => nodes.Count == 0
        ? "none"
        : string.Join(", ", nodes.Select(node => node.Value.IsTensor
        ? $"'{node.Key}' of {node.Value.ElementDataType} "
            + $"[{string.Join(", ", node.Value.Dimensions.Select(size => size < 0 ? "any" : $"{size}"))}]"
        : $"'{node.Key}', which is not a tensor"));

    /// <summary>The metadata says which of the two a network is. Without any, the number of its scores does.</summary>
    private bool IsPerChoice(Policy policy, string name)
    {
        Dictionary<string, string> metadata = session.ModelMetadata.CustomMetadataMap;
        if (metadata.TryGetValue(ChoicesKey, out string? key))
        {
            return policy.Choices is { } own && key == PolicyFile.ChoiceKey(policy.Model, own) ? true : throw new InputException(
                $"{name}: this network scores the choices of another policy. Use the policy that it was exported with.");
        }

        bool Gives(int count) => session.OutputMetadata.Values.Any(node => Holds(node, count));
        return policy.Choices is { } choices && !metadata.ContainsKey(StrategiesKey)
            && !Gives(policy.StrategyCount) && Gives(choices.ScoreCount);
    }

    private (Port Input, Port Output) FindPorts(Policy policy, string name)
    {
        int parameters = policy.Model.ParameterCount;
        int strategies = ScoresChoices ? policy.Choices!.ScoreCount : policy.StrategyCount;
        if (session.ModelMetadata.CustomMetadataMap.TryGetValue(StrategiesKey, out string? key) && key != PolicyFile.StrategyKey(policy))
        {
            throw new InputException(
                $"{name}: this network ranks the strategies of another policy. "
                + "Use the policy that it, or its training set, was exported with.");
        }

        if (session.InputMetadata.ToArray() is not [var only] || !Holds(only.Value, parameters))
        {
            throw new InputException(
                $"{name}: the network needs one input of floats, [1, {parameters}], for the parameters of '{policy.Model.Name}'. "
                + $"It has {Describe(session.InputMetadata)}.");
        }

        KeyValuePair<string, NodeMetadata>[] fitting =
            [.. session.OutputMetadata.Where(node => Holds(node.Value, strategies)).OrderBy(node => node.Key != "scores")];
        return fitting is [_] or [{ Key: "scores" }, ..]
            ? (Bind(only, parameters), Bind(fitting[0], strategies))
            : throw new InputException(
                $"{name}: the network needs one output of floats, [1, {strategies}], for the policy's "
                + $"{(ScoresChoices ? "choices" : "strategies")}; among several, name it 'scores'. "
                + $"It has {Describe(session.OutputMetadata)}.");
    }

    private Port Bind(KeyValuePair<string, NodeMetadata> node, int count)
    {
        long[] shape = [.. Enumerable.Repeat(1L, node.Value.Dimensions.Length - 1), count];
        Port Of<T>(T[] values)
            where T : unmanaged => new(node.Key, values, Own(OrtValue.CreateTensorValueFromMemory(values, shape)));
        return node.Value.ElementType == typeof(float)
            ? Of(GC.AllocateArray<float>(count, pinned: true))
            : Of(GC.AllocateArray<double>(count, pinned: true));
    }

    private T Own<T>(T resource)
        where T : IDisposable
    {
        owned.Push(resource);
        return resource;
    }

    /// <summary>An input or output, and the array behind its tensor.</summary>
    private sealed record Port(string Name, Array Values, OrtValue Value);
}
