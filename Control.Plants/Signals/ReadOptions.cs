using NodaTime;

namespace Control.Plants.Signals;

/// <summary>What to do where a signal has no samples.</summary>
internal enum GapRule
{
    Refuse,
    Interpolate,
    Hold,
    Zero,
    Skip,
}

/// <summary>The settings of the run section that settle what a file leaves open.</summary>
internal sealed class ReadOptions(Settings run)
{
    private const long MostBytes = 1L << 30;

    private readonly string decimalMark = run.Choice("decimal", "", "point", "comma");
    private readonly string sheet = run.Text("sheet", "");

    /// <summary>The column with the time, "none", or empty to find it.</summary>
    public string TimeColumn { get; } = run.Text("time_column", "");

    public string TimeUnit { get; } = run.Choice("time_unit", "", "ns", "us", "ms", "s", "min", "h", "d");

    /// <summary>"day-first", "month-first", or empty to tell from the dates.</summary>
    public string Dates { get; } = run.Choice("dates", "", "day-first", "month-first");

    public GapRule Gaps { get; } =
        Enum.Parse<GapRule>(run.Choice("gaps", "refuse", "refuse", "interpolate", "hold", "zero", "skip"), ignoreCase: true);

    /// <summary>The longest time between two samples that is not a gap, in seconds.</summary>
    public double? MaxGap { get; } = run.Has("max_gap") ? run.Duration("max_gap").TotalSeconds : null;

    /// <summary>Which of the rows with one time counts: "last", "mean", or empty for the last where such rows are few.</summary>
    public string Repeats { get; } = run.Choice("repeats", "", "last", "mean");

    /// <summary>The zone of times that are written without an offset.</summary>
    public DateTimeZone? Zone { get; } = run.Text("time_zone", "") is { Length: > 0 } name
        ? LocalClock.ZoneNamed(name)
            ?? throw run.Error("time_zone", $"cannot be '{name}'. Name a zone such as Europe/Berlin, America/New_York or UTC.")
        : null;

    public TableReader Open(string path) => TableReader.Open(path, new TableFormat
    {
        DecimalMark = decimalMark switch { "point" => '.', "comma" => ',', _ => null },
        DecimalAdvice = "Say which with --set run.decimal=comma or run.decimal=point.",
        Sheet = sheet,
        SheetAdvice = "Choose with --set run.sheet=NAME.",
        MostBytes = MostBytes,
    });
}
