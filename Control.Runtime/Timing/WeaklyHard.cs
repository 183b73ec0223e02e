using System.Globalization;

namespace Control.Runtime.Timing;

internal enum WeaklyHardKind
{
    /// <summary>At most x misses in every k consecutive steps.</summary>
    AnyMiss,

    /// <summary>At least x hits in every k consecutive steps.</summary>
    AnyHit,

    /// <summary>A run of x hits in every k consecutive steps.</summary>
    RowHit,

    /// <summary>Never more than x misses in a row.</summary>
    RowMiss,
}

/// <summary>A constraint on the pattern of deadline misses, written as <c>any-miss:2/10</c> or <c>row-miss:3</c>.</summary>
public sealed record WeaklyHard
{
    internal const int MostWindow = 100_000_000;

    private static readonly string[] Names = ["any-miss", "any-hit", "row-hit", "row-miss"];

    internal WeaklyHard(WeaklyHardKind kind, long count, int window) => (Kind, Count, Window) = (kind, count, window);

    internal WeaklyHardKind Kind { get; init; }

    internal long Count { get; init; }

    internal int Window { get; init; }

    /// <summary>Reads <c>any-miss:X/K</c>, <c>any-hit:X/K</c>, <c>row-hit:X/K</c> or <c>row-miss:X</c>.</summary>
    /// <exception cref="InputException">It is none of these.</exception>
    public static WeaklyHard Parse(string text) => TryParse(text ?? "") ?? throw new InputException(
        $"{text}: expected any-miss:X/K, any-hit:X/K, row-hit:X/K or row-miss:X, with X at most K, and K from 1 to {MostWindow:N0}.");

    /// <summary>Reads a constraint, or gives null.</summary>
    internal static WeaklyHard? TryParse(string text)
    {
        string[] parts = text.Split([':', '/', ' ', '='], StringSplitOptions.RemoveEmptyEntries);
        int[] numbers =
        [
            .. parts.Skip(1)
                .Select(part => int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : -1),
        ];
        return ((WeaklyHardKind)Array.IndexOf(Names, parts.FirstOrDefault()?.ToLowerInvariant()), numbers) switch
        {
            (WeaklyHardKind.RowMiss, [>= 0 and var most]) => new(WeaklyHardKind.RowMiss, most, 0),
            ( >= 0 and not WeaklyHardKind.RowMiss and var kind, [>= 0 and var count, >= 1 and <= MostWindow
                and var window]) when count <= window => new(kind, count, window),
            _ => null,
        };
    }

    /// <summary>The text that <see cref="Parse"/> reads.</summary>
    public override string ToString() =>
        Kind == WeaklyHardKind.RowMiss ? $"{Names[(int)Kind]}:{Count}" : $"{Names[(int)Kind]}:{Count}/{Window}";
}

/// <summary>Checks one constraint as the steps come.</summary>
internal sealed class WeaklyHardCheck(WeaklyHard constraint)
{
    private readonly MissWindow? window =
        constraint.Kind is WeaklyHardKind.AnyMiss or WeaklyHardKind.AnyHit ? new(constraint.Window) : null;
    private long steps, hitsInARow, missesInARow;

    /// <summary>How many steps came before the latest run of enough hits began.</summary>
    private long beforeLastRun = -1;

    public WeaklyHard Constraint => constraint;

    /// <summary>
    /// The step of the first miss too many or, for row-hit, the last step of the first window without the run. Null while the constraint
    /// holds.
    /// </summary>
    public long? FirstBreak { get; private set; }

    /// <summary>Whether the window that ends at the last step breaks the constraint.</summary>
    public bool IsBroken { get; private set; }

    public void Add(long step, bool isMiss)
    {
        steps++;
        window?.Add(isMiss);
        (hitsInARow, missesInARow) = isMiss ? (0, missesInARow + 1) : (hitsInARow + 1, 0L);
        beforeLastRun = hitsInARow >= constraint.Count ? steps - constraint.Count : beforeLastRun;
        IsBroken = constraint.Kind switch
        {
            WeaklyHardKind.AnyMiss => window!.Misses > constraint.Count,
            WeaklyHardKind.AnyHit => window!.Misses > constraint.Window - constraint.Count,
            WeaklyHardKind.RowHit => beforeLastRun < steps - constraint.Window,
            _ => missesInARow > constraint.Count,
        };
        FirstBreak ??= IsBroken ? step : null;
    }
}
