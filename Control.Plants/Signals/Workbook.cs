using System.Globalization;
using System.IO.Compression;
using System.Text;
using Control.Runtime;
using ExcelDataReader;

namespace Control.Plants.Signals;

/// <summary>Writes a sheet of an Excel workbook as tab-separated text, a row on each line, so that one reader takes both.</summary>
internal static class Workbook
{
    private const int MostCharacters = 200 << 20;
    private const long MostUnpacked = 1L << 30;

    // The library asks for Windows-1252 by number.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool Starts(ReadOnlySpan<byte> file) => file is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <param name="file">The workbook, at its start.</param>
    /// <param name="path">Names it in messages.</param>
    /// <param name="format">Which sheet to take, where several hold a table.</param>
    public static string ToText(Stream file, string path, TableFormat format)
    {
        try
        {
            RefuseHuge(file, path);
            using IExcelDataReader book = ExcelReaderFactory.CreateReader(file, new ExcelReaderConfiguration { LeaveOpen = true });
            return Choose(book, path, format);
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // A damaged workbook raises exceptions of many kinds.
            throw new InputException($"{path}: this is no Excel workbook, or it is damaged or has a password. Save it as CSV or .xlsx.",
                error);
        }
    }

    private static void RefuseHuge(Stream file, string path)
    {
        if (file.ReadByte() == 'P')
        {
            using var archive = new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
            if (archive.Entries.Sum(entry => (double)entry.Length) > MostUnpacked)
            {
                throw TooLarge(path);
            }
        }

        file.Position = 0;
    }

    private static InputException TooLarge(string path) => new($"{path}: the workbook is too large. Save the sheet as CSV.");

    private static string Choose(IExcelDataReader book, string path, TableFormat format)
    {
        List<string> names = [];
        List<(string Name, int Rows)> tables = [];
        string chosen = "";
        do
        {
            names.Add(book.Name);
            if (format.Sheet.Length > 0
                ? book.Name.Equals(format.Sheet, StringComparison.OrdinalIgnoreCase)
                : book.VisibleState is null or "visible")
            {
                (string text, int rows) = Write(book, path);
                chosen = tables.All(table => table.Rows < rows) ? text : chosen;
                tables.Add((book.Name, rows));
            }
        }
        while (book.NextResult());

        // A sheet of notes may have a date or a number in it, but a table has them in row after row.
        int fewest = Math.Clamp(tables.Select(table => table.Rows).DefaultIfEmpty().Max(), 1, 3);
        string[] rivals = [.. tables.Where(table => table.Rows >= fewest).Select(table => $"'{table.Name}'")];
        return tables.Count == 0
            ? throw new InputException($"{path}: there is no sheet '{format.Sheet}'. {Spelling.Suggest(format.Sheet, names)}")
            : rivals.Length > 1 ? throw new InputException(
                $"{path}: the sheets {string.Join(", ", rivals.Take(10))} all hold tables. {format.SheetAdvice}")
            : chosen;
    }

    /// <summary>The present sheet, and the count of its rows that have a value.</summary>
    private static (string Text, int Rows) Write(IExcelDataReader sheet, string path)
    {
        var text = new StringBuilder();
        int rows = 0;
        while (sheet.Read())
        {
            bool hasValue = false;
            for (int column = 0; column < sheet.FieldCount; column++)
            {
                object? value = sheet.GetValue(column);
                string cell = value is null ? "" : Cell(value, sheet.GetNumberFormatString(column));
                hasValue = hasValue || (value is string ? cell is [>= '0' and <= '9' or '-', ..] : value is not null);
                text.Append(column > 0 ? "\t" : "").Append(cell);
            }

            rows += hasValue ? 1 : 0;
            text.Append(text.Length < MostCharacters ? '\n' : throw TooLarge(path));
        }

        return (text.ToString(), rows);
    }

    private static string Cell(object value, string? format) => value switch
    {
        double share when format is not null && format.Contains('%') && !format.Contains("\\%") && !format.Contains("%\"")
            && Math.Abs(share) < 1e20 =>
            Unambiguous(((decimal)share * 100).ToString(CultureInfo.InvariantCulture)) + "%",
        double number => Unambiguous(number.ToString(CultureInfo.InvariantCulture)),
        bool flag => flag ? "1" : "0",

        // A time of day is stored as a date at the start of the calendar.
        DateTime { Year: <= 1900 } clock => Cell(clock - new DateTime(1899, 12, 31), null),
        DateTime time =>
            time.ToString(time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture),
        TimeSpan span => string.Create(CultureInfo.InvariantCulture, $"{(long)span.TotalHours}:{span:mm\\:ss\\.fff}"),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!.ReplaceLineEndings(" ").Replace('\t', ' ').Trim('"'),
    };

    /// <summary>With a fourth decimal, the point cannot be taken to separate thousands.</summary>
    private static string Unambiguous(string number) =>
        number is [.., '.', >= '0' and <= '9', >= '0' and <= '9', _] ? number + "0" : number;
}
