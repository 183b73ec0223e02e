using Control.Runtime;

namespace Control.Simulation;

/// <summary>Finds out before a long job, and not after it, that its results cannot be written.</summary>
public static class ResultFiles
{
    /// <summary>Creates the file's folder if need be, and leaves the file itself as it is.</summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static void RequireWritable(string path) => new AtomicFile(path).Dispose();
}
