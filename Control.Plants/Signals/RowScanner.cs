using Control.Runtime;

namespace Control.Plants.Signals;

/// <summary>
/// Splits text into rows and cells without allocating. A quote counts only at the start of a cell and only if it closes at the end of
/// one, so an inch mark cannot swallow the rows after it. A space as the separator stands for any run of blanks.
/// </summary>
internal sealed class RowScanner(TextReader text, string path)
{
    public const int LongestRow = 1 << 20;

    private readonly char[] buffer = new char[2 * LongestRow];
    private readonly List<(int Start, int Length)> cells = [];
    private int position;
    private int end;
    private long nextLine = 1;
    private bool exhausted;
    private char separator = ',';

    /// <summary>The line on which the row starts, from 1.</summary>
    public long Line { get; private set; }

    public int Count => cells.Count;

    /// <summary>Whether <see cref="Restart"/> will still be possible after reading another row.</summary>
    public bool CanLookAhead => exhausted || end - position >= LongestRow || end == 0;

    /// <summary>A cell without its quotes and padding; empty past the end of the row.</summary>
    public ReadOnlySpan<char> this[int index] =>
        index < cells.Count ? buffer.AsSpan(cells[index].Start, cells[index].Length).Trim() : default;

    /// <summary>Goes back to the first row, to split it in another way.</summary>
    public void Restart(char newSeparator) => (separator, position, nextLine) = (newSeparator, 0, 1);

    public bool Read()
    {
        if (!exhausted && end - position < LongestRow)
        {
            Refill();
        }

        if (position >= end)
        {
            return false;
        }

        cells.Clear();
        Line = nextLine++;
        int limit = Math.Min(end, position + LongestRow - 1);
        while (ReadCell(limit))
        {
            position++;
        }

        if (position == limit && limit < end)
        {
            throw new InputException($"{path}:{Line}: the row is longer than the limit of {LongestRow} characters.");
        }

        position += buffer.AsSpan(position, end - position).StartsWith("\r\n") ? 2 : 1;
        return true;
    }

    private void Refill()
    {
        Array.Copy(buffer, position, buffer, 0, end - position);
        (end, position) = (end - position, 0);
        end += text.ReadBlock(buffer, end, buffer.Length - end);
        exhausted = end < buffer.Length;
    }

    /// <summary>Takes one cell, and says whether a separator follows it.</summary>
    private bool ReadCell(int limit)
    {
        while (position < limit && (buffer[position] is ' ' or '\uFEFF' or '\x1A' || (separator == ' ' && buffer[position] == '\t')))
        {
            position++;
        }

        ReadOnlySpan<char> rest = buffer.AsSpan(position, limit - position);
        int closing = rest.StartsWith('"') ? ClosingQuote(rest) : 0;
        int length = rest[closing..].IndexOfAny(separator, '\n', '\r') is >= 0 and int found ? closing + found : rest.Length;
        if (closing > 0)
        {
            cells.Add((position + 1, closing - 1));
            nextLine += rest[..closing].Count('\n');
        }
        else if (length > 0 || separator != ' ')
        {
            cells.Add((position, length));
        }

        position += length;
        return length < rest.Length && rest[length] == separator;
    }

    /// <summary>The index of the quote that ends a quoted cell, or 0 if it is not one.</summary>
    private int ClosingQuote(ReadOnlySpan<char> cell)
    {
        for (int at = 1; cell[at..].IndexOf('"') is >= 0 and int found; at++)
        {
            at += found + 1;
            if (!cell[at..].StartsWith('"'))
            {
                ReadOnlySpan<char> after = separator == ' ' ? cell[at..] : cell[at..].TrimStart(' ');
                return after.IsEmpty || after[0] == separator || after[0] is '\r' or '\n' ? at - 1 : 0;
            }
        }

        return 0;
    }
}
