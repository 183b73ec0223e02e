using Control.Runtime;

namespace Control.Plants.Signals;

/// <summary>Finds the names and units of a table's columns below any titles.</summary>
/// <param name="Columns">The columns.</param>
/// <param name="LastLine">The line after which everything is data.</param>
internal sealed record TableHeader(Column[] Columns, long LastLine)
{
    public static TableHeader Find(TableSample sample, string path)
    {
        // Rows between the header and the first clean one stay data, so that a bad first value is reported and not skipped.
        // A clean row right above a full row of names is part of the title.
        bool IsAboveNames(int row) =>
            sample.Width > 1 && sample.Rows.ElementAtOrDefault(row + 1) is { } next && IsNames(next, sample.Kinds)
                && next.Width >= sample.Width;
        SampledRow[] above = [.. sample.Rows.TakeWhile((row, index) => !IsClean(row, sample) || IsAboveNames(index))];
        SampledRow[] names = [.. above.Where(row => IsNames(row, sample.Kinds) && !IsRule(row))];

        // A comment is the header only if no other row has a better claim.
        if (names.Any(row => !row.IsComment && ColumnTitles.Of(row, sample) is { } titles && titles.Any(ColumnTitles.IsMeasure)))
        {
            names = Array.FindAll(names, row => !row.IsComment);
        }

        for (int at = names.Length - 1; at >= 0; at--)
        {
            SampledRow last = names[at];
            bool isUnits = at > 0 && IsUnits(last) && names[at - 1].Width >= sample.Width
                && (sample.Separator != ' ' || last.Width <= sample.MostCells);
            SampledRow header = names[isUnits ? at - 1 : at];
            string[]? titles = ColumnTitles.Of(header, sample);
            if (sample.Separator == ' ')
            {
                RefuseMisfit(header, titles, isUnits ? last : null, sample, path);
            }
            else if (sample.Separator == ',' && titles is not null)
            {
                RefuseCommasInNames(header, titles, sample, path);
            }

            if (titles is not null)
            {
                long lastLine = above.SkipWhile(row => row.Line <= last.Line).TakeWhile(IsRule).LastOrDefault(last).Line;
                return Describe(sample, titles, isUnits ? last.Texts : [], lastLine);
            }
        }

        return Describe(sample, new string[sample.Kinds.Length], [], names.LastOrDefault()?.Line ?? 0);
    }

    /// <summary>
    /// Where blanks separate the cells, nothing shows which column a name or a unit belongs to unless their counts agree.
    /// </summary>
    private static void RefuseMisfit(SampledRow header, string[]? titles, SampledRow? units, TableSample sample, string path)
    {
        const string Advice = "Between blanks an empty cell cannot be seen, so save the file with commas or tabs.";
        if (titles is null && !header.IsComment && 2 * header.Texts.Count(ColumnTitles.IsMeasure) >= header.Width)
        {
            throw new InputException(
                $"{path}:{header.Line}: the header has {header.Width} names, but the rows have {sample.Width} cells. {Advice}");
        }

        if (titles is not null && units is not null && units.Width != titles.Length)
        {
            throw new InputException($"{path}:{units.Line}: there are {units.Width} units for {titles.Length} columns. {Advice}");
        }
    }

    /// <summary>A header that is longer than every row, and has a unit after a comma, may have commas within its names.</summary>
    private static void RefuseCommasInNames(SampledRow header, string[] titles, TableSample sample, string path)
    {
        static bool IsCut((string Name, string Next) pair) =>
            !ColumnTitles.IsMeasure(pair.Name) && Unit.Find(pair.Next.Split(' ')[0]) is not null;
        if (titles.Count(title => title.Length > 0) > sample.MostCells && titles.Take(sample.MostCells).Zip(titles.Skip(1)).Any(IsCut))
        {
            throw new InputException(
                $"{path}:{header.Line}: the header has {header.Width} cells, but the rows have {sample.MostCells}. "
                    + "Put names with a comma in quotes.");
        }
    }

    private static bool IsClean(SampledRow row, TableSample sample) =>
        row.ValueCount > 0 && row.Texts.Length >= sample.Width
        && sample.Kinds.Index().All(column => !Cells.IsValue(column.Item) || row.KindAt(column.Index) != CellKind.Text);

    /// <summary>A row without values, or one with a word above a column of dates: stocks may be named by numbers.</summary>
    private static bool IsNames(SampledRow row, CellKind[] kinds)
    {
        bool namesDates = kinds[0] is CellKind.Date or CellKind.Timestamp
            && row.Width >= kinds.Length && row.Texts[0].Contains("date", StringComparison.OrdinalIgnoreCase);
        return row.Kinds.Contains(CellKind.Text) && (row.ValueCount == 0 || namesDates);
    }

    /// <summary>Dashes under a header: an underline, or a row of units that has none to give. One dash alone is a missing value.</summary>
    private static bool IsRule(SampledRow row) =>
        string.Concat(row.Texts) is var text && text.All("-=:".Contains) && (text.Length > 1 || row.Texts.Length > 1);

    private static bool IsUnits(SampledRow row)
    {
        static bool IsName(Column column) =>
            Unit.Find(column.Title) is null
            && (TimeColumns.IsNamedForTime(column) || column is { Name.Length: > 0, Unit: not null, Title.Length: > 6 });

        string[] cells = [.. row.Texts.Where(cell => !Cells.IsBlank(cell))];
        bool hasUnit = row.Texts.Any(cell => Bare(cell) is "-" or "€" or "$" or "£" || Unit.Find(Bare(cell)) is not null);
        return cells.All(cell => cell[0] is '(' or '[') || (hasUnit && !cells.Any(cell => IsName(Column.Parse(0, cell))));
    }

    private static string Bare(string unit) => unit.Trim('(', ')', '[', ']', ' ');

    private static TableHeader Describe(TableSample sample, string?[] titles, string[] units, long lastLine)
    {
        SampledRow[] data = [.. sample.Rows.Where(row => row.Line > lastLine && !Cells.IsRemark(row.Texts[0]))];
        Column Describe(string? title, int index)
        {
            string[] examples =
                [.. data.Select(row => row.Texts.ElementAtOrDefault(index) ?? "").Where(cell => !Cells.IsBlank(cell)).Distinct().Take(2)];
            CellKind kind = sample.Kinds.ElementAtOrDefault(index);
            Column column = Column.Parse(index, title ?? "") with
            {
                Kind = kind == CellKind.Blank && examples is [var first, ..] && Cells.IsValue(Cells.KindOf(first))
                    ? Cells.KindOf(first)
                    : kind,
                Example = examples.FirstOrDefault(""),
                Varies = examples.Length > 1,
            };
            return WithUnit(column, Bare(units.ElementAtOrDefault(index) ?? ""));
        }

        return new TableHeader([.. titles.Select(Describe)], lastLine);
    }

    /// <summary>Two known units that disagree make one that is unknown, which the user must settle.</summary>
    private static Column WithUnit(Column column, string below) =>
        Cells.IsBlank(below) || Unit.Same(below, column.Unit) ? column
        : Unit.Find(column.Unit) is null ? column with { Unit = below }
        : Unit.Find(below) is null ? column
        : column with { Unit = $"{column.Unit} or {below}" };
}
