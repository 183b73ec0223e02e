namespace Control.Plants.Links;

/// <summary>Tells when a file has changed. Create it before the file is first read, so that a change during that is seen.</summary>
internal sealed class FileWatch
{
    private readonly string path;
    private (string Target, DateTime Written, long Length)? known, seen;

    public FileWatch(string path)
    {
        this.path = path;
        known = seen = Stamp();
    }

    /// <summary>
    /// True once for each change, when two looks in a row have found the same, so that a copy under way is left to finish.
    /// </summary>
    public bool HasChanged()
    {
        var before = seen;
        seen = Stamp();
        if (seen != before || seen is null || seen == known)
        {
            return false;
        }

        known = seen;
        return true;
    }

    /// <summary>Follows a symbolic link, so that re-pointing one counts as a change. Null while there is no file.</summary>
    private (string, DateTime, long)? Stamp()
    {
        try
        {
            return File.Exists(path)
                && (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)) is FileInfo { Exists: true } file
                ? (file.FullName, file.LastWriteTimeUtc, file.Length)
                : null;
        }
        catch (Exception gone) when (gone is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
