using System.Globalization;
using System.IO.Compression;
using Control.Plants.Signals;

namespace Control.Tests.Signals;

public sealed class WorkbookTests : IDisposable
{
    private static readonly DateTime Start = new(2024, 1, 31, 23, 59, 59);
    private static readonly object[][] Table =
        [["Bench 4"], [], ["time", "load (kW)", "note"], [Start, 125.0], [Start.AddSeconds(1), 1.234, "a\tb\nc"],
            [Start.AddSeconds(2), "0.5"]];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_sheet_with_the_table_is_read_with_its_dates() =>
        Assert.Equal([125, 1.234, 0.5], Loads.Read(Write([["Made on", Start]], Table)).Load);

    [Fact]
    public void Times_of_day_and_percentages_are_read_as_they_are_shown()
    {
        using var table = TableReader.Open(Write([["clock", "share"], [new TimeSpan(0, 0, 0), 0.07m], [new TimeSpan(13, 5, 1), 0.12345m]]));
        List<(string, double)> rows = [];
        while (table.Read())
        {
            rows.Add((table.Text(0).ToString(), table.Number(1)));
        }

        Assert.Equal([("0:00:00.000", 7), ("13:05:01.000", 12.345)], rows);
        Assert.Equal("%", table.Columns[1].Unit);
    }

    [Fact]
    public void Of_several_tables_one_must_be_chosen()
    {
        string file = Write(Table, [["load_kw"], [1.0], [2.0], [3.0]]);

        Assert.Matches("the sheets 'S1', 'S2' all hold tables.*run.sheet", Loads.Refusal(file));
        Assert.Contains("there is no sheet 'Prices'", Loads.Refusal(file, "run.sheet=Prices"));
        Assert.Equal([1, 2, 3], Loads.Read(file, "run.sheet=s2").Load);
    }

    [Fact]
    public void An_error_names_the_row_of_the_sheet() =>
        Assert.Contains("book.xlsx:7: 'lots'", Loads.Refusal(Write([.. Table, [Start.AddSeconds(3), "lots"]])));

    [Fact]
    public void A_damaged_workbook_is_refused()
    {
        string file = Write(Table);
        File.WriteAllBytes(file, File.ReadAllBytes(file)[..600]);

        Assert.Contains("damaged", Loads.Refusal(file));
    }

    /// <summary>A decimal stands for a number that is formatted as a percentage.</summary>
    private static string Cell(object value, string place) => FormattableString.Invariant(value switch
    {
        string text => (FormattableString)$"<c r='{place}' t='inlineStr'><is><t>{text}</t></is></c>",
        DateTime time => (FormattableString)$"<c r='{place}' s='1'><v>{time.ToOADate()}</v></c>",
        TimeSpan clock => (FormattableString)$"<c r='{place}' s='2'><v>{clock.TotalDays}</v></c>",
        decimal share => (FormattableString)$"<c r='{place}' s='3'><v>{share}</v></c>",
        _ => (FormattableString)$"<c r='{place}'><v>{Convert.ToDouble(value, CultureInfo.InvariantCulture)}</v></c>",
    });

    private string Write(params object[][][] sheets)
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        using ZipArchive archive = ZipFile.Open(folder.Path("book.xlsx"), ZipArchiveMode.Create);
        string Each(Func<int, string> write) => string.Concat(Enumerable.Range(1, sheets.Length).Select(write));
        void Add(string name, string xml)
        {
            using var writer = new StreamWriter(archive.CreateEntry(name).Open());
            writer.Write(xml);
        }

        Add("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Relations}'><sheets>"
            + Each(at => $"<sheet name='S{at}' sheetId='{at}' r:id='r{at}'/>") + "</sheets></workbook>");
        Add("xl/_rels/workbook.xml.rels", "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
            + Each(at => $"<Relationship Id='r{at}' Type='{Relations}/worksheet' Target='worksheets/sheet{at}.xml'/>")
                + "</Relationships>");
        Add("xl/styles.xml", $"<styleSheet {Main}><cellXfs>"
            + string.Concat(new[] { 0, 22, 21, 10 }.Select(id => $"<xf numFmtId='{id}' applyNumberFormat='1'/>"))
                + "</cellXfs></styleSheet>");
        foreach ((int index, object[][] rows) in sheets.Index())
        {
            IEnumerable<string> written = rows.Select((cells, row) =>
                $"<row r='{row + 1}'>"
                + string.Concat(cells.Select((value, column) => Cell(value, $"{(char)('A' + column)}{row + 1}")))
                + "</row>");
            Add($"xl/worksheets/sheet{index + 1}.xml", $"<worksheet {Main}><sheetData>{string.Concat(written)}</sheetData></worksheet>");
        }

        return folder.Path("book.xlsx");
    }
}
