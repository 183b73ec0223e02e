using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Control.Runtime;
using Control.Runtime.Policies;
using Control.Training.Learning;

namespace Control.Training.Exchange;

/// <summary>Writes a training set as a NumPy archive (.npz), as docs/onnx.md describes it.</summary>
internal static class TrainingSetFile
{
    private const int Version = 1;

    public static void Write(Policy policy, TrainingSet set, string path) => AtomicFile.Write(path, stream =>
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        void Column<T>(string name, string type, T[] values)
            where T : unmanaged => WriteArray(archive, name, type, $"{values.Length},", [values]);
        (int Sample, Label Label)[] targets = [.. set.Labels.SelectMany((labels, sample) => labels.Select(label => (sample, label)))];
        string key = PolicyFile.StrategyKey(policy);

        WriteArray<int>(archive, "version", "<i4", "", [[Version]]);
        WriteArray<int>(archive, "strategy_count", "<i4", "", [[policy.StrategyCount]]);
        WriteArray(archive, "strategies", $"<U{key.Length}", "", [Encoding.UTF32.GetBytes(key)]);
        WriteArray(
            archive,
            "parameters",
            "<f8",
            $"{set.Samples.Count}, {policy.Model.ParameterCount}",
            set.Samples.Select(sample => sample.Parameters));
        Column("mean", "<f4", policy.Network.Mean);
        Column("scale", "<f4", policy.Network.Scale);
        Column<long>("label", "<i8", [.. set.Labels.Select(labels => labels is [var best, ..] ? best.Strategy : -1)]);
        Column<double>("cost", "<f8", [.. set.Samples.Select(sample => sample.Cost)]);
        Column<long>("trajectory", "<i8", [.. set.Samples.Select(sample => sample.Trajectory)]);
        Column("held_out", "|b1", set.IsHeldOut);
        Column<long>("target_sample", "<i8", [.. targets.Select(target => target.Sample)]);
        Column<long>("target_strategy", "<i8", [.. targets.Select(target => target.Label.Strategy)]);
        Column<float>("target_weight", "<f4", [.. targets.Select(target => target.Label.Weight)]);
        Column<bool>("target_covers", "|b1", [.. targets.Select(target => target.Label.Covers)]);
        if (policy.Choices is { Alternatives: var alternatives } choices)
        {
            string choiceKey = PolicyFile.ChoiceKey(policy.Model, choices);
            (int Choice, int Alternative)[] scored =
                [.. alternatives.SelectMany(
                    (named, choice) => named.Where(_ => named.Length > 1).Select(alternative => (choice, alternative)))];
            WriteArray(archive, "choices", $"<U{choiceKey.Length}", "", [Encoding.UTF32.GetBytes(choiceKey)]);
            WriteArray(
                archive,
                "assignment",
                "<i4",
                $"{set.Samples.Count}, {alternatives.Length}",
                set.Samples.Select(sample => sample.Strategy.Choices));
            Column<int>("score_choice", "<i4", [.. scored.Select(score => score.Choice)]);
            Column<int>("score_alternative", "<i4", [.. scored.Select(score => score.Alternative)]);
        }
    });

    /// <summary>Version 1.0 of the .npy format: ten bytes, a header that ends on a multiple of 64, and the elements row by row.</summary>
    private static void WriteArray<T>(ZipArchive archive, string name, string type, string shape, IEnumerable<T[]> rows)
        where T : unmanaged
    {
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({shape}), }}";
        header = header.PadRight(((10 + header.Length) | 63) - 10) + '\n';
        using var writer =
            new BinaryWriter(new BufferedStream(archive.CreateEntry($"{name}.npy", CompressionLevel.Fastest).Open(), 1 << 16));
        writer.Write([0x93, .. "NUMPY"u8, 1, 0]);
        writer.Write((ushort)header.Length);
        writer.Write(Encoding.ASCII.GetBytes(header));
        foreach (T[] row in rows)
        {
            writer.Write(MemoryMarshal.AsBytes(row.AsSpan()));
        }
    }
}
