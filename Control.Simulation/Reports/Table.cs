namespace Control.Simulation.Reports;

/// <summary>A table that reads the same on the terminal and in a report.</summary>
internal sealed record Table(string Caption, string[] Header, IReadOnlyList<string[]> Rows)
{
    /// <summary>Gives a cell's tone (good, warn or bad) from its column and text, or null.</summary>
    public Func<int, string, string?> Tone { get; init; } = (_, _) => null;

    /// <summary>The columns whose cells begin with a step's number, which a report can go to.</summary>
    public int[] StepColumns { get; init; } = [];

    public Html ToHtml() => Rows.Count == 0 ? Html.None : Html.Element("div class=\"scrolls\"", Html.Element(
        "table",
        Html.Element("caption", Caption),
        Html.Element("tr", Header.Select(title => Html.Element("th", title))),
        Html.Join(Rows.Select(row => Html.Element("tr", row.Select(Cell))))));

    public void Print(TextWriter output)
    {
        if (Rows.Count == 0)
        {
            return;
        }

        string[][] lines = [Header, .. Rows];
        int[] widths = [.. Header.Select((_, column) => lines.Max(line => line[column].Length))];
        output.WriteLine();
        output.WriteLine(Caption);
        foreach (string[] line in lines)
        {
            IEnumerable<string> cells = line.Select((cell, at) => at == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[at]));
            output.WriteLine("  " + string.Join("   ", cells).TrimEnd());
        }
    }

    private Html Cell(string text, int column)
    {
        bool isStep = StepColumns.Contains(column) && long.TryParse(text.Split(' ')[0], out _);
        Html content = isStep ? Html.Element($"a href=\"#step={text.Split(' ')[0]}\"", text) : text;
        return Html.Element(Tone(column, text) is { } tone ? $"td class=\"{tone}\"" : "td", content);
    }
}
