using System.Text.RegularExpressions;
using Control.Runtime;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Control.Plants;

/// <summary>
/// Turns TOML into settings that remember their lines. It checks for keys that are defined twice itself: Tomlyn's check takes two keys
/// with the same hash for one.
/// </summary>
internal sealed partial class TomlReader(Func<int, Origin> originOfLine)
{
    private const int DeepestKey = 16;
    private const int DeepestValue = 32;

    /// <summary>The tables that only a longer header has named so far. Each may still get a header of its own.</summary>
    private readonly HashSet<SettingTable> implied = [];

    /// <summary>The tables of each [[array]] so far, by the table and key that hold it.</summary>
    private readonly Dictionary<(SettingTable Parent, string Key), List<Setting>> arrays = [];

    public static Setting ReadDocument(string text, string name, string folder)
    {
        var reader = new TomlReader(line => new Origin($"{name}:{line + 1}", folder));
        text = text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n') + "\n";

        // Text that was copied from a web page has no-break spaces, which TOML allows only inside strings.
        return (Parse(text, out int line, out string fault) ?? Parse(text.Replace('\u00A0', ' '), out line, out fault)) is { } document
            ? reader.Read(document) with { Origin = new Origin(name, folder) }
            : throw new InputException($"{name}:{line + 1}: {Explain(fault, text.Split('\n').ElementAtOrDefault(line) ?? "")}");
    }

    /// <summary>Reads <c>key=value</c>.</summary>
    public static Setting ReadAssignment(string assignment)
    {
        string[] sides = assignment.Split('=', 2, StringSplitOptions.TrimEntries);
        string[] path = sides[0].Split('.', StringSplitOptions.TrimEntries);
        if (sides.Length < 2 || path.Contains("") || path.Length > DeepestKey)
        {
            throw new InputException($"--set {assignment}: expected key=value, such as plant.horizon=20.");
        }

        return ReadTyped(sides[1], new Origin("--set")).Within(path);
    }

    /// <summary>Reads a value from the command line. One that is not TOML is text, so that it needs no quotes.</summary>
    public static Setting ReadTyped(string text, Origin origin)
    {
        Setting value = Parse($"value = {text}\n", out _, out _) is { } document
            ? ((SettingTable)new TomlReader(_ => origin).Read(document).Value)["value"]
            : new Setting(text, origin);
        return value with { Typed = text };
    }

