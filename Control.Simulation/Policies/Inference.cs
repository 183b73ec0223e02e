using Control.Plants;
using Control.Runtime;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Exchange;

namespace Control.Simulation;

/// <summary>Joins a policy to the network and the inference engine that the controller's settings name.</summary>
internal static class Inference
{
    public static LearnedSolver CreateSolver(ControllerSettings settings, Func<Policy> getPolicy)
    {
        (Policy policy, LearnedOptions options) = Prepare(settings, getPolicy);
        return new LearnedSolver(policy, options);
    }

    /// <summary>Refuses a missing file or engine before it asks for the policy, which may have to be trained.</summary>
    public static (Policy Policy, LearnedOptions Options) Prepare(ControllerSettings settings, Func<Policy> getPolicy)
    {
        string? file = settings.NetworkFile;
        if (file is not null && !File.Exists(file))
        {
            throw new InputException($"{file}: there is no such network file.");
        }

        if (settings.Inference == "simd")
        {
            return (file is null ? getPolicy() : OnnxExchange.Import(getPolicy(), file), settings.Learned);
        }

        bool cuda = settings.Inference == "onnx-cuda";
        OnnxSessions.Options(cuda).Dispose();
        Policy policy = getPolicy();
        return (
            policy,
            settings.Learned with
            {
                Scorer = file is null ? new OnnxScorer(policy, OnnxWriter.Encode(policy), cuda) : new OnnxScorer(policy, file, cuda),
            });
    }
}
