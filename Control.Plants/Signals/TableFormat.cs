namespace Control.Plants.Signals;

/// <summary>What the user has stated about a table's file, and how to state it, for the messages that ask.</summary>
internal sealed record TableFormat
{
    public char? DecimalMark { get; init; }

    public string DecimalAdvice { get; init; } = "Save the file without thousands separators.";

    /// <summary>The sheet of a workbook; empty for the only one that holds a table.</summary>
    public string Sheet { get; init; } = "";

    public string SheetAdvice { get; init; } = "Save the one to read as a file of its own.";

    /// <summary>A larger file is refused.</summary>
    public long MostBytes { get; init; } = 64L << 30;
}
