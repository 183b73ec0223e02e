using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;

namespace Control.Runtime;

/// <summary>
/// SHA-256 (FIPS 180-4). On Linux, .NET's own loads OpenSSL and aborts the process where there is none, which the C library must not
/// do to its host. So a build by NativeAOT computes it here.
/// </summary>
internal static class Sha256
{
    public const int HashBytes = 32;

    private const int BlockBytes = 64;

    private static readonly int[] Primes =
        [.. Enumerable.Range(2, 310).Where(n => Enumerable.Range(2, n - 2).All(factor => n % factor != 0))];
    private static readonly uint[] Start = [.. Primes.Take(8).Select(prime => Fraction(Math.Sqrt(prime)))];
    private static readonly uint[] Constants = [.. Primes.Select(prime => Fraction(Math.Cbrt(prime)))];

    public static byte[] Hash(ReadOnlySpan<byte> data) => RuntimeFeature.IsDynamicCodeSupported ? SHA256.HashData(data) : Compute(data);

    public static byte[] Compute(ReadOnlySpan<byte> data)
    {
        uint[] state = [.. Start];
        int rest = data.Length % BlockBytes;
        Absorb(state, data[..^rest]);

        // The padding: a set bit, zeros, and the length in bits.
        byte[] tail = new byte[rest + 1 + sizeof(long) <= BlockBytes ? BlockBytes : 2 * BlockBytes];
        data[^rest..].CopyTo(tail);
        tail[rest] = 0x80;
        BinaryPrimitives.WriteInt64BigEndian(tail.AsSpan(^sizeof(long)..), 8L * data.Length);
        Absorb(state, tail);

        byte[] hash = new byte[HashBytes];
        for (int i = 0; i < state.Length; i++)
        {
            BinaryPrimitives.WriteUInt32BigEndian(hash.AsSpan(4 * i), state[i]);
        }

        return hash;
    }

    /// <summary>The first 32 bits after the point.</summary>
    private static uint Fraction(double root) => (uint)Math.ScaleB(root % 1, 32);

    /// <summary>The compression function, with the standard's letters: w is the schedule, and v holds a to h.</summary>
    private static void Absorb(Span<uint> state, ReadOnlySpan<byte> blocks)
    {
        static uint Right(uint word, int bits) => BitOperations.RotateRight(word, bits);

        Span<uint> w = stackalloc uint[64];
        Span<uint> v = stackalloc uint[8];
        for (; !blocks.IsEmpty; blocks = blocks[BlockBytes..])
        {
            state.CopyTo(v);
            for (int t = 0; t < w.Length; t++)
            {
                w[t] = t < 16
                    ? BinaryPrimitives.ReadUInt32BigEndian(blocks[(4 * t)..])
                    : w[t - 16] + (Right(w[t - 15], 7) ^ Right(w[t - 15], 18) ^ (w[t - 15] >> 3))
                        + w[t - 7] + (Right(w[t - 2], 17) ^ Right(w[t - 2], 19) ^ (w[t - 2] >> 10));
                uint a = v[0], e = v[4];
                uint first = v[7] + (Right(e, 6) ^ Right(e, 11) ^ Right(e, 25)) + ((e & v[5]) ^ (~e & v[6])) + Constants[t] + w[t];
                uint second = (Right(a, 2) ^ Right(a, 13) ^ Right(a, 22)) + ((a & v[1]) ^ (a & v[2]) ^ (v[1] & v[2]));
                for (int i = 7; i > 0; i--)
                {
                    v[i] = v[i - 1];
                }

                v[4] += first;
                v[0] = first + second;
            }

            for (int i = 0; i < v.Length; i++)
            {
                state[i] += v[i];
            }
        }
    }
}
