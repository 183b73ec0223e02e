using System.Globalization;
using System.Text;
using Control.Runtime.Loop;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>Writes trace.csv, one row for each step. It allocates only when a limit is first broken.</summary>
internal sealed class TraceWriter : IDisposable
{
    public const int Version = 1;

    private static readonly string[] Leading = ["step", "time_s"];

    private static readonly string[] Trailing =
    [
        "status", "source", "fault", "cost", "violation", "plan_cost", "timing", "late_result", "release_us", "start_us", "finish_us",
        "response_us", "deadline_us",
        "predict_us", "decode_us", "search_us", "verify_us", "gc_us", "work", "trace_version",
    ];

    /// <summary>
    /// Added since the first release. They come last and give way to a signal's name, so no earlier column has moved or changed.
    /// </summary>
    private static readonly string[] Added = ["proven_gap", "no_plan_reason", "broken_limit"];

    private readonly StreamWriter text;
    private readonly IReadOnlyList<TraceSignal> signals;
    private readonly TimeSpan period, deadline;
    private readonly Dictionary<string, string> limitCells = [];
    private readonly char[] digits = new char[64];

    public TraceWriter(Stream file, IReadOnlyList<TraceSignal> signals, TimeSpan period, TimeSpan deadline)
    {
        (this.signals, this.period, this.deadline) = (signals, period, deadline);
        text = new StreamWriter(file, new UTF8Encoding(false), 1 << 14, leaveOpen: true);
        HashSet<string> taken = new([.. Leading, .. Trailing], StringComparer.OrdinalIgnoreCase);
        string[] own = [.. signals.Select(signal => Quoted(Unique(signal.Name, "signal_", taken)))];
        text.Write(string.Join(',', [.. Leading, .. own, .. Trailing, .. Added.Select(name => Unique(name, "step_", taken))]) + '\n');
        text.Flush();
    }

    public void Write(StepRecord record)
    {
        (StepResult result, SolveEffort effort) = (record.Result, record.Result.Effort);
        bool wentOut = record.Timing != StepTiming.Lost;
        Cell(record.Step);
        Cell((double)record.Step * period.Ticks / TimeSpan.TicksPerSecond);
        for (int i = 0; i < signals.Count; i++)
        {
            Cell(signals[i].Value(record));
        }

        Cell(result.Status.Name());
        Cell(result.Source.Name());
        Cell(result.Fault.Name());
        Cell(record.Outcome.Cost);
        Cell(record.Outcome.Violation);
        Cell(result.Cost);
        Cell(record.Timing.Name());
        Cell(record.LateResult.Name());
        Time(record.Release.TotalMicroseconds);
        Time(wentOut ? record.Start.TotalMicroseconds : double.NaN);
        Time(wentOut ? record.Finish.TotalMicroseconds : double.NaN);
        Time(wentOut ? (record.Finish - record.Release).TotalMicroseconds : double.NaN);
        Time(deadline.TotalMicroseconds);
        Time(effort.Predict);
        Time(effort.Decode);
        Time(effort.Search);
        Time(effort.Verify);
        Time(record.GcPause.TotalMicroseconds);
        Cell(effort.Work);
        Cell(Version);
        Cell(double.IsFinite(result.Gap) ? result.Gap : double.NaN);
        Cell(result.Reason.Name());
        text.Write(record.Outcome.BrokenLimit is { } limit ? CellOf(limit) : "");
        text.Write('\n');
        text.Flush();
    }

    public void Dispose() => text.Dispose();

    private static string Unique(string name, string prefix, HashSet<string> taken) =>
        taken.Add(name) ? name : Unique(prefix + name, prefix, taken);

    /// <summary>A spreadsheet would run a name that begins like a formula.</summary>
    private static string Quoted(string name)
    {
        name = name is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{name}" : name;
        return name.Any(",;\"\r\n\t".Contains) ? $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : name;
    }

    /// <summary>A limit's name as one plain cell, so that a program that splits each row at its commas goes on working.</summary>
    private string CellOf(string limit)
    {
        if (!limitCells.TryGetValue(limit, out string? cell))
        {
            string plain =
                string.Concat(limit.Select(letter => letter is ',' or ';' or '"' || char.IsControl(letter) ? ' ' : letter)).Trim();
            cell = limitCells[limit] = Quoted(plain);
        }

        return cell;
    }

    private void Time(double microseconds) => Cell(Math.Round(microseconds, 1));

    private void Cell(double value)
    {
        int length = 0;
        if (!double.IsNaN(value))
        {
            (value + 0.0).TryFormat(digits, out length, provider: CultureInfo.InvariantCulture);
        }

        Cell(digits.AsSpan(0, length));
    }

    private void Cell(ReadOnlySpan<char> value)
    {
        text.Write(value);
        text.Write(',');
    }
}
