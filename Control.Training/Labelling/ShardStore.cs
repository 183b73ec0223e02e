using Control.Runtime;
using Control.Runtime.Modeling;
using Control.Runtime.Policies;

namespace Control.Training.Labelling;

/// <summary>
/// The finished shards of one plan: a file each, in a folder named by the plan's key. Any number of processes may share it.
/// </summary>
internal sealed class ShardStore(ShardPlan plan, string dataFolder)
{
    private readonly string key = TrainingKeys.OfShards(plan);

    public static ChecksummedFormat Format { get; } = new("shard", "MPCSHARD", Version: 2);

    public string Folder => Path.Combine(dataFolder, key);

    public static (string Key, int Index, Shard Shard) Read(string path, Model model) => Format.Read(path, (reader, version) =>
    {
        (string key, int index, int drawn) = (reader.ReadString(), reader.ReadInt32(), reader.ReadInt32());
        Sample[] samples =
            reader.ReadList(() => new Sample(
                reader.ReadNumbers<double>(), reader.ReadInt64(), reader.ReadDouble(), reader.ReadBoolean(), reader.ReadStrategy()));
        Shard shard = version < 2
            ? new Shard(drawn, samples)
            : new Shard(drawn, samples, reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt64());
        return samples.All(sample => sample.Parameters.Length == model.ParameterCount && sample.Strategy.Fits(model))
            ? (key, index, shard)
            : throw new InvalidDataException("a sample does not fit the model");
    });

    /// <summary>The size is in the name, so that the short last shard of one draw does not replace the full one of another.</summary>
    public string PathOf(int index) => Path.Combine(Folder, $"{index:D6}-{plan.SizeOf(index)}.shard");

    /// <summary>
    /// The shard, or null if it is not finished. A file that cannot be used counts as not finished, and <paramref name="complain"/> is told
    /// why.
    /// </summary>
    public Shard? Find(int index, Action<string> complain)
    {
        string path = PathOf(index);
        try
        {
            return !File.Exists(path) ? null
                : Read(path, plan.Model) is var stored && (stored.Key, stored.Index, stored.Shard.Drawn) == (key, index, plan.SizeOf(index))
                    ? stored.Shard
                : throw new InputException($"{path}: this shard belongs elsewhere.");
        }
        catch (InputException error)
        {
            complain($"{error.Message} Labelling it again.");
            return null;
        }
    }

    public void Remove(int index)
    {
        try
        {
            File.Delete(PathOf(index));
        }
        catch (Exception error) when (AtomicFile.IsRefusal(error))
        {
            // It stays, whole.
        }
    }

    public void Save(int index, Shard shard) => Format.Write(PathOf(index), writer =>
    {
        writer.Write(key);
        writer.Write(index);
        writer.Write(shard.Drawn);
        writer.WriteList(shard.Samples, sample =>
        {
            writer.WriteNumbers(sample.Parameters);
            writer.Write(sample.Trajectory);
            writer.Write(sample.Cost);
            writer.Write(sample.IsProven);
            writer.WriteStrategy(sample.Strategy);
        });
        writer.Write(shard.Infeasible);
        writer.Write(shard.OutOfBudget);
        writer.Write(shard.Work);
    });
}
