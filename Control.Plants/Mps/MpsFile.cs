using System.IO.Compression;
using Control.Plants.Signals;
using Control.Runtime;

namespace Control.Plants.Mps;

/// <summary>
/// Reads MPS and QPS files. It takes a file as free-format, and as fixed-format only if that fails, as it does on
/// names with spaces and on columns whose name is left blank.
/// </summary>
internal static class MpsFile
{
    private const int MostBytes = 64 << 20;

    private static readonly string[] Extensions = [".mps", ".qps", ".mps.gz", ".qps.gz"];

    public static bool IsNamedLikeOne(string path) =>
        Extensions.Any(extension => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase));

    public static MpsProblem Read(string path) =>
        Parse(
            path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) && File.Exists(path) ? Unzip(path) : TextFile.ReadAll(path, MostBytes),
            path);

    public static MpsProblem Parse(string text, string path)
    {
        string[] lines = text.ReplaceLineEndings("\n").Split('\n');
        MpsParser free = new(path, isFixed: false), fixedFields = new(path, isFixed: true);
        try
        {
            return free.Parse(lines);
        }
        catch (InputException first)
        {
            try
            {
                return fixedFields.Parse(lines);
            }
            catch (InputException) when (fixedFields.Line <= free.Line)
            {
                throw first;
            }
        }
    }

    private static string Unzip(string path)
    {
        try
        {
            using var reader = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
            char[] text = GC.AllocateUninitializedArray<char>(MostBytes + 1);
            int length = reader.ReadBlock(text);
            return length <= MostBytes
                ? new string(text, 0, length)
                : throw new InputException($"{path}: unpacks to more than the limit of {MostBytes >> 20} MB.");
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{path}: is not a whole gzip file.", error);
        }
    }
}
