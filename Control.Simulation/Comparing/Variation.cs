using Control.Runtime;

namespace Control.Simulation;

/// <summary>A setting, and the values to try for it.</summary>
/// <param name="key">Such as <c>plant.horizon</c>.</param>
/// <param name="values">Each as it would be typed after <c>--set</c>.</param>
public sealed class Variation(string key, params IEnumerable<string> values)
{
    /// <summary>The setting.</summary>
    public string Key { get; } = key;

    /// <summary>The values, in the order in which they are run.</summary>
    public IReadOnlyList<string> Values { get; } = [.. values];

    /// <summary>Reads <c>key=a,b,c</c>. A comma inside brackets or quotes belongs to its value.</summary>
    /// <exception cref="InputException">The text is not of that form.</exception>
    public static Variation Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        string[] sides = text.Split('=', 2, StringSplitOptions.TrimEntries);
        string[] values = sides.Length == 2 ? [.. Split(sides[1])] : [];
        return values.Length == 0 || values.Contains("") || sides[0].Split('.').Contains("")
            ? throw new InputException($"--vary {text}: expected key=a,b,c, such as plant.horizon=10,20,40.")
            : new Variation(sides[0], values);
    }

    private static IEnumerable<string> Split(string list)
    {
        int start = 0;
        int depth = 0;
        char? quote = null;
        foreach ((int at, char letter) in list.Index())
        {
            if (quote is not null || letter is '"' or '\'')
            {
                quote = quote == letter ? null : quote ?? letter;
            }
            else if (letter == ',' && depth == 0)
            {
                yield return list[start..at].Trim();
                start = at + 1;
            }
            else
            {
                depth += letter is '[' or '(' or '{' ? 1 : letter is ']' or ')' or '}' ? -1 : 0;
            }
        }

        yield return list[start..].Trim();
    }
}
