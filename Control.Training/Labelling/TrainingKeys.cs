using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Control.Runtime.Loop;
using Control.Runtime.Policies;

namespace Control.Training.Labelling;

/// <summary>Hashes of everything that shapes a shard or a policy, under which they are kept and found again.</summary>
internal static class TrainingKeys
{
    private const int ProbedEpisodes = 4;

    /// <summary>The number of samples is left out, so that a larger draw reuses the shards of a smaller one.</summary>
    public static string OfShards(ShardPlan plan) => Hash(writer =>
    {
        TrainingOptions options = plan.Options;
        SamplingOptions sampling = options.Sampling;
        writer.Write(typeof(TrainingKeys).Assembly.GetName().Version!.ToString());
        writer.Write(plan.Model.Fingerprint);
        writer.Write(plan.Driver is null ? "" : PolicyFile.Checksum(plan.Driver));
        writer.Write(
            $"{ShardStore.Format.Version} {plan.Purpose} {plan.Round} {options.Seed} {options.Teacher} "
            + $"{options.TeacherBudget} {options.EpisodeTag}");
        writer.Write((sampling with { Radii = null!, Recorded = null! }).ToString());
        writer.Write(string.Join(' ', sampling.Radii.OrderBy(radius => radius.Key, StringComparer.Ordinal)));
        writer.WriteList(sampling.Recorded, point => WriteRounded(writer, point));
        ProbeEpisodes(plan, writer);
    });

    /// <summary>What a pilot finds depends on which settings it is left to choose.</summary>
    public static string OfPilot(ShardPlan plan) => Hash(writer =>
    {
        TrainingOptions options = plan.Options;
        SamplingOptions sampling = options.Sampling;
        writer.Write($"{OfShards(plan)} {options.GivenTeacherBudget} {sampling.GivenBudget} {sampling.GivenRadius} {sampling.GivenPull}");
    });

    public static string OfPolicy(ShardPlan plan) => Hash(writer =>
    {
        NetworkOptions network = plan.Options.Network;
        writer.Write($"{PolicyFile.Format.Version} {OfPilot(plan)} {plan.Options.GivenSamples} {plan.Options.Pruning.GivenNeighbours}");
        writer.Write(
            (plan.Options with { Workers = 0, DataFolder = null, Sampling = null!, Network = network with { Ignore = null! } }).ToString());
        writer.WriteList(network.Ignore, writer.Write);
    });

    /// <summary>How a few episodes start tells most generators apart, even under one tag.</summary>
    private static void ProbeEpisodes(ShardPlan plan, BinaryWriter writer)
    {
        double[] start = new double[plan.Model.MeasurementCount + plan.Model.PreviewCount];
        for (int seed = 0; seed < ProbedEpisodes; seed++)
        {
            IPlant episode = plan.Episodes(seed);
            using var owned = episode as IDisposable;
            episode.Read(start.AsSpan(0, plan.Model.MeasurementCount), start.AsSpan(plan.Model.MeasurementCount));
            WriteRounded(writer, start);
        }
    }

    /// <summary>Rounded, because the nodes of a cluster must agree on a key even where their arithmetic differs in the last bits.</summary>
    private static void WriteRounded(BinaryWriter writer, double[] values) =>
        writer.Write(MemoryMarshal.AsBytes(Array.ConvertAll(values, value => (float)Math.Round(value, 7) + 0f).AsSpan()));

    private static string Hash(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        write(writer);
        return Convert.ToHexStringLower(SHA256.HashData(bytes.GetBuffer().AsSpan(0, (int)bytes.Length)).AsSpan(0, 10));
    }
}
