using System.Globalization;
using System.Text.RegularExpressions;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Timing;

namespace Control.Simulation;

/// <summary>
/// Reads the output of cyclictest: with -v a line for each wake-up, with -h or -H a histogram. A latency counts as a response.
/// </summary>
internal sealed partial class Cyclictest : TimingSource
{
    private readonly TextReader text;
    private readonly string path;
    private readonly int? thread;
    private readonly double scale;
    private readonly bool isVerbose;
    private long lineNumber;

    /// <param name="text">The output, at its start.</param>
    /// <param name="path">Names it in messages.</param>
    /// <param name="start">Its first lines.</param>
    /// <param name="column">The number of the thread to take; null for all.</param>
    /// <param name="unit">Null for microseconds.</param>
    public Cyclictest(TextReader text, string path, string start, string? column, Unit? unit)
    {
        this.text = text;
        this.path = path;
        scale = unit is null ? 1 : Math.Round(unit.Size * 1e9) / 1e3;
        thread = column is null ? null
            : int.TryParse(column, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number
            : throw new InputException($"{path}: in the output of cyclictest, --column takes the number of a thread, from 0.");
        int threads = WakeUp().Matches(start).Select(match => match.Groups["thread"].Value)
            .Union(Interval().Matches(start).Select(match => match.Groups["thread"].Value)).Count();
        isVerbose = WakeUp().IsMatch(start);
        IsOrdered = isVerbose && (thread is not null || threads == 1);
        string whose = thread is not null ? $"thread {thread}" : IsOrdered ? "its one thread" : "all threads";
        Notes.Add($"The response is cyclictest's latency, for {whose}, "
            + (unit is null ? "in µs. If it ran with -N, give --unit ns." : $"in {unit.Symbol}."));
        if (!IsOrdered)
        {
            Notes.Add(isVerbose ? "Several threads have no one order, so there are no bursts or windows. Choose a thread with --column 0."
                : "A histogram has no order, so there are no bursts or windows.");
        }
    }

    /// <summary>Whether a file that starts so is cyclictest's. Times of day look like its lines, but for the padding.</summary>
    public static bool Wrote(string start) => Mark().IsMatch(start);

    public override IEnumerable<(TimingSample Sample, long Count)> Samples()
    {
        long total = 0;
        foreach ((TimingSample sample, long count) in isVerbose ? WakeUps() : Histogram())
        {
            total += count;
            yield return (sample, count);
        }

        if (total == 0)
        {
            throw new InputException(
                $"{path}: there are no samples{(thread is null ? "" : $" of thread {thread}")}. Run cyclictest with -v or -h.");
        }
    }

    public override void Dispose() => text.Dispose();

    private InputException Error(string reason) => new($"{path}:{lineNumber}: {reason}");

    private IEnumerable<string> Lines()
    {
        while (text.ReadLine() is { } line)
        {
            lineNumber++;
            yield return line.Trim().Trim('\uFEFF', '\x1A');
        }
    }

    private IEnumerable<(TimingSample, long)> WakeUps()
    {
        long? first = null;
        long next = 0, unrecorded = 0;
        bool isPastSamples = false;
        foreach (string line in Lines())
        {
            isPastSamples |= line.StartsWith("# Histogram", StringComparison.Ordinal);
            if (isPastSamples || line is not [>= '0' and <= '9', ..])
            {
                continue;
            }

            long[] numbers = Numbers(line, ':');
            if (numbers is not [long from, long cycle, long latency])
            {
                throw Error("expected the thread, the cycle and the latency, with colons between them.");
            }

            first ??= thread ?? from;
            if (IsOrdered && from == first)
            {
                unrecorded += cycle >= next ? cycle - next : throw Error("the cycle does not follow the one before.");
                next = cycle + 1;
                yield return (new TimingSample(cycle, latency * scale), 1);
            }
            else if (thread is null)
            {
                yield return IsOrdered
                    ? throw Error("a second thread starts here. Choose one with --column 0.")
                    : (new TimingSample(0, latency * scale), 1);
            }
        }

        Notes.AddRange(unrecorded > 0 ? [$"{unrecorded} cycles were not printed, and are left out."] : []);
    }

    private IEnumerable<(TimingSample, long)> Histogram()
    {
        List<long[]> rows = [];
        Dictionary<string, long[]> footer = [];
        foreach (string line in Lines())
        {
            if (line is [>= '0' and <= '9', ..])
            {
                rows.Add(Numbers(line, ' ', '\t'));
                if (rows[^1].Length < 2 || rows[^1].Length != rows[0].Length)
                {
                    throw Error("expected a latency, and a count for each thread.");
                }
            }
            else if (line.Split(':') is [("# Min Latencies" or "# Max Latencies" or "# Histogram Overflows") and var key, var values])
            {
                footer[key] = Numbers(values, ' ', '\t');
            }
        }

        if (rows.Count == 0 && footer.Count == 0)
        {
            yield break;
        }

        // With -H the counts, the maxima and the overflows have one more column, for all threads together. The minima do not.
        int threads = footer.GetValueOrDefault("# Min Latencies")?.Length ?? 0;
        long[] maxima = footer.GetValueOrDefault("# Max Latencies", []), overflows = footer.GetValueOrDefault("# Histogram Overflows", []);
        if (threads == 0 || maxima.Length < threads || overflows.Length < threads || rows.Exists(row => row.Length <= threads))
        {
            throw Error("the histogram lacks its closing lines, so the latencies beyond its end are not known.");
        }

        foreach (int each in Enumerable.Range(0, threads).Where(each => each == (thread ?? each)))
        {
            foreach (long[] row in rows.Where(row => row[1 + each] > 0))
            {
                yield return (new TimingSample(0, row[0] * scale), row[1 + each]);
            }

            if (overflows[each] > 0)
            {
                Notes.Add($"{overflows[each]} latencies of thread {each} were beyond the histogram, and count as its maximum. "
                    + "The misses may be too high if the deadline is beyond the histogram too.");
                yield return (new TimingSample(0, maxima[each] * scale), overflows[each]);
            }
        }
    }

    private long[] Numbers(string line, params char[] separators) =>
    [
        .. line.Split(separators, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(word =>
            word.Length <= 15 && long.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number
            : throw Error($"'{word[..Math.Min(word.Length, 40)]}' is not a whole number of at least 0.")),
    ];

    [GeneratedRegex(@"(?<=^|[\r\n\uFEFF])[ \t]*(?<thread>[0-9]+):[ \t]*[0-9]+:[ \t]*-?[0-9]+[ \t]*(?=[\r\n]|$)")]
    private static partial Regex WakeUp();

    [GeneratedRegex("Thread (?<thread>[0-9]+) Interval:")]
    private static partial Regex Interval();

    [GeneratedRegex("""
        (?<=^|[\r\n\uFEFF]) [ \t]*
        (?: \#\ Histogram [ \t]* [\r\n]+ [ \t]* (?:[0-9]|\#\ Total|\#\ Min)
          | Thread\ [0-9]+\ Interval:
          | T:\ *[0-9]+\ \(\ *[0-9]+\)\ P:
          | [0-9]+: [ \t]+ [0-9]+: [ \t]+ [0-9] )
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Mark();
}
