using System.Text.Json;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>Finds the steps of a recorded run at which its policy was poor.</summary>
internal static class PoorSteps
{
    /// <summary>
    /// The marked steps of a run's folder or cases.jsonl. Of a file without marks, such as a CSV trace, it gives all steps.
    /// </summary>
    public static (List<double[]> States, int Steps, bool AreMarked) Read(string path, Model model, Budget budget)
    {
        List<double[]> all = Recordings.OfTrace(path, model, budget);
        if (Recordings.CasesOf(path) is not { } file)
        {
            return (all, all.Count, false);
        }

        // Reading the cases has shown that every line that is not blank is one JSON object.
        using StreamReader reader = Plants.Signals.TextFile.Open(file, long.MaxValue);
        var marked = new List<double[]>();
        for (int step = 0; step < all.Count && reader.ReadLine() is { } line; step += string.IsNullOrWhiteSpace(line) ? 0 : 1)
        {
            if (line.Contains($"\"{CaseWriter.PoorMark}\"", StringComparison.Ordinal) && IsMarked(line))
            {
                marked.Add(all[step]);
            }
        }

        return marked.Count > 0 ? (marked, all.Count, true) : (all, all.Count, false);
    }

    private static bool IsMarked(string line)
    {
        using JsonDocument document = JsonDocument.Parse(line);
        return document.RootElement.TryGetProperty(CaseWriter.PoorMark, out JsonElement mark) && mark.ValueKind == JsonValueKind.True;
    }
}
