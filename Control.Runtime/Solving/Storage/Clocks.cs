using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>How much of a mode's switch rule is followed. Following less allows more plans.</summary>
[Flags]
internal enum Tracking
{
    None = 0,
    Dwell = 1,

    /// <summary>The switch limit, in fixed windows laid end to end.</summary>
    Count = 2,

    /// <summary>With <see cref="Count"/>, the limit in every window.</summary>
    Sliding = 4,
    All = Dwell | Count | Sliding,
}

/// <summary>
/// The switch rules as one automaton. Its state, a key, holds for each mode the first stage at which its next switch may come, the one
/// after that, and so on. So a key that is nowhere later than another allows all that the other does.
/// </summary>
internal sealed class Clocks
{
    private const int Lanes = 8;

    private readonly Clock[] clocks;
    private readonly int[][] modeValues;

    /// <summary>For each field, how many switches come before it, and the stage from which its mode is held.</summary>
    private readonly short[] ranks;
    private readonly short[] ends;

    /// <summary>For each pair of combinations, a bit for each mode that differs.</summary>
    private readonly int[] changes;

    /// <summary>For each stage, a bit for each mode that is held.</summary>
    private readonly int[] held;

    public Clocks(Chain chain, Tracking[] tracking)
    {
        modeValues = chain.ModeValues;
        clocks = new Clock[chain.Modes.Length];
        int fields = 0;
        for (int mode = 0; mode < clocks.Length; mode++)
        {
            clocks[mode] = Clock.Of(chain.Modes[mode], tracking[mode], fields);
            fields += clocks[mode].Fields;
        }

        Length = Math.Max(1, (fields + Lanes - 1) / Lanes) * Lanes;
        ranks = new short[Length];
        ends = new short[Length];
        foreach (Clock clock in clocks)
        {
            for (int rank = 0; rank < clock.Fields; rank++)
            {
                ranks[clock.First + rank] = (short)rank;
                ends[clock.First + rank] = (short)clock.End;
            }
        }

        held =
        [
            .. Enumerable.Range(0, chain.Horizon).Select(stage => chain.Modes.Select((mode, i) => mode.IsHeld(stage) ? 1 << i : 0).Sum()),
        ];
        IsIdle = clocks.All(
            clock => clock is { Window: 0, MinOn: 1, MinOff: 1 } && clock.Rule?.Switching is not { Window: > 0, MaxSwitches: 0 });
        changes =
        [
            .. modeValues.SelectMany(
                from => modeValues.Select(to => from.Select((value, mode) => value == to[mode] ? 0 : 1 << mode).Sum())),
        ];
    }

    /// <summary>The length of a key.</summary>
    public int Length { get; }

    /// <summary>Whether nothing is followed, so that all keys of a stage are the same.</summary>
    public bool IsIdle { get; }

    /// <summary>Whether the first key allows all that the second does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsFreer(ReadOnlySpan<short> first, ReadOnlySpan<short> second)
    {
        for (int i = 0; i < first.Length; i += Lanes)
        {
            if (Vector128.GreaterThanAny(Vector128.Create(first[i..]), Vector128.Create(second[i..])))
            {
                return false;
            }
        }

        return true;
    }

    public ReadOnlySpan<int> ChangesFrom(int combination) => changes.AsSpan(combination * modeValues.Length, modeValues.Length);

    /// <summary>
    /// Writes the key before the first stage. Returns the modes' combination, or −1 if the past has too many switches already.
    /// </summary>
    public int Start(double[] data, Span<short> key)
    {
        key.Clear();
        int combination = 0;
        for (int mode = clocks.Length - 1; mode >= 0; mode--)
        {
            Clock clock = clocks[mode];
            bool isOn = clock.Rule is { } rule && data[1 + rule.Current] > 0.5;
            combination = combination * clock.Values + (isOn ? 1 : 0);
            if (clock.Rule is not null && !ReadHistory(clock, isOn, data, key.Slice(clock.First, clock.Fields)))
            {
                return -1;
            }
        }

        Normalise(key, 0);
        return combination;
    }

