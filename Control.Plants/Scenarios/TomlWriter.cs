using System.Globalization;
using System.Text;

namespace Control.Plants;

/// <summary>Turns settings back into TOML. Keys keep their order, which is that of a model's signals, and numbers every bit.</summary>
internal static class TomlWriter
{
    /// <param name="sections">Tables by name.</param>
    public static string Write(SettingTable sections)
    {
        var text = new StringBuilder();
        foreach ((string name, Setting section) in sections)
        {
            text.Append("\n[").Append(Key(name)).Append("]\n");
            WriteDotted(text, "", (SettingTable)section.Value);
        }

        return text.ToString();
    }

    private static void WriteDotted(StringBuilder text, string prefix, SettingTable table)
    {
        foreach ((string key, Setting setting) in table)
        {
            if (setting.Value is SettingTable { Count: > 0 } inner)
            {
                WriteDotted(text, $"{prefix}{Key(key)}.", inner);
            }
            else
            {
                text.Append(prefix).Append(Key(key)).Append(" = ").Append(Value(setting)).Append('\n');
            }
        }
    }

    private static string Key(string key) =>
        key.Length > 0 && key.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-') ? key : Quoted(key);

    private static string Value(Setting setting) => setting.Value switch
    {
        string text => Quoted(text),
        double number => Number(number),
        Setting[] items => $"[{string.Join(", ", items.Select(Value))}]",
        SettingTable table => $"{{{string.Join(", ", table.Select(entry => $"{Key(entry.Key)} = {Value(entry.Value)}"))}}}",
        _ => setting.ToString(),
    };

    private static string Number(double number)
    {
        if (!double.IsFinite(number))
        {
            return double.IsNaN(number) ? "nan" : number > 0 ? "inf" : "-inf";
        }

        string digits = number.ToString(CultureInfo.InvariantCulture);
        return digits.AsSpan().ContainsAny(".E") ? digits : $"{digits}.0";
    }

    private static string Quoted(string text) => $"\"{string.Concat(text.Select(Escaped))}\"";

    private static string Escaped(char letter) =>
        letter is '"' or '\\' ? $"\\{letter}" : char.IsControl(letter) ? $"\\u{(int)letter:X4}" : $"{letter}";
}
