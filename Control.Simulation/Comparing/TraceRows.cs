using System.Globalization;
using System.Text;
using Control.Runtime;

namespace Control.Simulation.Comparing;

/// <summary>Reads a trace.csv as a run wrote it, one row at a time.</summary>
internal sealed class TraceRows : IDisposable
{
    private const int Leading = 2;

    private readonly string path;
    private readonly StreamReader text;
    private readonly int violationColumn;
    private long line = 1;

    public TraceRows(string path)
    {
        this.path = path;
        text = File.Exists(path) ? new StreamReader(path) : throw new InputException($"{path}: no such file. A run's folder has one.");
        List<string> header = ReadHeader();
        int status = header.IndexOf("status");
        violationColumn = header.IndexOf("violation");
        if (header is not ["step", "time_s", ..] || status < 0 || violationColumn < status)
        {
            text.Dispose();
            throw new InputException($"{path}:1: this is not the header of a run's trace, which begins with step,time_s.");
        }

        Names = [.. header[Leading..status]];
        Values = new double[Names.Length];
    }

    /// <summary>The signals' columns.</summary>
    public string[] Names { get; }

    public long Step { get; private set; } = -1;

    public double Seconds { get; private set; }

    /// <summary>In the order of <see cref="Names"/>; NaN for an empty cell.</summary>
    public double[] Values { get; }

    public bool IsViolation { get; private set; }

    public bool Read()
    {
        string? row;
        do
        {
            row = text.ReadLine();
            line++;
        }
        while (row is "");

        if (row is null)
        {
            return false;
        }

        int column = 0;
        foreach (Range cell in row.AsSpan().Split(','))
        {
            Take(column, row.AsSpan(cell));
            if (column++ == violationColumn)
            {
                return true;
            }
        }

        throw new InputException($"{path}:{line}: the row is cut short.");
    }

    public void Dispose() => text.Dispose();

    private void Take(int column, ReadOnlySpan<char> cell)
    {
        if (column == 0)
        {
            Step = long.TryParse(cell, CultureInfo.InvariantCulture, out long step) && step > Step
                ? step
                : throw new InputException($"{path}:{line}: the step must be a whole number above the one before.");
        }
        else if (column == 1)
        {
            Seconds = Number(cell);
        }
        else if (column - Leading < Values.Length)
        {
            Values[column - Leading] = Number(cell);
        }
        else if (column == violationColumn)
        {
            IsViolation = !(Number(cell) <= 0);
        }
    }

    private double Number(ReadOnlySpan<char> cell) => cell.IsEmpty ? double.NaN
        : double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value
        : throw new InputException($"{path}:{line}: '{cell[..Math.Min(cell.Length, 40)]}' is not a number.");

    private List<string> ReadHeader()
    {
        List<string> names = [];
        var name = new StringBuilder();
        bool isQuoted = false;
        for (int letter = text.Read(); letter >= 0 && (isQuoted || letter != '\n'); letter = text.Read())
        {
            if (letter == '"' && isQuoted && text.Peek() == '"')
            {
                name.Append((char)text.Read());
            }
            else if (letter == '"')
            {
                isQuoted = !isQuoted;
            }
            else if (letter == ',' && !isQuoted)
            {
                names.Add(name.ToString());
                name.Clear();
            }
            else if (letter != '\r' || isQuoted)
            {
                name.Append((char)letter);
            }
        }

        names.Add(name.ToString());
        return names;
    }
}