    /// <summary>A bit for each mode that may not change at this stage.</summary>
    public int Locked(ReadOnlySpan<short> key, int stage)
    {
        int locked = held[stage];
        for (int mode = 0; mode < clocks.Length; mode++)
        {
            locked |= key[clocks[mode].First] > stage ? 1 << mode : 0;
        }

        return locked;
    }

    /// <summary>Writes the key after a stage that goes from one combination to another.</summary>
    public void Advance(ReadOnlySpan<short> key, int stage, int from, int to, Span<short> next)
    {
        for (int i = 0; i < key.Length; i += Lanes)
        {
            Vector128.Create(key[i..]).CopyTo(next[i..]);
        }

        for (int changed = changes[from * modeValues.Length + to]; changed != 0; changed &= changed - 1)
        {
            int mode = BitOperations.TrailingZeroCount(changed);
            Clock clock = clocks[mode];
            int last = clock.First + clock.Fields - 1;
            for (int field = clock.First; field < last; field++)
            {
                next[field] = key[field + 1];
            }

            next[last] = (short)clock.Expiry(stage);
            next[clock.First] = (short)Math.Max(next[clock.First], stage + (modeValues[to][mode] == 1 ? clock.MinOn : clock.MinOff));
        }

        Normalise(next, stage + 1);
    }

    private static bool ReadHistory(Clock clock, bool isOn, double[] data, Span<short> fields)
    {
        Switching switching = clock.Rule!.Switching;
        int delay = switching.IsDelayed ? 1 : 0, seen = 0, dwell = delay;
        for (int age = 1; age <= switching.HistoryLength; age++)
        {
            if (data[1 + clock.Rule.History + switching.HistoryLength - age] > 0.5)
            {
                dwell = Math.Max(dwell, delay - age + (isOn ? clock.MinOn : clock.MinOff));
                seen += age <= switching.Window ? 1 : 0;
                int rank = switching.MaxSwitches - seen;
                if (rank < 0)
                {
                    return false;
                }

                if (age <= clock.Window && rank < fields.Length)
                {
                    fields[rank] = (short)(delay - age + clock.Window);
                }
            }
        }

        fields[0] = (short)Math.Max(fields[0], switching is { Window: > 0, MaxSwitches: 0 } ? clock.End : dwell);
        return true;
    }

    /// <summary>Makes keys equal that differ only in the past or beyond the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Normalise(Span<short> key, int stage)
    {
        for (int i = 0; i < key.Length; i += Lanes)
        {
            Vector128<short> soonest = Vector128.Create(ranks, i) + Vector128.Create((short)stage);
            Vector128.Min(Vector128.Max(Vector128.Create<short>(key[i..]), soonest), Vector128.Create(ends, i)).CopyTo(key[i..]);
        }
    }

    /// <summary>One mode's rule as it is followed. A window of 0 is no switch limit.</summary>
    private sealed record Clock(
        SwitchRule? Rule, int Values, int First, int Fields, int End, int Window, bool Slides, int MinOn, int MinOff)
    {
        public static Clock Of(Series mode, Tracking tracking, int first)
        {
            int end = mode.End;
            Switching? rule = mode.Input.Rule?.Switching;
            bool counts = rule is not null && tracking.HasFlag(Tracking.Count) && rule.MaxSwitches < rule.Window;
            bool dwells = rule is not null && tracking.HasFlag(Tracking.Dwell);
            return new Clock(
                mode.Input.Rule,
                mode.Values.Length,
                first,
                counts ? Math.Clamp(rule!.MaxSwitches, 1, end) : 1,
                end,
                counts ? rule!.Window : 0,
                tracking.HasFlag(Tracking.Sliding),
                dwells ? rule!.MinOn : 1,
                dwells ? rule!.MinOff : 1);
        }

        /// <summary>The stage from which a switch no longer counts.</summary>
        public int Expiry(int stage) => Window == 0 ? 0 : Slides ? stage + Window : (stage / Window + 1) * Window;
    }
}
