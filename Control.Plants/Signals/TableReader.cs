using System.Globalization;
using Control.Runtime;

namespace Control.Plants.Signals;

/// <summary>
/// Reads a table row by row, as people and spreadsheets save it: in any common encoding, with any separator and line end, below
/// titles, with blank rows, and with either decimal mark. It holds one row at a time and allocates nothing for plain numbers.
/// </summary>
internal sealed class TableReader : IDisposable
{
    private const int MostColumns = 100_000;

    private readonly TextReader text;
    private readonly RowScanner row;
    private readonly long headerLine;
    private readonly string decimalAdvice;

    /// <summary>The cells that a row must have, where a missing one could be any of them; otherwise 0.</summary>
    private readonly int fewestCells;
    private readonly Column[] columns;

    /// <summary>Each column's decimal mark, once a number has proven it.</summary>
    private readonly char?[] marks;

    /// <summary>For each column, whether its unit stands beside its numbers and nowhere else.</summary>
    private readonly bool[] unitInCells;

    /// <summary>For each column, whether it has whole numbers of three digits, beside which 1.234 may well be 1234.</summary>
    private readonly bool[] hasHundreds;

    private TableReader(TextReader text, string path, TableFormat format)
    {
        this.text = text;
        Path = path;
        decimalAdvice = format.DecimalAdvice;
        row = new RowScanner(text, path);
        TableSample sample = TableSample.Take(row);
        if (sample.Body.Length == 0 || sample.Rows.Max(sampled => sampled.Texts.Length) > MostColumns)
        {
            string fault = sample.Rows.Count == 0 ? "is empty"
                : sample.Body.Length == 0 ? "has no rows of numbers"
                : $"has more than {MostColumns} columns";
            throw new InputException($"{path}: the file {fault}.");
        }

        Separator = sample.Separator;
        (columns, headerLine) = TableHeader.Find(sample, path);
        fewestCells = Separator == ' ' || !columns.Any(column => column.HasTitle) ? sample.ValueColumns : 0;
        foreach (SampledRow sampled in sample.Rows.Where(sampled => sampled.Line > headerLine && !Cells.IsRemark(sampled.Texts[0])))
        {
            RefuseShort(sampled.Line, sampled.Texts.Length, sampled.Texts.ElementAtOrDefault(fewestCells - 1));
        }

        (marks, unitInCells, hasHundreds) = (new char?[columns.Length], new bool[columns.Length], new bool[columns.Length]);
        foreach (Column column in columns.Where(column => column.Kind == CellKind.Number))
        {
            WrittenNumber[] numbers = [.. sample.Rows.Where(sampled => sampled.Line > headerLine)
                .Select(sampled => Cells.ReadNumber(sampled.Texts.ElementAtOrDefault(column.Index))).OfType<WrittenNumber>()];
            marks[column.Index] = numbers.Select(number => number.ProvenMark).OfType<char>().CountBy(mark => mark)
                .OrderByDescending(count => count.Value).Select(count => (char?)count.Key).FirstOrDefault();
            hasHundreds[column.Index] = numbers.Any(number => number.Digits.Length == 3 && number.Digits.All(char.IsAsciiDigit));

            // A title may only look like a unit: the returns of the stock MS can be in percent.
            if (numbers.Select(number => number.Unit).OfType<string>().FirstOrDefault() is { } unit
                && Unit.Find(unit)!.Quantity != Unit.Find(column.Unit)?.Quantity)
            {
                (columns[column.Index], unitInCells[column.Index]) = (column with { Unit = unit }, true);
            }
        }

        if (format.DecimalMark is not null)
        {
            Array.Fill(marks, format.DecimalMark);
        }

        row.Restart(Separator);
    }

    public string Path { get; }

    public char Separator { get; }

    public IReadOnlyList<Column> Columns => columns;

    /// <summary>The line of the present row, from 1.</summary>
    public long Line => row.Line;

    /// <summary>Whether any number read so far had a decimal comma.</summary>
    public bool HasDecimalCommas => marks.Contains(',');

    public static TableReader Open(string path, TableFormat? format = null)
    {
        format ??= new TableFormat();
        TextReader text = TextFile.Open(path, format);
        try
        {
            return new TableReader(text, path, format);
        }
        catch
        {
            text.Dispose();
            throw;
        }
    }

    /// <summary>Reads a text that is open at its start, and owns it if that succeeds.</summary>
    public static TableReader Open(TextReader text, string path) => new(text, path, new TableFormat());

    /// <summary>The one column with this title, or else with this name or number; null if there is none.</summary>
    public Column? Called(string name, string setting)
    {
        Column[] titled = Array.FindAll(columns, column => column.Title == name);
        Column[] called = titled.Length > 0 ? titled : Array.FindAll(columns, column => column.IsCalled(name));
        return called.Length <= 1 ? called.FirstOrDefault() : throw new InputException(
            $"{Path}: '{name}' could be column {called[0].Index + 1}, {called[0]}, or column {called[1].Index + 1}, {called[1]}. "
            + $"Give its whole title or its number for {setting}.");
    }

