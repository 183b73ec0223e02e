using System.Globalization;
using System.Text;
using Control.Plants.Signals;
using Control.Runtime;
using Control.Tests.Solving;

namespace Control.Tests.Signals;

/// <summary>Writes known tables in many dialects. Each name must give back its own values, or the file must be refused.</summary>
public sealed class DialectTests : IDisposable
{
    private static readonly (string Name, string Unit)[] Measures =
        [("load", "kW"), ("pv", "W"), ("wake", "us"), ("response", "ms"), ("target_speed", "km/h"), ("price", "EUR/MWh"), ("count", null)];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_table_with_a_separator_gives_each_name_its_values() =>
        Seeds.ForEach(800, seed => WriteAndCheck(new Random(seed), [",", ";", "\t", "|", ", ", "; "], hasBlanks: true));

    [Fact]
    public void A_full_table_between_blanks_gives_each_name_its_values() =>
        Seeds.ForEach(300, seed => WriteAndCheck(new Random(seed), [" ", "   "], hasBlanks: false));

    [Fact]
    public void Empty_cells_between_blanks_are_refused_or_read_right() => Seeds.ForEach(700, seed =>
    {
        Exception error = Record.Exception(() => WriteAndCheck(new Random(seed), [" ", "   "], hasBlanks: true));
        Assert.True(error is null or InputException, error?.Message);
    });

    private static string Title(string name, string unit, int style) => unit is null ? name : style switch
    {
        0 => $"{name}_{unit}",
        1 => $"{name} ({unit})",
        2 => $"{name}[{unit}]",
        3 => $"{name}, {unit}",
        _ => name,
    };

    private void WriteAndCheck(Random random, string[] separators, bool hasBlanks)
    {
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        bool Sometimes() => random.Next(4) == 0;

        string separator = Any(separators);
        bool isSpaced = separator[0] == ' ', comma = Sometimes(), quotesAll = Sometimes();
        int rows = Any(3, 5, 40), style = random.Next(5);
        List<(string Title, string Unit, string[] Cells)> columns = [];
        Dictionary<(string Name, string Unit), double[]> known = [];
        foreach ((string name, string unit) in Measures.OrderBy(_ => random.Next()).Take(random.Next(2, 5)))
        {
            double blanks = hasBlanks && known.Count > 0 ? Any(0, 0, 0.3, 1) : 0;
            double[] values =
                [.. Enumerable.Range(0, rows).Select(_ => random.NextDouble() < blanks ? double.NaN : random.Next(-9999, 99999) / 100.0)];
            string missing = Any("", "", "NA", "unavailable");
            string Cell(double value) =>
                double.IsNaN(value) ? missing : value.ToString(CultureInfo.InvariantCulture).Replace('.', comma ? ',' : '.');
            known[(name, unit)] = values;
            columns.Add((Title(name, unit, style), unit, [.. values.Select(Cell)]));
        }

        foreach (string title in new[] { "note", "state", "when" }.Where(_ => Sometimes()))
        {
            string Cell(int row) => title == "when" ? $"2024-03-05T10:00:{row:00}" : title == "state" ? "ok" : hasBlanks ? "" : "x";
            columns.Insert(Any(0, random.Next(columns.Count), columns.Count), (title, null, [.. Enumerable.Range(0, rows).Select(Cell)]));
        }

        string lineEnd = Any("\n", "\r\n", "\r"), tail = Sometimes() ? separator : "";
        bool dropsEmptyEnds = Sometimes();
        string Quoted(string cell) => quotesAll || (!isSpaced && cell.Contains(separator[0])) ? $"\"{cell}\"" : cell;
        string Row(IEnumerable<string> cells) =>
            string.Join(separator, cells.Reverse().SkipWhile(cell => dropsEmptyEnds && cell == "").Reverse().Select(Quoted)) + tail
                + lineEnd;
        string text = Any("", "", $"Rig log{lineEnd}{lineEnd}", $"# exported, raw{lineEnd}")
            + Row(columns.Select(column => column.Title))
            + (style == 4 ? Row(columns.Select(column => column.Unit ?? (isSpaced && !hasBlanks ? "-" : Any("", "-")))) : "")
            + string.Concat(Enumerable.Range(0, rows)
                .Select(row => Row(columns.Select(column => column.Cells[row])) + (Sometimes() ? lineEnd : "")));
        File.WriteAllText(folder.Path("table.csv"), text, Any(Encoding.UTF8, Encoding.Unicode, Encoding.Latin1));
        try
        {
            Check(known, text);
        }
        catch (InputException error)
        {
            throw new InputException($"{error.Message}\n{text[..Math.Min(200, text.Length)].ReplaceLineEndings("⏎")}");
        }
    }

    private void Check(Dictionary<(string Name, string Unit), double[]> known, string text)
    {
        foreach (((string name, string unit), double[] expected) in known)
        {
            using var table = TableReader.Open(folder.Path("table.csv"));
            Column column = table.Named(name, "the test");
            List<double> read = [];
            while (table.Read())
            {
                read.Add(table.Number(column.Index));
            }

            Assert.True(expected.SequenceEqual(read)
                && unit == column.Unit, $"{name} is {string.Join(' ', read)} in {column.Unit}, from\n{text.ReplaceLineEndings("⏎")}");
        }
    }
}
