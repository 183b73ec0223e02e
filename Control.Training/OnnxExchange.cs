using Control.Runtime;
using Control.Runtime.Policies;
using Control.Training.Exchange;
using Google.Protobuf;

namespace Control.Training;

/// <summary>Moves a policy's network out to ONNX, and one trained elsewhere in.</summary>
public static class OnnxExchange
{
    /// <summary>
    /// Writes the network in use with its input scaling: it maps <c>parameters</c> to <c>scores</c>, one row for each problem.
    /// </summary>
    /// <exception cref="InputException">The file cannot be created.</exception>
    public static void Export(Policy policy, string path)
    {
        ArgumentNullException.ThrowIfNull(policy);
        AtomicFile.Write(path, stream => stream.Write(OnnxWriter.Encode(policy)));
    }

    /// <summary>
    /// A policy with the same strategies and the file's network, which must be a chain of dense ReLU layers. ONNX Runtime checks the file;
    /// the new policy runs without it. For any other network use <see cref="OnnxScorer"/>.
    /// </summary>
    /// <exception cref="InputException">The file is not such a network for this policy.</exception>
    public static Policy Import(Policy policy, string path)
    {
        ExternalData.Check(path);
        using var scorer = new OnnxScorer(policy, path);
        try
        {
            Network network = OnnxReader.Read(path, scorer.OutputName, policy.Model.ParameterCount);
            ChoiceNetwork? choices = scorer.ScoresChoices ? policy.Choices! with { Network = network } : null;
            if (PolicyFile.Fault(network, policy.Model.ParameterCount, choices?.ScoreCount ?? policy.StrategyCount) is { } fault)
            {
                throw new InvalidDataException(fault);
            }

            // The verdict holds only for the network that it was measured with.
            var imported = new Policy(policy.Model, policy.Strategies, choices is null ? network : policy.Network)
                .WithHeadStart(policy.HeadStart);
            bool isSame = PolicyFile.Checksum(imported.With(choices, policy.Standings, policy.Lessons)) == PolicyFile.Checksum(policy);
            return imported.With(choices, isSame ? policy.Standings : null, policy.Lessons);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidProtocolBufferException)
        {
            throw new InputException(
                $"{path}: the built-in inference cannot take this network: {error.Message.TrimEnd('.')}. ONNX Runtime can run it: "
                + "use --inference onnx.",
                error);
        }
    }
}