    /// <summary>The column that the user has named in a setting.</summary>
    public Column Named(string name, string setting) => Called(name, setting) ?? throw new InputException(
        $"{Path}: there is no column '{name}' for {setting}. {Spelling.Suggest(name, columns.Select(column => column.Title))}");

    /// <summary>Moves to the next row of data, past blank rows, comments and totals.</summary>
    public bool Read()
    {
        while (row.Read())
        {
            int width = row.Count;
            while (width > 0 && row[width - 1].IsEmpty)
            {
                width--;
            }

            if (row.Line <= headerLine || width == 0 || Cells.IsRemark(row[0]))
            {
                continue;
            }

            if (width > columns.Length)
            {
                string hint = Separator == ',' ? " Numbers with a decimal comma need quotes, or semicolons between them." : "";
                throw new InputException($"{Path}:{Line}: the row has {width} cells, but the table has {columns.Length} columns.{hint}");
            }

            RefuseShort(Line, row.Count, fewestCells > 0 ? row[fewestCells - 1] : default);
            return true;
        }

        return false;
    }

    /// <summary>A cell of the present row, without quotes or padding.</summary>
    public ReadOnlySpan<char> Text(int column) => row[column];

    /// <summary>A cell as a finite number in the column's unit, or NaN if it is blank or marked as missing.</summary>
    public double Number(int column)
    {
        ReadOnlySpan<char> cell = row[column];
        if (unitInCells[column] || (marks[column] != '.' && cell.ContainsAny('.', ',')))
        {
            return marks[column] == ',' && !unitInCells[column] && cell.Length <= 64 && !cell.Contains('.')
                ? WithDecimalComma(column, cell)
                : Unusual(column);
        }

        return IsPlain(cell, out double value) ? value : Unusual(column);
    }

    /// <summary>An error about a cell of the present row. The reason continues the sentence "'x' in column 'y' ...".</summary>
    public InputException Error(int column, string reason) =>
        new($"{Path}:{Line}: '{row[column][..Math.Min(row[column].Length, 60)]}' in column {columns[column]} {reason}");

    public void Dispose() => text.Dispose();

    private static bool IsPlain(ReadOnlySpan<char> cell, out double value) =>
        double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>Notes at the end of a row may be left out, but a note that has moved under the last value shows that a value was.</summary>
    private void RefuseShort(long line, int count, ReadOnlySpan<char> lastValue)
    {
        if (count < fewestCells || (fewestCells > 0 && count < columns.Length && Cells.KindOf(lastValue.ToString()) == CellKind.Text))
        {
            throw new InputException(
                $"{Path}:{line}: the row has {count} cells where others have {columns.Length}, and nothing shows which are missing. "
                + "If the file is one series wrapped over lines, put each value on a line of its own. "
                + "If it is a table, save it with a header and commas.");
        }
    }

    private double WithDecimalComma(int column, ReadOnlySpan<char> cell)
    {
        Span<char> pointed = stackalloc char[cell.Length];
        cell.Replace(pointed, ',', '.');
        return IsPlain(pointed, out double value) ? value : Unusual(column);
    }

    private double Unusual(int column)
    {
        if (Cells.IsBlank(row[column]))
        {
            return double.NaN;
        }

        WrittenNumber number = Cells.ReadNumber(row[column]) ?? throw Error(column, "is not a number.");
        char mark =
            (marks[column] ??= number.ProvenMark ?? (number.Digits.AsSpan().ContainsAny('.', ',') ? MarkOfFile(column, number) : null))
            ?? '.';
        double value = number.Value(mark)
            ?? throw Error(column, $"is not a number with a decimal {(mark == '.' ? "point" : "comma")}, as the others are.");
        if (number.Unit is null ? unitInCells[column] && value != 0 : !Unit.Same(number.Unit, columns[column].Unit))
        {
            throw Error(column, $"is not in the unit of the others ({columns[column].Unit ?? "none"}).");
        }

        return double.IsFinite(value) ? value : throw Error(column, "is too large.");
    }

    /// <summary>
    /// Settles a number such as 1,234 by the other columns, or by the semicolons that only locales with a decimal comma use.
    /// </summary>
    private char? MarkOfFile(int column, WrittenNumber number) =>
        marks.Contains(',') != marks.Contains('.') ? marks.First(mark => mark is not null)
        : !number.Digits.Contains(',', StringComparison.Ordinal) && (Separator == ',' || !hasHundreds[column]) ? '.'
        : Separator == ';' && !hasHundreds[column] ? ','
        : throw Error(column, $"is ambiguous: its point or comma may be a decimal mark or separate thousands. {decimalAdvice}");
}
