using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Control.Runtime.Solving.Storage;

/// <summary>Numbers the automaton states of one stage, each a tag and a key, in the order in which they first come.</summary>
internal sealed class KeyTable(int capacity, int length)
{
    private readonly short[] keys = new short[(capacity + 1) * length];
    private readonly int[] tags = new int[capacity];
    private readonly int[] slotOf = new int[capacity];

    /// <summary>Open addressing; each slot holds a number plus one.</summary>
    private readonly int[] slots = new int[BitOperations.RoundUpToPowerOf2((uint)(2 * capacity))];

    public int Count { get; private set; }

    /// <summary>Where to write a key before it is looked up.</summary>
    public Span<short> Draft => keys.AsSpan(Count * length, length);

    public ReadOnlySpan<short> Key(int number) => keys.AsSpan(number * length, length);

    public int Tag(int number) => tags[number];

    public void Clear()
    {
        foreach (int slot in slotOf.AsSpan(0, Count))
        {
            slots[slot] = 0;
        }

        Count = 0;
    }

    /// <summary>The number of the draft with this tag, or −1 if it is new and there is no room.</summary>
    public int Find(int tag)
    {
        const ulong Golden = 0x9E3779B97F4A7C15;
        ReadOnlySpan<ulong> draft = MemoryMarshal.Cast<short, ulong>(Draft);
        ulong hash = (ulong)tag * Golden;
        foreach (ulong word in draft)
        {
            hash = (BitOperations.RotateLeft(hash, 29) ^ word) * Golden;
        }

        int slot = (int)(hash >> (64 - BitOperations.Log2((uint)slots.Length)));
        for (; slots[slot] > 0; slot = (slot + 1) & (slots.Length - 1))
        {
            int number = slots[slot] - 1;
            if (tags[number] == tag && AreEqual(draft, MemoryMarshal.Cast<short, ulong>(Key(number))))
            {
                return number;
            }
        }

        if (Count == capacity)
        {
            return -1;
        }

        tags[Count] = tag;
        slotOf[Count] = slot;
        slots[slot] = ++Count;
        return Count - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreEqual(ReadOnlySpan<ulong> first, ReadOnlySpan<ulong> second)
    {
        ulong different = 0;
        for (int i = 0; i < first.Length; i++)
        {
            different |= first[i] ^ second[i];
        }

        return different == 0;
    }
}