    private static DocumentSyntax? Parse(string text, out int line, out string fault)
    {
        if (LineNestedTooDeep(text) is { } deep)
        {
            line = deep;
            fault = $"lists and tables may be nested at most {DeepestValue} deep";
            return null;
        }

        try
        {
            DocumentSyntax document = SyntaxParser.Parse(text, null, validate: false);
            DiagnosticMessage? error = document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error);
            (line, fault) = (error?.Span.Start.Line ?? 0, error?.Message ?? "");
            return error is null ? document : null;
        }
        catch (TomlException error)
        {
            (line, fault) = ((error.Line ?? 1) - 1, error.Message);
            return null;
        }
    }

    /// <summary>The line, from 0, on which too many brackets are open, or null.</summary>
    private static int? LineNestedTooDeep(string text)
    {
        int depth = 0;
        foreach (ValueMatch token in BracketOrText().EnumerateMatches(text))
        {
            depth += text[token.Index] switch { '[' or '{' => 1, ']' or '}' => -1, _ => 0 };
            if (depth > DeepestValue)
            {
                return text.AsSpan(0, token.Index).Count('\n');
            }
        }

        return null;
    }

    // Strings and comments are matched whole, so that the brackets in them do not count.
    [GeneratedRegex(""""
        [\[\]{}] | \#.* | '''(?s:.*?)(?:'{3,5}|\z) | """(?s:\\.|[^\\])*?(?:"{3,5}|\z) | '[^'\n]*'? | "(?:[^"\\\n]|\\.)*"?
        """", RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex BracketOrText();

    private static string Explain(string fault, string line)
    {
        string code = line.Split('#')[0].Trim();
        string value = code.Split('=', 2).Last().Trim();
        string hint =
            code.AsSpan().ContainsAny("“”‘’„") ? " Use straight quotes."
            : value.Contains('\\', StringComparison.Ordinal) ? " Put a path with backslashes in single quotes."
            : value.Contains(',', StringComparison.Ordinal) && double.TryParse(value.Replace(',', '.'), out _)
                ? " Write numbers with a decimal point."
            : code.Contains('=', StringComparison.Ordinal) && value.Any(char.IsLetter) && !value.AsSpan().ContainsAny("\"'[{")
                ? " Put text in quotes, and write true and false in lower case."
            : "";
        return $"not valid TOML{(code.Length is > 0 and < 100 ? $" at '{code}'" : "")}: "
            + $"{fault.ReplaceLineEndings(" ").TrimEnd('.')}.{hint}";
    }

    private static string Word(BareKeyOrStringValueSyntax? key) =>
        key is BareKeySyntax bare ? bare.Key!.Text! : ((StringValueSyntax)key!).Value!;

    private static InputException Twice(string key, Origin origin, Setting first) =>
        new($"{origin.Place}: not valid TOML: '{key}' is already defined, at {first.Origin.Place}.");

    private Setting Read(DocumentSyntax document)
    {
        SettingTable root = Fill([], document.KeyValues);
        foreach (TableSyntaxBase header in document.Tables)
        {
            (SettingTable parent, string key) = Descend(root, header.Name!, inHeader: true);
            Origin origin = OriginOf(header.Name!);
            Fill(header is TableArraySyntax ? Append(parent, key, origin) : Open(parent, key, origin), header.Items);
        }

        foreach (((SettingTable parent, string key), List<Setting> tables) in arrays)
        {
            parent[key] = tables[^1] with { Value = tables.ToArray() };
        }

        return new Setting(root, originOfLine(0));
    }

    /// <summary>The table of a [header].</summary>
    private SettingTable Open(SettingTable parent, string key, Origin origin)
    {
        SettingTable table = Child(parent, key, origin, inHeader: true);
        return implied.Remove(table) ? table : throw Twice(key, origin, parent[key]);
    }

    /// <summary>The table of a [[header]]. Until the document ends, the array's key holds its latest table.</summary>
    private SettingTable Append(SettingTable parent, string key, Origin origin)
    {
        if (!arrays.TryGetValue((parent, key), out List<Setting>? tables))
        {
            tables = arrays[(parent, key)] = parent.TryGetValue(key, out Setting? first) ? throw Twice(key, origin, first) : [];
        }

        var table = new SettingTable();
        parent[key] = new Setting(table, origin);
        tables.Add(parent[key]);
        return table;
    }

    private SettingTable Fill(SettingTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            (SettingTable parent, string key) = Descend(table, pair.Key!, inHeader: false);
            if (!parent.TryAdd(key, Read(pair.Value!)))
            {
                throw Twice(key, OriginOf(pair.Key!), parent[key]);
            }
        }

        return table;
    }

    private (SettingTable Parent, string Key) Descend(SettingTable table, KeySyntax path, bool inHeader)
    {
        if (path.DotKeys.ChildrenCount > DeepestKey)
        {
            throw new InputException($"{OriginOf(path).Place}: a key may have at most {DeepestKey} parts.");
        }

        string key = Word(path.Key);
        foreach (DottedKeyItemSyntax next in path.DotKeys)
        {
            table = Child(table, key, OriginOf(path), inHeader);
            key = Word(next.Key);
        }

        return (table, key);
    }

    private SettingTable Child(SettingTable table, string key, Origin origin, bool inHeader)
    {
        if (!table.TryGetValue(key, out Setting? child))
        {
            var added = new SettingTable();
            table[key] = new Setting(added, origin);
            if (inHeader)
            {
                implied.Add(added);
            }

            return added;
        }

        return child.Value as SettingTable
            ?? throw new InputException($"{origin.Place}: '{key}' is already a value, so it cannot be a table too.");
    }

    private Setting Read(ValueSyntax value) => new(
        value switch
        {
            StringValueSyntax text => text.Value!,
            IntegerValueSyntax integer => integer.Value,
            FloatValueSyntax number => number.Value,
            BooleanValueSyntax flag => flag.Value,
            DateTimeValueSyntax date => date.Token!.Text!,
            ArraySyntax array => array.Items.Select(item => Read(item.Value!)).ToArray(),
            _ => (object)Fill([], ((InlineTableSyntax)value).Items.Select(item => item.KeyValue!)),
        },
        OriginOf(value));

    private Origin OriginOf(SyntaxNode node) => originOfLine(node.Span.Start.Line);
}
