using System.Globalization;
using Control.Runtime;
using Google.Protobuf;
using static Control.Training.Exchange.OnnxFields;

namespace Control.Training.Exchange;

/// <summary>Reads the tensors that an ONNX model keeps in files of their own. A model may name only files within its folder.</summary>
internal static class ExternalData
{
    private const int ExternalLocation = 1;

    public static bool Holds(ProtoMessage tensor) => tensor.Integers(TensorLocation) is [.., ExternalLocation];

    /// <summary>Refuses a model whose weights are missing or outside its folder, before anything opens them.</summary>
    public static void Check(string model)
    {
        try
        {
            ProtoMessage[] graphs = ProtoMessage.Parse(File.ReadAllBytes(model)).Messages(ModelGraph);
            foreach (ProtoMessage tensor in graphs.SelectMany(graph => graph.Messages(GraphInitializer)).Where(Holds))
            {
                Locate(model, tensor, Entry(tensor, "length") is { } length ? Count(length) : 0);
            }
        }
        catch (Exception error) when (
            error is InvalidProtocolBufferException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            // ONNX Runtime says what is wrong with a file that is no model.
        }
    }

    /// <param name="model">The path of the model.</param>
    /// <param name="tensor">A tensor for which <see cref="Holds"/> is true.</param>
    /// <param name="length">The bytes that its shape and type need.</param>
    public static byte[] Read(string model, ProtoMessage tensor, long length)
    {
        if (length < 0 || length > Array.MaxLength || (Entry(tensor, "length") is { } stated && Count(stated) != length))
        {
            throw new InvalidDataException($"'{tensor.Text(TensorName)}' does not have the size of its shape");
        }

        (string path, long offset) = Locate(model, tensor, length);
        using FileStream file = File.OpenRead(path);
        byte[] bytes = new byte[length];
        file.Position = offset;
        file.ReadExactly(bytes);
        return bytes;
    }

    private static (string Path, long Offset) Locate(string model, ProtoMessage tensor, long length)
    {
        string location = Entry(tensor, "location") ?? "";
        InputException Refuse(string reason) => new($"{model}: its weights are in '{location}', which {reason}");
        string path = Path.GetDirectoryName(Path.GetFullPath(model))!;
        foreach (string part in location.Split('/', '\\'))
        {
            path = Path.Combine(path, part);
            if (Path.IsPathRooted(location) || part == ".." || new FileInfo(path).LinkTarget is not null)
            {
                throw Refuse("is a link, or outside the model's folder. Keep the file itself beside the model.");
            }
        }

        var file = new FileInfo(path);
        long offset = Count(Entry(tensor, "offset") ?? "0");
        return !file.Exists ? throw Refuse("is missing. Keep it beside the model, under that name.")
            : offset < 0 || length < 0 || offset > file.Length - length ? throw Refuse("is cut short, or belongs to another model.")
            : (path, offset);
    }

    private static string? Entry(ProtoMessage tensor, string key) =>
        tensor.Messages(TensorExternal).LastOrDefault(entry => entry.Text(EntryKey) == key)?.Text(EntryValue);

    /// <summary>A number of bytes, or −1.</summary>
    private static long Count(string text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long count) ? count : -1;
}
