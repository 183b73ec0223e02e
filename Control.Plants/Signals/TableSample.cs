using System.Globalization;
using System.Text.RegularExpressions;

namespace Control.Plants.Signals;

/// <summary>A row that is not blank, with its line.</summary>
internal sealed record SampledRow(long Line, string[] Texts)
{
    public CellKind[] Kinds => field ??= [.. Texts.Select(Cells.KindOf)];

    /// <summary>The number of cells up to the last one that holds something.</summary>
    public int Width => Array.FindLastIndex(Texts, cell => cell.Length > 0) + 1;

    public int ValueCount => Kinds.Count(Cells.IsValue);

    public bool IsComment => Texts[0].StartsWith('#');

    public CellKind KindAt(int column) => column < Texts.Length ? Kinds[column] : CellKind.Blank;
}

/// <summary>The first rows of a file, split by the separator that makes the most sense of them.</summary>
internal sealed partial class TableSample
{
    private const int MostRows = 300;
    private const int SampledCells = 20_000;
    private const int JudgedRows = 12;

    private TableSample(RowScanner scanner, char separator)
    {
        Separator = separator;
        scanner.Restart(separator);
        for (int cells = 0; Rows.Count < MostRows && (cells < SampledCells || Rows.Count < 2 * JudgedRows) && scanner.CanLookAhead
            && scanner.Read(); cells += scanner.Count)
        {
            var row = new SampledRow(scanner.Line, [.. Enumerable.Range(0, scanner.Count).Select(cell => scanner[cell].ToString())]);
            if (row.Width > 0 && !row.Texts[0].StartsWith("```", StringComparison.Ordinal))
            {
                Rows.Add(row);
            }
        }

        Body = [.. Enumerable.Reverse(Rows).Where(row => !Cells.IsRemark(row.Texts[0])).Take(2 * JudgedRows)
            .TakeWhile((row, index) => index < 2 || row.ValueCount > 0).Where(row => row.ValueCount > 0).Take(JudgedRows)];
    }

    public char Separator { get; }

    public List<SampledRow> Rows { get; } = [];

    /// <summary>The last few rows with values, which are surely data, last first.</summary>
    public SampledRow[] Body { get; }

    /// <summary>The usual count of cells in a row, up to the last that holds something.</summary>
    public int Width => Body.Select(row => row.Width).Order().ElementAt(Body.Length / 2);

    /// <summary>The most cells in a row, empty ones included.</summary>
    public int MostCells => Body.Max(row => row.Texts.Length);

    /// <summary>What most of each column's cells hold.</summary>
    public CellKind[] Kinds => field ??= [.. Enumerable.Range(0, Body.Max(row => row.Width)).Select(KindOf)];

    /// <summary>The count of columns up to the last that is not all text.</summary>
    public int ValueColumns => Body.Max(row => Array.FindLastIndex(row.Kinds[..row.Width], kind => kind != CellKind.Text)) + 1;

    /// <summary>The last row of words above the data.</summary>
    private SampledRow? Names => Rows.LastOrDefault(row => row.ValueCount == 0 && row.Line < Body[^1].Line);

    /// <summary>Whether the separator occurs in the rows, or else after the first name of a header whose other columns are empty.</summary>
    private bool IsSplit =>
        Body.Any(row => row.Texts.Length > 1)
        || (Body.Length > 0 && Separator != ' ' && Names is { Width: > 1 } names
            && (Separator != ',' || ColumnTitles.IsMeasure(names.Texts[0]) || Unit.Find(names.Texts[0]) is not null));

    /// <summary>Whether the separator cuts the header and every row alike, in a way that commas within cells cannot do by chance.</summary>
    private bool IsRegular =>
        Body.Length > 0
        && (Separator == ' ' ? HasDecimalCommasOnBothSides : Separator != ',')
        && Body.All(row => row.Texts.Length == Body[0].Texts.Length && row.Texts[0] is not [.., ',' or ';'])
        && Width > 1
        && Names is null or { Width: > 1 };

    /// <summary>As in 1,5 2,25, where a comma as the separator would leave the cell "5 2".</summary>
    private bool HasDecimalCommasOnBothSides =>
        Body.All(row => row.Texts.Index().All(cell => !cell.Item.Contains(',') || row.Kinds[cell.Index] == CellKind.Number))
        && Body.Any(row => row.Texts.Count(cell => cell.Contains(',')) > 1);

    /// <summary>The share of the last rows' cells that are values. The first row is left out, as it is usually the header.</summary>
    private double Sense => Rows.Skip(Rows.Count > 1 ? 1 : 0).TakeLast(JudgedRows)
        .Sum(row => row.ValueCount == 0 ? 0 : (double)row.ValueCount / row.Kinds.Count(kind => kind != CellKind.Blank));

    public static TableSample Take(RowScanner scanner)
    {
        TableSample[] readings = [.. "\t;|, ".Select(separator => new TableSample(scanner, separator))];
        TableSample unsplit = readings[0];
        TableSample best = readings.Where(reading => reading.IsSplit)
            .MaxBy(reading => (reading.IsRegular, reading.Sense)) ?? unsplit;
        bool isOneColumn = best.Separator switch
        {
            ',' => best.HasDecimalCommasOnly(),
            ' ' => unsplit.Sense > best.Sense,
            _ => false,
        };
        return isOneColumn ? unsplit : best;
    }

    private CellKind KindOf(int column) => Body.Select(row => row.KindAt(column)).Where(kind => kind != CellKind.Blank)
        .CountBy(kind => kind).OrderByDescending(count => count.Value).FirstOrDefault().Key;

    /// <summary>Tells 0,5 under one name from the two columns 0 and 5, where the first would be a rising time.</summary>
    private bool HasDecimalCommasOnly()
    {
        SampledRow? header = Rows.LastOrDefault(row => row.ValueCount == 0);
        bool oneName = header is { Width: 1 }
            || (header is { Width: 2 } && Unit.Find(header.Texts[1]) is not null && Column.Parse(0, header.Texts[0]).Unit is null);
        return oneName
            && Body.All(row => DecimalComma().IsMatch(string.Join(',', row.Texts)))
            && Body.Zip(Body.Skip(1)).Any(rows => Whole(rows.First) <= Whole(rows.Second));

        static double Whole(SampledRow row) => double.Parse(row.Texts[0], CultureInfo.InvariantCulture);
    }

    [GeneratedRegex("^-?[0-9]+(,[0-9]+([eE][-+]?[0-9]+)?)?$")]
    private static partial Regex DecimalComma();
}
