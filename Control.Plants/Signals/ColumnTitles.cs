namespace Control.Plants.Signals;

/// <summary>
/// Turns a row of names into one title for each column. A cell names the column that it stands above. Cells are joined or cut only
/// where the header lacks the separators of its rows, and then only at units, which leave one way to do it.
/// </summary>
internal static class ColumnTitles
{
    /// <summary>The titles, or null if the row is not a header of these columns.</summary>
    public static string[]? Of(SampledRow row, TableSample sample)
    {
        string[] cells = [row.Texts[0].TrimStart('#', ' '), .. row.Texts[1..]];
        if (sample.Separator == ' ')
        {
            return AmongBlanks(cells[0].Length == 0 ? cells[1..] : cells, sample);
        }

        // "Time, s,Load, kW" above rows of two cells.
        if (sample.Separator == ',' && row.Width > sample.MostCells && Joined(cells[..row.Width], IsUnit, ", ") is var joined
            && joined.Length == sample.Width)
        {
            return joined;
        }

        cells = Spread(cells, sample);
        int named = cells.Count(cell => cell.Length > 0);
        return row.IsComment && named < sample.Width ? null
            : named > 1 || row.Width >= sample.Width ? cells
            : null;
    }

    /// <summary>Whether a title has both a name and a unit, as few words outside a header do.</summary>
    public static bool IsMeasure(string title) => Column.Parse(0, title) is { Name.Length: > 0, Unit: not null };

    private static bool IsUnit(string word) => Unit.Find(word) is not null || IsBracketed(word);

    private static bool IsBracketed(string word) => word is ['(' or '[', .., ')' or ']'];

    /// <summary>Blanks cannot mark an empty cell, so the names must come out at the number of cells in a row.</summary>
    private static string[]? AmongBlanks(string[] words, TableSample sample)
    {
        bool Fits(string[]? titles) => titles is not null && titles.Length >= sample.Width && titles.Length <= sample.MostCells;
        string[] names = Joined(words, IsBracketed, " ");

        // One name above a date and its time of day.
        int date = sample.Kinds.AsSpan().IndexOf([CellKind.Date, CellKind.Clock]);
        if (date >= 0 && date < names.Length && names.Length == sample.Width - 1
            && TimeColumns.IsNamedForTime(Column.Parse(0, names[date])))
        {
            return [.. names[..(date + 1)], "", .. names[(date + 1)..]];
        }

        return Array.Find([names, Joined(words, IsUnit, " "), CutAfterUnits(string.Join(' ', words))], Fits);
    }

    /// <summary>The cells, with each unit that stands alone put behind the name before it.</summary>
    private static string[] Joined(string[] cells, Func<string, bool> isUnit, string joint)
    {
        List<string> titles = [];
        foreach (string cell in cells)
        {
            if (titles is [.., { Length: > 0 } name] && isUnit(cell) && !IsMeasure(name))
            {
                titles[^1] = name + joint + cell;
            }
            else
            {
                titles.Add(cell);
            }
        }

        return [.. titles];
    }

    /// <summary>
    /// Lets a cell such as "Test Time, secs Target Speed, mph" name the columns to its right, if these have numbers and no names.
    /// </summary>
    private static string[] Spread(string[] cells, TableSample sample)
    {
        bool IsFree(int column) =>
            sample.Kinds.ElementAtOrDefault(column) == CellKind.Number && cells.ElementAtOrDefault(column) is null or "";
        for (int at = 0; at < cells.Length; at++)
        {
            if (IsFree(at + 1) && CutAfterUnits(cells[at]) is { Length: > 1 } titles
                && Enumerable.Range(at + 1, titles.Length - 1).All(IsFree))
            {
                cells = [.. cells[..at], .. titles, .. cells.Skip(at + titles.Length)];
            }
        }

        return cells;
    }

    /// <summary>Cuts a text into names that each end in a unit; null if anything is left over, or a piece may be two names.</summary>
    private static string[]? CutAfterUnits(string text)
    {
        List<string> titles = [], words = [];
        foreach (string word in text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            words.Add(word);
            string title = string.Join(' ', words).TrimEnd(',', ';');
            if (title.Length > Column.LongestTitle || Cells.ReadNumber(word) is not null)
            {
                return null;
            }

            if (IsMeasure(title))
            {
                if (words.Count > 1 && IsMeasure(word.TrimEnd(',', ';')) && !IsUnit(word.TrimEnd(',', ';')))
                {
                    return null;
                }

                titles.Add(title);
                words.Clear();
            }
        }

        return words.Count == 0 ? [.. titles] : null;
    }
}
