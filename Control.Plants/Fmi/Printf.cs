using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Control.Plants.Fmi;

/// <summary>Fills in a format of C's printf. Widths and precisions of numbers are ignored.</summary>
internal static partial class Printf
{
    /// <param name="format">A conversion that has no argument left, and all after it, stay as they are.</param>
    /// <param name="words">The integer and pointer arguments.</param>
    /// <param name="reals">The floating-point arguments; null if their bits are among the words.</param>
    public static string Format(string format, Queue<nint> words, Queue<double>? reals)
    {
        bool isLost = false;
        return Conversion().Replace(format, conversion =>
        {
            char kind = conversion.Value[^1];
            bool isReal = "fFeEgGaA".Contains(kind, StringComparison.Ordinal);
            int stars = conversion.Value.Count(letter => letter == '*');
            string size = conversion.Groups["size"].Value;
            if (kind == '%')
            {
                return "%";
            }

            bool isWide = size == "L" || (kind == 's' && size.Length > 0);
            isLost |= isWide || words.Count < stars + (isReal && reals is not null ? 0 : 1) || (isReal && reals?.Count == 0);
            if (isLost)
            {
                return conversion.Value;
            }

            string precision = conversion.Groups["precision"].Value;
            int longest = int.TryParse(precision, CultureInfo.InvariantCulture, out int written) ? written : -1;
            for (int i = 0; i < stars; i++)
            {
                int given = (int)words.Dequeue();
                longest = precision == "*" ? given : longest;
            }

            return isReal
                ? (reals?.Dequeue() ?? BitConverter.Int64BitsToDouble(words.Dequeue())).ToString("G9", CultureInfo.InvariantCulture)
                : Word(kind, size, words.Dequeue(), longest);
        });
    }

    private static string Word(char kind, string size, nint word, int longest)
    {
        bool isLong = size is "ll" or "z" or "j" or "t" || (size == "l" && !OperatingSystem.IsWindows()) || kind == 'p';
        ulong unsigned = isLong ? (ulong)word : (uint)word;
        return kind switch
        {
            's' => word == 0 ? "(null)" : Text(word, longest),
            'c' => $"{(char)(byte)word}",
            'd' or 'i' => (isLong ? word : (long)(int)word).ToString(CultureInfo.InvariantCulture),
            'u' => unsigned.ToString(CultureInfo.InvariantCulture),
            'o' => Convert.ToString((long)unsigned, 8),
            _ => unsigned.ToString("x", CultureInfo.InvariantCulture),
        };
    }

    /// <summary>A string with a precision need not end with a zero.</summary>
    private static string Text(nint start, int longest)
    {
        int length = 0;
        while (length != longest && Marshal.ReadByte(start, length) != 0)
        {
            length++;
        }

        return Marshal.PtrToStringUTF8(start, length);
    }

    // A space is no flag here: FMUs pass finished text such as "5% slower" as the format.
    [GeneratedRegex(@"%%|%[-+0#]*(\*|\d+)?(\.(?<precision>\*|\d*))?(?<size>hh|h|ll|l|z|j|t|L)?[diuoxXpcsfFeEgGaA]")]
    private static partial Regex Conversion();
}
