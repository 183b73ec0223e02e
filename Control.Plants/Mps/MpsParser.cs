using System.Globalization;
using Control.Runtime;

namespace Control.Plants.Mps;

/// <summary>One attempt at reading an MPS file, with its fields split at blanks or at the fixed columns.</summary>
internal sealed class MpsParser(string path, bool isFixed)
{
    /// <summary>A bound or right-hand side of this size means none.</summary>
    private const double Infinite = 1e20;

    private static readonly Range[] FixedFields = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];
    private static readonly Range[] FixedGaps = [0..1, 3..4, 12..14, 22..24, 36..39, 47..49, 61..62];
    private static readonly string[] Sections =
        ["NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QSECTION", "QMATRIX", "ENDATA"];
    private static readonly string[] Unsupported =
        ["SOS", "QCMATRIX", "CSECTION", "INDICATORS", "LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ"];

    private readonly OrderedDictionary<string, Row> rows = [];
    private readonly OrderedDictionary<string, Column> columns = [];
    private readonly Dictionary<(int Row, int Column), double> curvature = [];
    private readonly Dictionary<string, string> sets = [];
    private readonly HashSet<string> notes = [];
    private string section = "";
    private string? objective;

    /// <summary>The column or set that the last line of this section named. A line that leaves the name blank continues it.</summary>
    private string lastName = "";
    private bool hasEnded;
    private bool isMaximized;
    private bool inIntegers;

    /// <summary>The line that it has reached.</summary>
    public int Line { get; private set; }

    public MpsProblem Parse(string[] lines)
    {
        foreach (string line in lines)
        {
            Line++;
            string[] words = line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (words.Length == 0 || IsComment(line, words) || BeginsSection(line, words))
            {
                continue;
            }

            if (section == "ENDATA")
            {
                Note("text after ENDATA is ignored.", 0);
            }
            else
            {
                ReadData(isFixed && section is not ("OBJSENSE" or "OBJNAME") ? FixedFieldsOf(line) : FreeFieldsOf(words));
            }
        }

        return section == "ENDATA" ? Finish() : throw Error("the file ends without ENDATA, so it may be cut short.");
    }

    private bool IsDeclared(string name) => rows.ContainsKey(name) || columns.ContainsKey(name);

    /// <summary>A star in column 1 marks a comment. Further right it may begin a name, so the line is data if it reads as data.</summary>
    private bool IsComment(string line, string[] words)
    {
        if (line[0] == '*' || words[0][0] != '*')
        {
            return line[0] == '*';
        }

        bool isData = section is not ("" or "NAME" or "ROWS" or "BOUNDS" or "ENDATA")
            && words.Zip(words.Skip(1)).Take(3).Any(pair => IsDeclared(pair.First) && Parsed(pair.Second) is not null)
            && (words[0] != "*" || (words.Length is 3 or 5 && IsDeclared(words[1])));
        return !isData || Note("a line with an indented * is read as data. A comment has its * in column 1.", false);
    }

    /// <summary>A $ where a row's or column's name is due starts a comment, unless it is such a name.</summary>
    private string[] FreeFieldsOf(string[] words)
    {
        int leading = section is "ROWS" or "BOUNDS" ? 2 : 1;
        return [.. words.TakeWhile((word, index) => index < leading || word[0] != '$' || IsDeclared(word))];
    }

    private string[] FixedFieldsOf(string line)
    {
        line = line.PadRight(FixedGaps[^1].End.Value);
        foreach (Range field in (Range[])[FixedFields[2], FixedFields[4]])
        {
            string name = line[field].Trim();
            if (name.StartsWith('$') && !IsDeclared(name))
            {
                line = line[..field.Start].PadRight(line.Length);
            }
        }

        if (FixedGaps.Any(gap => !string.IsNullOrWhiteSpace(line[gap])))
        {
            throw Error("this line does not keep to the columns of the fixed format, as those above it do.");
        }

        string[] fields = [.. FixedFields.Select(field => line[field].Trim())];
        if (section == "COLUMNS" && fields[1].Length == 0 && fields[2] != "'MARKER'")
        {
            fields[1] = lastName;
        }

        return [.. fields.Where(text => text.Length > 0)];
    }

    private InputException Error(string reason) => new($"{path}:{Line}: {reason}");

    /// <summary>A section's name stands in column 1. So may data in a free file, such as a right-hand side in a set named RHS.</summary>
    private bool BeginsSection(string line, string[] words)
    {
        string word = words[0].ToUpperInvariant();
        bool isHeading = !char.IsWhiteSpace(line[0]) && (words.Length <= 2 || (word == "NAME" && section is "" or "ENDATA"));
        if (isHeading && Unsupported.Contains(word))
        {
            throw Error($"the section {word} is not supported. Only linear constraints are.");
        }

        if (!isHeading || !Sections.Contains(word))
        {
            bool mayBeText = !isHeading || words.Length > 1 || section is "OBJSENSE" or "OBJNAME" or "ENDATA";
            return mayBeText ? false : throw Error($"'{words[0]}' is not a section of an MPS file.");
        }

        // Some writers append the quadratic cost as a second file.
        if (hasEnded && word is not ("NAME" or "QUADOBJ" or "QSECTION" or "QMATRIX" or "ENDATA"))
        {
            throw Error($"the section {word} comes after ENDATA. A file holds one problem, and only its quadratic cost may follow it.");
        }

        section = word;
        lastName = "";
        hasEnded |= word == "ENDATA";
        if (words.Length == 2 && word is ("OBJSENSE" or "OBJNAME"))
        {
            ReadData(words[1..]);
        }

        return word == "QSECTION" && words.Length == 2 && words[1] != objective
            ? throw Error($"the constraint '{words[1]}' is quadratic, which is not supported.")
            : true;
    }

    private void ReadData(string[] fields)
    {
        switch (section, fields)
        {
            case ("OBJSENSE", [var sense]) when sense.ToUpperInvariant() is "MAX" or "MAXIMIZE" or "MIN" or "MINIMIZE":
                isMaximized = sense.StartsWith("MAX", StringComparison.OrdinalIgnoreCase);
                break;
            case ("OBJNAME", [var name]):
                objective = name;
                break;
            case ("ROWS", [var kind, var name]) when kind.ToUpperInvariant() is ("N" or "E" or "L" or "G") and var letter:
                objective ??= letter == "N" ? name : null;
                Once(rows.TryAdd(name, new Row(letter[0])), $"the row '{name}'");
                break;
            case ("COLUMNS", [_, "'MARKER'" or "MARKER", var marker]) when marker.Trim('\'') is "INTORG" or "INTEND":
                inIntegers = marker.Contains("INTORG", StringComparison.Ordinal);
                break;
            case ("COLUMNS", { Length: 3 or 5 }):
                lastName = fields[0];
                columns.TryAdd(fields[0], new Column { IsInteger = inIntegers });
                ForPairs(
                    fields[1..],
                    (row, value) =>
                        Once(RowNamed(row).Entries.TryAdd(columns.IndexOf(fields[0]), Finite(value)), $"'{fields[0]}' in the row '{row}'"));
                break;
            case ("RHS" or "RANGES", { Length: >= 2 and <= 5 }):
                ForPairs(IsInFirstSet(fields.Length % 2 == 1 ? fields[0] : "") ? fields[(fields.Length % 2)..] : [], ReadSide);
                break;
            case ("BOUNDS", { Length: >= 2 and <= 4 }):
                ReadBound(fields);
                break;
            case ("QUADOBJ" or "QSECTION" or "QMATRIX", { Length: 3 or 5 }):
                ForPairs(fields[1..], (second, value) => ReadCurvature(fields[0], second, Finite(value)));
                break;
            default:
                throw Error(
                    section is "" or "NAME"
                        ? "expected a section such as ROWS. Is this an MPS file?"
                        : $"this line does not fit the section {section}.");
        }
    }

    private void ForPairs(string[] fields, Action<string, double> read) =>
        fields.Chunk(2).ToList().ForEach(pair => read(pair[0], Number(pair[1])));

    private void ReadSide(string name, double value)
    {
        Row row = RowNamed(name);
        Once((section == "RHS" ? row.Side : row.Range) is null, $"the {section} entry of '{name}'");
        (row.Side, row.Range) = section == "RHS" ? ((double?)(name == objective ? Finite(value) : value), row.Range) : (row.Side, value);
    }

    private void ReadBound(string[] fields)
    {
        string kind = fields[0].ToUpperInvariant();
        bool hasValue = kind is not ("FR" or "MI" or "PL" or "BV") || fields.Length == 4
            || (fields.Length == 3 && !columns.ContainsKey(fields[2]) && columns.ContainsKey(fields[1]));
        int at = fields.Length - (hasValue ? 2 : 1);
        if (at < 1)
        {
            throw Error($"the bound {kind} needs a value.");
        }

        (Column column, double value) = (columns.GetAt(ColumnNamed(fields[at])).Value, hasValue ? Number(fields[^1]) : 0);
        if (!IsInFirstSet(at == 2 ? fields[1] : ""))
        {
            return;
        }

        column.IsInteger |= kind is "BV" or "LI" or "UI";
        (column.Lower, column.Upper) = kind switch
        {
            "LO" or "LI" when value < double.PositiveInfinity => ((double?)value, column.Upper),
            "UP" or "UI" when value > double.NegativeInfinity => (column.Lower, value),
            "FX" => (Finite(value), value),
            "FR" => (double.NegativeInfinity, double.PositiveInfinity),
            "MI" => (double.NegativeInfinity, column.Upper),
            "PL" => (column.Lower, double.PositiveInfinity),
            "BV" => (0, 1),
            _ => throw Error($"the bound {fields[0]} {(hasValue ? fields[^1] : "")} is not supported."),
        };
    }

    private void ReadCurvature(string first, string second, double value)
    {
        (int row, int column) = (ColumnNamed(first), ColumnNamed(second));
        Once(curvature.TryAdd((row, column), value), $"the product of '{first}' and '{second}' (QUADOBJ takes one triangle, QMATRIX both)");
        if (section != "QMATRIX")
        {
            curvature[(column, row)] = value;
        }
    }

    private bool IsInFirstSet(string name)
    {
        lastName = name.Length > 0 ? name : lastName;
        sets.TryAdd(section, lastName);
        return sets[section] == lastName || Note($"only the first set of {section}, '{sets[section]}', is used.", false);
    }

    private T Note<T>(string note, T result)
    {
        notes.Add($"{path}: {note}");
        return result;
    }

    private void Once(bool isFirst, string what) => _ = isFirst ? 0 : throw Error($"{what} is given twice.");

    private Row RowNamed(string name) => rows.GetValueOrDefault(name) ?? throw Error($"there is no row '{name}'.");

    private int ColumnNamed(string name) =>
        columns.IndexOf(name) is >= 0 and int index ? index : throw Error($"there is no column '{name}'.");

    private double Finite(double value) => double.IsFinite(value) ? value : throw Error("a coefficient cannot be infinite.");

    private double Number(string text) => Parsed(text) ?? throw Error($"'{text}' is not a number.");

    private static double? Parsed(string text)
    {
        bool isInfinite = text.TrimStart('+', '-').Equals("inf", StringComparison.OrdinalIgnoreCase);
        string usual = isInfinite ? text + "inity" : text.Replace('D', 'E').Replace('d', 'e');
        return !double.TryParse(usual, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) || double.IsNaN(value) ? null
            : Math.Abs(value) >= Infinite ? value * double.PositiveInfinity
            : value;
    }

    private MpsProblem Finish()
    {
        if (columns.Count == 0)
        {
            throw Error("the file has no column.");
        }

        Row cost = objective is null ? new Row('N') : RowNamed(objective);
        double sign = isMaximized ? -1 : 1;
        ILookup<int, (int, double)> symmetric = curvature.Keys.Union(curvature.Keys.Select(at => (Row: at.Column, Column: at.Row)))
            .Select(at =>
                (at.Row, at.Column, Value: sign * (curvature.GetValueOrDefault(at) + curvature.GetValueOrDefault((at.Column, at.Row))) / 2))
            .Where(entry => entry.Value != 0).ToLookup(entry => entry.Row, entry => (entry.Column, entry.Value));
        var program = new SparseProgram(
            -sign * (cost.Side ?? 0),
            [.. columns.Select((_, index) => sign * cost.Entries.GetValueOrDefault(index))],
            [.. columns.Select((_, index) => symmetric[index].ToArray())],
            [.. columns.Values.Select(Bounds)],
            [.. rows.Where(row => row.Value.Kind != 'N' && row.Value != cost).Select(row => Ranged(row.Key, row.Value))]);
        return new MpsProblem([.. columns.Keys], [.. columns.Values.Select(column => column.IsInteger)], program, isMaximized, [.. notes]);
    }

    private (double, double) Bounds(Column column) => column switch
    {
        { IsInteger: true, Lower: null, Upper: null } => Note("an integer column without any bound is taken to be 0 or 1.", (0, 1)),
        { Lower: null, Upper: < 0 } => Note(
            "a column with a negative upper bound and no lower one is taken to have no lower bound.",
            (double.NegativeInfinity, column.Upper.Value)),
        _ => (column.Lower ?? 0, column.Upper ?? double.PositiveInfinity),
    };

    private RangedRow Ranged(string name, Row row)
    {
        double side = row.Side ?? 0, width = Math.Abs(row.Range ?? (row.Kind == 'E' ? 0 : double.PositiveInfinity));
        bool isBelow = row.Kind == 'L' || (row.Kind == 'E' && row.Range < 0);
        double far = double.IsInfinity(width) ? (isBelow ? -width : width) : side + (isBelow ? -width : width);
        (double lower, double upper) = isBelow ? (far, side) : (side, far);
        return lower < double.PositiveInfinity && upper > double.NegativeInfinity
            ? new RangedRow([.. row.Entries.Select(entry => (entry.Key, entry.Value))], lower, upper)
            : throw Error($"the row '{name}' would have to be infinite.");
    }

    private sealed class Row(char kind)
    {
        public char Kind => kind;

        public Dictionary<int, double> Entries { get; } = [];

        public double? Side { get; set; }

        public double? Range { get; set; }
    }

    private sealed class Column
    {
        public bool IsInteger { get; set; }

        public double? Lower { get; set; }

        public double? Upper { get; set; }
    }
}
