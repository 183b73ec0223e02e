using System.Text.RegularExpressions;
using Control.Runtime;

namespace Control.Benchmarks;

/// <summary>The pages of the docs that hold the studies' figures, each between the marker of its name and the next end marker.</summary>
internal static class Pages
{
    private const string Folder = "docs";

    /// <summary>Returns false if no page has the marker.</summary>
    public static bool TryFill(string study, string figures)
    {
        var section = new Regex($"(?<=<!-- {study} -->\n).*?(?=<!-- end -->)", RegexOptions.Singleline);
        string[] pages = Directory.Exists(Folder) ? Directory.GetFiles(Folder, "*.md") : [];
        if (Array.Find(pages, path => section.IsMatch(File.ReadAllText(path))) is not { } page)
        {
            return false;
        }

        AtomicFile.WriteText(page, section.Replace(File.ReadAllText(page), _ => $"\n{figures.Trim()}\n\n"));
        return true;
    }
}
